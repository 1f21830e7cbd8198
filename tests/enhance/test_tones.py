"""Tone curves and histograms, against formulas and peers."""

import cv2
import numpy as np
import pytest
from skimage import data as pictures
from skimage import exposure

from napari_dip import enhance
from napari_dip.enhance._kernels.polyline import polyline

PHOTO = pictures.camera()[::2, ::2] // 2 + 20
COLOR = pictures.astronaut()[::4, ::4]


def test_curves_follow_their_formulas_between_black_and_white():
    values = np.arange(64, 1024, dtype=np.uint16).reshape(20, -1)
    shares, limits = (values - 64) / 959, (64, 1023)
    for found, expected in [
        (enhance.invert(values, value_range=limits), 1 - shares),
        (enhance.gamma(values, 2.2, value_range=limits), shares**2.2),
        (enhance.log(values, 9, value_range=limits), np.log10(1 + 9 * shares)),
    ]:
        np.testing.assert_allclose(found, 64 + 959 * expected, atol=0.5)


def test_stretch_uses_one_pair_of_percentiles_for_all_colors():
    dark, light = np.percentile(COLOR, [20, 90])
    expected = np.clip((COLOR - dark) * 255 / (light - dark), 0, 255)
    np.testing.assert_allclose(enhance.stretch(COLOR, 20, 90), expected, atol=0.501)


def test_stretch_keeps_a_few_stars_and_a_flat_picture():
    sky = np.full((40, 40), 10, np.uint8)
    for function in (enhance.stretch, enhance.equalize, enhance.white_balance):
        np.testing.assert_array_equal(function(sky), sky)
    sky[3, 3] = 50
    assert np.unique(enhance.stretch(sky)).tolist() == [0, 255]


def test_equalize_equals_opencv():
    np.testing.assert_array_equal(enhance.equalize(PHOTO), cv2.equalizeHist(PHOTO))


def test_floats_are_equalized_finely_beside_a_hot_pixel():
    image = np.random.default_rng(0).normal(0, 1, (300, 300))
    image[0, 0] = 1e4
    found = enhance.equalize(image)
    shares = (found - found.min()) / np.ptp(found)
    np.testing.assert_allclose(np.sort(shares, axis=None), np.linspace(0, 1, image.size), atol=1e-4)


def test_buckets_are_equally_full_and_keep_the_order():
    found = enhance.equalize(PHOTO, "buckets")
    assert np.bincount(found.ravel()).tolist() == [PHOTO.size // 256] * 256
    assert (
        np.diff(found.ravel()[np.lexsort((found.ravel(), PHOTO.ravel()))].astype(int)) >= 0
    ).all()


def test_buckets_leave_no_ramp_in_a_flat_area():
    found = enhance.equalize(np.zeros((100, 100), np.uint8), "buckets")
    assert np.ptp(found.mean(axis=1)) < 10


@pytest.mark.parametrize("shape", [(256, 256), (201, 256), (33, 47), (5, 3)])
@pytest.mark.parametrize(("tiles", "clip"), [(8, 2.0), (3, 40.0), (1, 0.5)])
def test_clahe_equals_opencv_to_rounding(shape, tiles, clip):
    image = PHOTO[: shape[0], : shape[1]].copy()
    expected = cv2.createCLAHE(clip, (tiles, tiles)).apply(image)
    np.testing.assert_allclose(enhance.clahe(image, tiles, clip), expected * 1.0, atol=1)


def test_clahe_keeps_the_fine_tones_of_a_deep_picture():
    ramp = np.arange(20000, 24000, dtype=np.uint16).reshape(40, 100)
    steps = np.diff(enhance.clahe(ramp, 1).ravel().astype(int))
    assert 0 <= steps.min() <= steps.max() <= 3  # with no jump from bin to bin


@pytest.mark.parametrize("function", [enhance.equalize, enhance.clahe])
def test_keep_hue_changes_all_colors_alike(function):
    dim = COLOR // 3 + 80
    found = function(dim, keep_hue=True)
    change = (found - dim.astype(int))[((found > 0) & (found < 255)).all(axis=2)]
    assert np.ptp(change, axis=1).max() == 0
    assert change.std() > 10


def test_match_histogram():
    np.testing.assert_array_equal(enhance.match_histogram(COLOR, COLOR[::-1] / 255), COLOR)
    reference = pictures.coffee()[::4, ::4]
    expected = exposure.match_histograms(COLOR * 1.0, reference * 1.0, channel_axis=2)
    assert np.abs(enhance.match_histogram(COLOR, reference) - expected).mean() < 0.7
    assert enhance.match_histogram(COLOR, PHOTO).max() == PHOTO.max()
    assert enhance.match_histogram(PHOTO, COLOR).shape == PHOTO.shape


@pytest.mark.parametrize("method", ["gray_world", "white_patch"])
def test_white_balance_removes_a_cast(method):
    tinted = (PHOTO[..., None] * [1.3, 1, 0.7]).round().astype(np.uint8)
    found = enhance.white_balance(tinted, method)
    np.testing.assert_allclose(found, np.dstack([PHOTO * 1.0] * 3), atol=1)


def test_convert_scales_colors_by_the_range_and_alpha_by_its_dtype():
    pixel = np.array([[[0, 50, 100, 51]]], np.uint8)
    deep = enhance.convert(pixel, "uint16", value_range=(0, 100))
    assert deep.tolist() == [[[0, 32768, 65535, 13107]]]
    np.testing.assert_array_equal(enhance.convert(enhance.convert(pixel, "float32")), pixel)


@pytest.mark.parametrize("count", [1, 2, 3, 1000, 65536])
@pytest.mark.parametrize("crowding", [1, 9])
def test_a_curve_through_many_points_is_numpys(count, crowding):
    rng = np.random.default_rng(0)
    xs, ys = np.unique(255 * rng.random(count) ** crowding), np.sort(rng.random(count))
    values = np.concatenate([xs, np.nextafter(xs, 0), rng.uniform(-5, 260, 5000)])
    np.testing.assert_allclose(polyline(xs, ys)(values), np.interp(values, xs, ys), atol=1e-15)
