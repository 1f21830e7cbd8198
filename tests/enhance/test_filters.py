"""Each filter against its naive twin or a peer, and the values that course reports publish."""

import numpy as np
import pytest
from scipy import ndimage

import napari_dip as dip
from napari_dip import enhance
from napari_dip.enhance._kernels import bm3d
from tests.naive import enhance as naive

WHITES = {"uint8": 255, "uint16": 65535, "float32": 1}
SHAPES = [
    (1, 1),
    (2, 5),
    (67, 66),
    (9, 131),
    (5, 70, 3),
    (3, 2, 3),
]  # around one vector, and one strip of rows


def random(shape, dtype="uint8"):
    return (np.random.default_rng(0).random(shape) * WHITES[dtype]).astype(dtype)


def assert_rounds(found, exact, dtype="uint8", slack=1e-6):
    """``slack`` is a share of white."""
    assert found.dtype == dtype
    white = WHITES[dtype]
    within = 0.5 * (white > 1) + slack * white
    np.testing.assert_allclose(found, np.clip(exact, 0, white), rtol=0, atol=within)


@pytest.mark.parametrize("dtype", WHITES)
@pytest.mark.parametrize("shape", SHAPES)
def test_linear_filters(shape, dtype):
    image = random(shape, dtype)
    for size in (1, 3, 15):
        assert_rounds(enhance.mean(image, size), naive.mean(image, size), dtype)
        assert_rounds(enhance.gaussian(image, 2, size=size), naive.gaussian(image, 2, size), dtype)
    blurred = ndimage.gaussian_filter(image * 1.0, 1.3, mode="mirror", axes=(0, 1))
    assert_rounds(enhance.gaussian(image, 1.3), blurred, dtype)
    assert_rounds(enhance.sharpen(image, 1.3, 0.8), image + 0.8 * (image - blurred), dtype)


@pytest.mark.parametrize("sigma", [0.2, 0.4, 0.9, 1.3, 1.7, 2.4])
def test_a_gaussian_reaches_as_far_as_scipys(sigma):
    point = np.pad([[1.0]], 12)
    blurred = ndimage.gaussian_filter(point, sigma)
    np.testing.assert_allclose(enhance.gaussian(point, sigma), blurred, rtol=1e-4)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_the_mean_of_nine_rounds_every_sum(dtype):
    totals = np.arange(9 * WHITES[dtype] + 1)
    windows = (totals[:, None] + np.arange(9)) // 9
    image = windows.reshape(-1, 3, 3).swapaxes(0, 1).reshape(3, -1).astype(dtype)
    np.testing.assert_array_equal(enhance.mean(image, 3)[1, 1::3], np.rint(totals / 9))


def test_the_mean_starts_its_sums_anew_in_a_tall_picture():
    image = random((1100, 3), "float32")
    assert_rounds(enhance.mean(image, 7), naive.mean(image, 7), "float32")


def test_white_stays_white_under_the_widest_blur():
    assert (enhance.gaussian(np.full((2, 70), 65535, np.uint16), 1000) == 65535).all()


@pytest.mark.parametrize(
    ("dtype", "sizes"),
    [("uint8", (1, 3, 5, 7, 9, 15, 17)), ("uint16", (3, 9, 15, 33)), ("float32", (3, 9))],
)
@pytest.mark.parametrize("shape", SHAPES)
def test_median(shape, dtype, sizes):
    for image in (random(shape, dtype), ((random(shape) > 127) * WHITES[dtype]).astype(dtype)):
        for size in sizes:
            np.testing.assert_array_equal(enhance.median(image, size), naive.median(image, size))


def test_median_equals_scipy_for_signed_values_and_color():
    image = random((40, 70, 3)).astype(np.int16) - 100
    expected = ndimage.median_filter(image, (3, 3, 1), mode="mirror")
    np.testing.assert_array_equal(enhance.median(image), expected, strict=True)


