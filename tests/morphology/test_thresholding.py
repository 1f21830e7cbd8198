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


def test_a_threshold_in_the_pictures_own_units():
    for ramp, value in (np.arange(4000, dtype=np.uint16), 1000), (np.linspace(0, 1, 99), 0.5):
        assert_array_equal(binarize(ramp[None], value, units="picture")[0], ramp > value)
        with pytest.warns(dip.InputWarning, match='units="picture"'):
            binarize(ramp[None], value)


@pytest.mark.parametrize("automatic", ["otsu", "li", "triangle"])
@pytest.mark.parametrize(
    ("dtype", "hot"), [(np.uint16, 65535), (np.float32, 1e9), (np.int32, -1e6)]
)
def test_a_hot_pixel_does_not_hide_the_objects(dtype, hot, automatic):
    disk = np.hypot(*np.mgrid[-50:50, -50:50]) < 25
    picture = np.random.default_rng(0).normal(400 + 200 * disk, 8).astype(dtype)
    picture[5, 5] = hot
    assert (binarize(picture, automatic=automatic) != disk).mean() < 0.03


def test_single_bright_pixels_on_noise_are_still_objects():
    sky = np.random.default_rng(0).normal(20, 1, (100, 100)).astype(np.uint8)
    sky[[10, 50, 70], [20, 80, 30]] = 255
    assert binarize(sky).sum() == 3


@pytest.mark.parametrize("picture", [data.camera, data.coins, data.cell, data.page])
def test_li_and_triangle_are_scikit_images_in_any_dtype(picture):
    gray = picture()
    for copy in (gray, gray * np.uint16(257), gray / 255):
        li, triangle = dip.morphology.li_threshold(copy), dip.morphology.triangle_threshold(copy)
        assert li == pytest.approx(filters.threshold_li(gray, tolerance=1e-6), abs=1)
        assert triangle == pytest.approx(filters.threshold_triangle(gray))


@pytest.mark.parametrize("size", [3, 25])
def test_local_thresholds_are_scikit_images(size, threads):
    page = data.page()[:90]
    for method, levels in {
        "mean": filters.threshold_niblack(page, size, k=0),
        "niblack": filters.threshold_niblack(page, size),
        "sauvola": filters.threshold_sauvola(page, size),
    }.items():
        for copy in (page, page / 255):
            assert_array_equal(dip.morphology.local_threshold(copy, size, method), page > levels)
    with pytest.raises(ValueError, match="odd"):
        dip.morphology.local_threshold(page, size + 1)
