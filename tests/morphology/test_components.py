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
