"""Automatic thresholds on pictures that defeat Otsu's method, and edges of pictures with alpha."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import napari_dip as dip
from napari_dip import edges

Y, X = np.mgrid[:200, :240]
DISTANCE = np.hypot(Y - 100, X - 110)
DISK = DISTANCE < 60


def noise(deviation):
    return np.random.default_rng(0).normal(0, deviation, Y.shape)


def as_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def as_jpeg(values):
    Image.fromarray(as_bytes(values)).save(file := io.BytesIO(), "JPEG", quality=75)
    return np.asarray(Image.open(file))


def spoiled(picture, value, count, side):
    picture, spots = picture.copy(), np.zeros(picture.shape, bool)
    rng = np.random.default_rng(count)
    for row, col in rng.integers(0, np.subtract(picture.shape, side - 1), (count, 2)):
        spots[row : row + side, col : col + side] = True
    picture[spots] = value
    return picture, ~ndimage.maximum_filter(spots, 21)


@pytest.mark.parametrize("sigma", [0, 1.4, 3])
@pytest.mark.parametrize(("count", "side"), [(1, 1), (1, 3), (5, 2), (40, 1)])
@pytest.mark.parametrize(
    ("picture", "value"),
    [
        ((400 + 200 * DISK + noise(8)).astype(np.uint16), 65535),
        ((400 + 200 * DISK + noise(8)).astype(np.uint16), 4095),
        ((400 + 200 * DISK).astype(np.uint16), 9000),
        ((60000 + 200 * DISK + noise(8)).astype(np.uint16), 0),
        ((0.01 + 0.004 * DISK + noise(1e-4)).astype(np.float32), 1),
        (as_bytes(10 + 8 * DISK + noise(0.5)), 255),
        (data.camera()[100:400, 100:400].astype(np.uint16) * 4, 65535),
    ],
)
def test_hot_and_dead_pixels_leave_the_other_edges(picture, value, count, side, sigma):
    marked, away = spoiled(picture, value, count, side)
    right, found = edges.canny(picture, sigma), edges.canny(marked, sigma)
    assert right[away].sum() > 100
    for one, other in ((right, found), (found, right)):  # ties may fall on the next pixel
        assert ndimage.maximum_filter(other, 3)[one & away].mean() > 0.9


@pytest.mark.parametrize("sigma", [0, 1.4, 3])
@pytest.mark.parametrize(
    "picture",
    [
        *(as_bytes(128 + noise(deviation)) for deviation in (0, 0.2, 0.4, 1, 3, 10)),
        as_bytes(noise(2)),
        as_jpeg(128 + noise(2)),
        as_jpeg(128 + noise(3)),
        (1000 + noise(20)).astype(np.uint16),
        0.5 + noise(0.01),
        as_bytes(X * 255 / 239),
        as_bytes(100 + X / 20 + Y / 30),
        as_bytes(X / 2 + Y / 2 + noise(2)),
        (X + Y) / 440,
        np.rint(400 + X / 9).astype(np.uint16),
        as_bytes(220 - DISTANCE**2 / 200),
        as_bytes(250 * np.exp(-(DISTANCE**2) / 5000)),
        as_bytes(128 + 100 * np.sin(X / 40) * np.cos(Y / 50)),
    ],
)
def test_blank_and_smooth_pictures_have_no_edges(picture, sigma):
    assert edges.canny(picture, sigma).mean() < 0.001


@pytest.mark.parametrize(
    "picture",
    [
        DISK,
        DISK.astype(np.uint8),
        DISK.astype(np.int64),
        DISK.astype(np.uint16),
        as_bytes(100 + 3 * DISK),
        as_bytes(100 + 7 * DISK + noise(2)),
        as_bytes(100 + 15 * DISK + noise(4)),
        as_bytes(ndimage.gaussian_filter(200.0 * DISK, 7)),
    ],
)
def test_faint_and_soft_outlines_stay(picture):
    found = edges.canny(picture)
    assert np.count_nonzero(found & (abs(DISTANCE - 60) < 3)) > 330


def test_a_fine_bold_pattern_is_no_noise():
    assert edges.canny(as_bytes(255 * ((X // 4 + Y // 4) % 2)), 1).mean() > 0.1


@pytest.mark.parametrize(("name", "high"), [("camera", 222), ("coins", 192), ("grass", 143)])
def test_photographs_keep_otsus_threshold(name, high):
    assert edges.canny_thresholds(getattr(data, name)())[1] == high


def test_thresholds_meant_for_the_pictures_own_values():
    picture = data.coins()
    right = edges.canny(picture, 1.4, 40.1, 100.1)
    for copy, scale in ((picture / 255, 1 / 255), (picture * np.uint16(257), 257)):
        given = 1.4, 40.1 * scale, 100.1 * scale
        with pytest.warns(dip.InputWarning, match='high=100.1, or add units="picture"'):
            edges.canny(copy, *given)
        np.testing.assert_array_equal(edges.canny(copy, *given, units="picture"), right)
        assert edges.canny(copy, 0, 200, 400).any()  # and with no warning
        reported = edges.canny_thresholds(copy, units="picture")
        np.testing.assert_allclose(reported, np.multiply(edges.canny_thresholds(picture), scale))
    with pytest.warns(dip.InputWarning, match="high=600"):
        assert not edges.canny(picture * np.uint16(16), 1.4, 300, 600).any()


@pytest.mark.parametrize("color", [(0, 0, 0), (255, 255, 255), (200, 30, 30), (0,)])
@pytest.mark.parametrize(
    "detect",
    [
        edges.canny,
        edges.soft_canny,
        edges.sobel,
        edges.sobel_edges,
        edges.structured_edges,
        lambda picture: np.hypot(*edges.gradients(picture)),
    ],
)
def test_a_shape_on_a_clear_background_has_its_outline_and_no_hidden_edges(detect, color):
    logo = np.zeros((*DISK.shape, len(color) + 1), np.uint8)
    logo[DISK] = *color, 255
    hiding = logo.copy()
    hiding[~DISK, :-1] = as_bytes(128 + noise(90))[~DISK, None]
    found = detect(logo)
    np.testing.assert_array_equal(detect(hiding), found)
    strong = found > found.max() / 3
    assert strong.sum() > 300
    assert np.abs(DISTANCE[strong] - 60).max() < 3
