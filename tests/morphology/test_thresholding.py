import numpy as np
import pytest
from numpy.testing import assert_array_equal
from skimage import data, filters

import napari_dip as dip
from napari_dip.morphology import binarize, otsu_threshold
from tests.naive.morphology_masks import blobs


@pytest.mark.parametrize("picture", [data.camera, data.coins, data.astronaut])
def test_otsu_is_scikit_images_in_any_dtype(picture):
    gray = dip.to_gray(picture())
    tone = filters.threshold_otsu(gray)
    assert_array_equal(binarize(picture()), gray > tone)
    assert_array_equal(binarize(picture(), invert=True), gray <= tone)
    for copy in (gray, gray * np.uint16(257), gray / np.float32(255), gray.astype(np.int32)):
        assert otsu_threshold(copy) == pytest.approx(tone)
        assert_array_equal(binarize(copy), gray > tone)
        assert_array_equal(binarize(copy, otsu_threshold(copy)), gray > tone)


def test_otsu_resolves_a_dim_picture():
    gray = data.coins()
    for dim in (gray.astype(np.uint16), gray * 1e-9):
        assert_array_equal(binarize(dim), gray > filters.threshold_otsu(gray))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int32, np.float32])
@pytest.mark.parametrize("threshold", [None, 0, 127])
def test_files_of_0_and_1_just_work(dtype, threshold):
    for mask in (blobs((20, 20), 2), np.ones((5, 5), bool), np.zeros((5, 5), bool)):
        for picture in (mask, mask.astype(dtype), mask * np.uint8(255)):
            assert_array_equal(binarize(picture, threshold), mask, strict=True)


def test_a_dark_plane_of_a_bright_stack_stays_dark():
    stack = np.array([[[0, 1]], [[0, 200]]], np.uint8)
    assert binarize(stack, 127, rgb=False).tolist() == [[[False, False]], [[False, True]]]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float64])
def test_a_fixed_threshold_is_on_the_tone_scale(dtype):
    ramp = np.arange(256, dtype=dtype)[None]
    for threshold, count in [(-1, 256), (0, 255), (127, 128), (127.5, 128), (255, 0)]:
        assert binarize(ramp, threshold, value_range=(0, 255)).sum() == count
    assert_array_equal(binarize(ramp, 127.5, value_range=(100, 200)), ramp > 150)


def test_nan_is_refused():
    with pytest.raises(ValueError, match="1 NaN"):
        binarize([[0.5, np.nan]])
