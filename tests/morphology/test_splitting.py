"""Distance, watershed and gray-level morphology, and splitting with them."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from napari_dip import morphology
from napari_dip.morphology._kernels import flooding
from tests.naive import morphology_flooding as naive
from tests.naive.morphology_masks import assorted_masks, blobs


def test_distance_is_scipys(threads):
    for mask in assorted_masks([(1, 9), (9, 1), (21, 30), (40, 130)]):
        if not mask.all():
            expected = ndimage.distance_transform_edt(mask).astype(np.float32)
            assert_array_equal(morphology.distance(mask), expected, strict=True)
            for spacing in (0.3, 1.7), (2e-9, 1e-9):
                expected = ndimage.distance_transform_edt(mask, spacing)
                assert_allclose(morphology.distance(mask, spacing=spacing), expected, 1e-6)
    assert morphology.distance(np.ones((5, 5)))[2].tolist() == [1, 2, 3, 2, 1]


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_distance_in_volumes(wrap, threads):
    volumes = np.random.default_rng(0).random((2, 9, 12, 14)) < [[[[0.7]]], [[[0.997]]]]
    found = morphology.distance(wrap(volumes), spacing=(9, 2, 0.3, 0.7), volume=True)
    assert type(found) is type(wrap(volumes))
    assert_allclose(
        found, [ndimage.distance_transform_edt(v, (2, 0.3, 0.7)) for v in volumes], 1e-6
    )


@pytest.mark.parametrize("spacing", [(1, 0), (1, np.nan), (2,), "wide"])
def test_a_bad_spacing_is_refused(spacing):
    with pytest.raises(ValueError, match="spacing must be 2 lengths"):
        morphology.distance([[0, 1]], spacing=spacing)


@pytest.mark.parametrize("part", [1, 100, 10**6])
def test_watershed_is_the_naive_one(part, monkeypatch):
    monkeypatch.setattr(flooding, "_PART", part)
    rng = np.random.default_rng(0)
    noise = rng.random((30, 41), np.float32)
    spiked = np.where(noise > 0.999, np.float32(1e30), noise)
    markers = rng.integers(2, 9, noise.shape) * (rng.random(noise.shape) < 0.02)
    for relief in (
        noise,
        spiked,
        noise * 0,
        (noise * 4).astype(np.uint8),
        ndimage.uniform_filter(noise, 7),
    ):
        for mask in noise > 2, noise > 0.4, noise >= 0, blobs(noise.shape, 2, level=-0.5):
            expected = naive.watershed(relief, markers, mask)
            assert_array_equal(morphology.watershed(relief, markers, mask), expected)
    lazy = morphology.watershed(da.from_array(np.array([noise, relief])), markers, mask)
    assert_array_equal(lazy[1].compute(), expected)
    with pytest.raises(ValueError, match="must match"):
        morphology.watershed(noise, markers[1:])


def test_touching_disks_are_split_and_long_objects_are_not():
    row, col = np.mgrid[:130, :200]
    centers = [(30, 30, 20), (30, 62, 16), (58, 45, 15), (25, 150, 5), (25, 159, 5)]
    mask = np.any([np.hypot(row - r, col - c) <= radius for r, c, radius in centers], axis=0)
    mask |= np.hypot((row - 100 - (col - 130) / 3) / 9, (col - 130) / 55) < 1
    mask[110, 10] = mask[111, 11] = True
    labels = morphology.split_touching(mask)
    assert_array_equal(labels > 0, mask)
    assert len({labels[r, c] for r, c, _ in centers}) == 5
    assert np.unique(labels).tolist() == [*range(8)]


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32])
def test_gray_morphology_is_scipys(dtype, threads):
    rng = np.random.default_rng(0)
    picture = (rng.random((700, 200)) * 200).astype(dtype)
    rectangles = map(np.ones, [(5, 9), (31, 3), (17, 63), (1, 65)])
    ragged = (rng.random(shape) < 0.7 for shape in [(5, 3), (3, 63), (21, 1)])
    for cells in *rectangles, *ragged, *(morphology.footprint("disk", r) for r in (3, 12)):
        options = {"footprint": cells, "mode": "mirror"}
        for ours, theirs in {
            morphology.gray_erode: ndimage.grey_erosion,
            morphology.gray_dilate: ndimage.grey_dilation,
            morphology.gray_opening: ndimage.grey_opening,
            morphology.gray_closing: ndimage.grey_closing,
        }.items():
            assert_array_equal(ours(picture, cells), theirs(picture, **options), strict=True)
    options["footprint"] = disk = morphology.footprint("disk", 2)
    assert_array_equal(morphology.top_hat(picture, disk), ndimage.white_tophat(picture, **options))
    dark = morphology.top_hat(picture, disk, dark=True)
    assert_array_equal(dark, ndimage.black_tophat(picture, **options))