@pytest.mark.parametrize("light", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_background(shape, light):
    image = random(shape)
    for radius in (1, 4, 12):
        excess = image - naive.background(image, radius, light)
        assert_rounds(enhance.subtract_background(image, radius, light=light), excess + 255 * light)


@pytest.mark.parametrize("channels", [1, 4])
def test_bilateral_and_non_local_means(channels):
    image = ndimage.uniform_filter(random((131, 35, channels)), (3, 3, 1))
    colors = image[..., :3] * 1.0
    opacity = image[..., 3] / 255 if channels == 4 else np.ones(image.shape[:2])
    picture = image.squeeze()
    found = np.atleast_3d(enhance.bilateral(picture, 1.5, 20))[..., :3]
    assert_rounds(found, naive.bilateral(colors, 1.5, 20, 7, opacity), slack=1e-4)
    found = np.atleast_3d(enhance.non_local_means(picture, 15, patch=3, search=7))[..., :3]
    assert_rounds(found, naive.non_local_means(colors, 15, 3, 7, opacity), slack=1e-4)


def test_bm3d():
    rng = np.random.default_rng(0)
    noisy = rng.normal(100, 16, (21, 26)) + 60 * (np.indices((21, 26)).sum(axis=0) % 12 < 5)
    noisy = noisy.clip(1, 254).astype(np.uint8)
    expected = 16 * naive.bm3d(noisy / 16, bm3d.spline_wavelet())
    assert_rounds(enhance.denoise(noisy, 16), expected, slack=1e-3)


@pytest.mark.parametrize("method", ["bilinear", "malvar"])
@pytest.mark.parametrize("pattern", ["rggb", "grbg", "gbrg", "bggr"])
def test_demosaic(pattern, method):
    for dtype, shape in zip(WHITES, [(67, 9), (4, 1031), (5, 6)], strict=True):
        mosaic = random(shape, dtype)
        found = enhance.demosaic(mosaic, pattern, method)
        assert_rounds(found, naive.demosaic(mosaic, pattern, method), dtype)


def test_a_black_level_becomes_black_and_white_stays():
    mosaic = np.tile(np.array([[1023, 64], [64, 40]], np.uint16), (3, 3))
    found = enhance.demosaic(mosaic, black_level=64, value_range=(0, 1023))
    assert found[2, 2].tolist() == [1023, 0, 0]


def test_a_course_reports_values(data):
    def read(name, *shape):
        return np.fromfile(data / "raw" / "ee569_2019s" / f"{name}.raw", np.uint8).reshape(shape)

    clean, noisy = read("pepper", 256, 256), read("pepper_uni", 256, 256)
    results = [enhance.mean(noisy, size) for size in (3, 5, 7)]
    results += [enhance.gaussian(noisy, 1, size=5), enhance.bilateral(noisy, 2, 128, size=5)]
    scores = [enhance.psnr(clean, result) for result in results]
    assert scores == pytest.approx([24.573, 24.780, 23.694, 25.410, 25.795], abs=0.005)
    cat, mosaic = read("cat_ori", 300, 390, 3), read("cat", 300, 390)
    scores = [
        enhance.psnr(cat, enhance.demosaic(mosaic, "grbg", m)) for m in ("bilinear", "malvar")
    ]
    assert scores == pytest.approx([27.1, 30.0], abs=0.05)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (enhance.mean, {"size": 4}, "give 3 or 5"),
        (enhance.median, {"size": 2}, "give 1 or 3"),
        (enhance.gaussian, {"size": 6}, "give 5 or 7"),
        (enhance.bilateral, {"size": 6}, "give 5 or 7"),
        (enhance.non_local_means, {"patch": 4}, "patch must be odd"),
        (enhance.non_local_means, {"search": 10}, "search must be odd"),
        (enhance.demosaic, {"pattern": "rgbg"}, "Valid: rggb, grbg, gbrg, bggr"),
        (enhance.demosaic, {"black_level": 256}, "below the mosaic's white, 255"),
        (enhance.stretch, {"low": 60, "high": 40}, "low must be below high"),
        (enhance.add_noise, {"kind": "salt_and_pepper", "amount": 101}, "percentage"),
    ],
)
def test_a_mistake_says_what_to_give(function, arguments, message):
    with pytest.raises(dip.InputError, match=message):
        function(random((8, 8)), **arguments)


def test_a_color_picture_is_no_mosaic():
    with pytest.raises(dip.InputError, match="color picture; give the sensor's gray"):
        enhance.demosaic(random((8, 8, 3)))
