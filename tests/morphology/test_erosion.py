import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import morphology as skimage_morphology

from napari_dip import morphology
from tests.naive.morphology_masks import SQUARE, assorted_masks, blobs


def random_footprint(rng, largest=7):
    cells = rng.random(rng.integers(1, largest + 1, 2)) < rng.uniform(0.2, 1)
    cells[tuple(rng.integers(cells.shape))] = True
    return cells


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (morphology.erode, ndimage.binary_erosion),
        (morphology.dilate, ndimage.binary_dilation),
        (morphology.opening, ndimage.binary_opening),
    ],
)
def test_agrees_with_scipy_for_any_footprint(ours, theirs, threads):
    rng = np.random.default_rng(0)
    for mask in assorted_masks():
        assert_array_equal(ours(mask), theirs(mask, SQUARE), strict=True)
        for iterations in (1, 1, 2, 3):
            cells = random_footprint(rng)
            expected = theirs(mask, cells, iterations, brute_force=True)
            assert_array_equal(ours(mask, cells, iterations=iterations), expected)


@pytest.mark.parametrize("shape", [(1, 127), (2, 128), (1, 129), (3, 200), (150, 2), (1, 1024)])
def test_footprints_wider_than_a_word_or_the_picture(shape, threads):
    specks = np.random.default_rng(1).random((120, 330)) < 0.002
    for cells in (np.ones(shape, bool), np.random.default_rng(2).random(shape) < 0.9):
        assert_array_equal(morphology.dilate(specks, cells), ndimage.binary_dilation(specks, cells))
        assert_array_equal(morphology.erode(~specks, cells), ndimage.binary_erosion(~specks, cells))


def test_many_iterations_stop_only_when_nothing_changes():
    dot = np.zeros((1, 101), bool)
    dot[0, 50] = True
    assert morphology.dilate(dot, iterations=30).sum() == 61
    assert morphology.dilate(dot, iterations=10_000).all()
    for iterations in (200, 201):  # this one alternates forever
        expected = np.arange(101) % 2 == iterations % 2
        assert_array_equal(morphology.dilate(dot, [[1, 0, 1]], iterations=iterations)[0], expected)


def test_closing_is_scipys_on_an_endless_background():
    rng = np.random.default_rng(0)
    for mask in assorted_masks():
        cells, iterations = random_footprint(rng), int(rng.integers(1, 3))
        closed = morphology.closing(mask, cells, iterations=iterations)
        expected = ndimage.binary_closing(np.pad(mask, 9), cells, iterations, brute_force=True)
        assert_array_equal(closed, expected[9:-9, 9:-9])
        assert closed[mask].all()


def test_hit_or_miss_agrees_with_scipy():
    rng = np.random.default_rng(0)
    for mask in assorted_masks():
        pattern = rng.integers(0, 4, rng.integers(1, 5, 2))
        pattern[0, 0] = rng.integers(2)
        hits, misses = pattern == 1, pattern == 0
        expected = ndimage.binary_hit_or_miss(mask, hits, misses)
        assert_array_equal(morphology.hit_or_miss(mask, hits, misses), expected)


def test_isolated_points_have_no_neighbor():
    for mask in assorted_masks():
        alone = ndimage.correlate(mask * 1, SQUARE * 1, mode="constant") == 1
        assert_array_equal(morphology.isolated_points(mask), mask & alone)


@pytest.mark.parametrize("name", ["disk", "diamond"])
def test_footprints_are_scikit_images(name):
    for radius in (0, 1, 7):
        expected = getattr(skimage_morphology, name)(radius)
        assert_array_equal(morphology.footprint(name, radius), expected)


@pytest.mark.parametrize(
    ("footprint", "message"),
    [
        (np.zeros((3, 3)), "no set cell"),
        ([1, 1, 1], "2-D"),
        (np.ones((1, 1025)), "1024"),
        ([[1, np.nan]], "NaN"),
        ("disk", "morphology.footprint"),
    ],
)
def test_bad_footprints_are_refused(footprint, message):
    with pytest.raises(ValueError, match=message):
        morphology.erode(SQUARE, footprint)


def test_other_mistakes_are_refused():
    mask = blobs((9, 9), 1)
    with pytest.raises(ValueError, match="iterations must be"):
        morphology.dilate(mask, iterations=0)
    with pytest.raises(ValueError, match="both hits and misses"):
        morphology.hit_or_miss(mask, [[1]], SQUARE)
    with pytest.raises(ValueError, match="Neither"):
        morphology.hit_or_miss(mask, [[0]], [[0]])
    with pytest.raises(ValueError, match="room for the footprint"):
        morphology.closing(mask, np.ones((99, 99)), iterations=10_000)
