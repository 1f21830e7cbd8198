import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from napari_dip import morphology
from tests.naive.morphology_masks import SQUARE, assorted_masks, blobs

CONNECTIVITIES = [(4, None), (8, SQUARE)]


@pytest.mark.parametrize(("connectivity", "structure"), CONNECTIVITIES)
def test_labels_are_scipys(connectivity, structure, threads):
    for mask in assorted_masks():
        expected = ndimage.label(mask, structure)[0]
        assert_array_equal(morphology.label(mask, connectivity), expected, strict=True)


@pytest.mark.parametrize(("connectivity", "structure"), CONNECTIVITIES)
def test_small_objects_and_those_on_the_border_go(connectivity, structure):
    for mask in assorted_masks():
        labels = ndimage.label(mask, structure)[0]
        large = mask & (np.bincount(labels.ravel()) >= 4)[labels]
        assert_array_equal(morphology.remove_specks(mask, 4, connectivity=connectivity), large)
        inner = mask & ~np.isin(labels, np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]])
        assert_array_equal(morphology.clear_border(mask, connectivity=connectivity), inner)


def test_fill_holes_all_by_size_and_by_seed(threads):
    rng = np.random.default_rng(0)
    for mask in assorted_masks():
        filled = ndimage.binary_fill_holes(mask)
        assert_array_equal(morphology.fill_holes(mask), filled, strict=True)
        holes = ndimage.label(filled & ~mask)[0]
        small = (holes > 0) & (np.bincount(holes.ravel()) < 3)[holes]
        assert_array_equal(morphology.fill_holes(mask, smaller_than=3), mask | small)
        seeds = rng.integers(mask.shape, size=(40, 2))
        seeded = (holes > 0) & np.isin(holes, holes[tuple(seeds.T)])
        clicks = seeds + rng.uniform(-0.49, 0.49, seeds.shape)
        assert_array_equal(morphology.fill_holes(mask, seeds=clicks), mask | seeded)


def test_no_seeds_fill_nothing():
    mask = blobs((30, 30), 1, level=-0.5)
    assert_array_equal(morphology.fill_holes(mask, seeds=[]), mask)


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        ([(1, 3)], "outside"),
        ([(-1, 1)], "outside"),
        ([(1e300, 1)], "outside"),
        ([(1, np.nan)], "NaN"),
        ([(1, 1, 1)], r"\(N, 2\)"),
        ([(1, 1), (1,)], "numbers"),
        ("middle", "numbers"),
    ],
)
def test_bad_seeds_are_refused(seeds, message):
    with pytest.raises(ValueError, match=message):
        morphology.fill_holes(SQUARE, seeds=seeds)


def test_connectivity_is_4_or_8():
    with pytest.raises(ValueError, match="Valid: 4, 8"):
        morphology.label(SQUARE, 2)


@pytest.mark.parametrize(("connectivity", "rank"), [(4, 1), (6, 1), (18, 2), (8, 3), (26, 3)])
def test_volumes_are_labeled_as_scipy_does(connectivity, rank, threads):
    rng, structure = np.random.default_rng(0), ndimage.generate_binary_structure(3, rank)
    for shape in [(1, 5, 9), (6, 1, 9), (5, 7, 1), (7, 2, 70), (9, 11, 13)]:
        for density in (0.1, 0.3, 0.7):
            mask = rng.random(shape) < density
            labels = morphology.label(mask, connectivity, volume=True)
            assert_array_equal(labels, ndimage.label(mask, structure)[0], strict=True)
    with pytest.raises(ValueError, match="one picture"):
        morphology.label(mask[0], volume=True)


def test_a_mask_seeds_holes_as_its_points_do():
    mask = blobs((60, 80), 2, level=-0.4)
    points = np.argwhere(morphology.fill_holes(mask) & ~mask)[:1]
    seeds = np.zeros_like(mask)
    seeds[tuple(points.T)] = True
    expected = morphology.fill_holes(mask, seeds=points)
    assert mask.sum() < expected.sum() < morphology.fill_holes(mask).sum()
    for given in ({"seeds": seeds}, {"seeds": seeds * 255}, {"seed_mask": seeds}):
        assert_array_equal(morphology.fill_holes(mask, **given), expected)
    both = morphology.fill_holes([mask, mask], seed_mask=[seeds & False, seeds])
    assert_array_equal(both, [mask, expected])
    with pytest.raises(ValueError, match="must match"):
        morphology.fill_holes(mask, seeds=seeds[1:])
