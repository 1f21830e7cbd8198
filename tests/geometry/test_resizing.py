import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage import data as pictures

import napari_dip as dip
from napari_dip import Picture
from napari_dip.geometry import crop, flip, pad, rescale, resize, rotate90
from tests.naive import geometry as naive

FILTERS = ["lanczos", "bicubic", "bilinear", "area"]
PHOTO = pictures.chelsea()


def noise(*shape):
    return np.random.default_rng(0).integers(0, 256, shape, np.uint8)


@pytest.mark.parametrize("interpolation", FILTERS)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(((23, 31), (7, 50)), ((9, 8, 3), (110, 70)), ((1, 1), (3, 2)), ((5, 600), (1, 9))),
        *(((23, 31), (35, 47)), ((7, 40, 3), (7, 41)), ((6, 6), (7, 33))),
    ],
)
def test_resize_matches_its_twin_in_every_dtype(old, new, interpolation):
    image = noise(*old)
    exact = np.clip(naive.resize(image, new, interpolation), 0, 255)
    for form, unit, within in [
        (image, 1, 0.501),
        (image * np.uint16(257), 257, 0.003),
        (image / np.float32(255), 1 / 255, 1e-3),
        (image / 255, 1 / 255, 1e-9),
    ]:
        found = resize(form, new, interpolation=interpolation)
        assert found.dtype == form.dtype
        np.testing.assert_allclose(found / unit, exact, rtol=0, atol=within)


@pytest.mark.parametrize("shape", [(120, 200), (333, 700), (31, 451)])
def test_resize_is_within_45_db_of_pillow(shape):
    photo = Image.fromarray(PHOTO)
    assert naive.psnr(resize(PHOTO, shape), np.array(photo.resize(shape[::-1], Image.LANCZOS))) > 45
    covered = np.array(ImageOps.fit(photo, shape[::-1], Image.LANCZOS))
    assert naive.psnr(resize(PHOTO, shape, fit="cover"), covered) > 45


def test_contain_centers_the_picture_between_bars():
    found = resize(PHOTO, (100, 90), fit="contain", fill=(1, 2, 3))
    np.testing.assert_array_equal(found[20:80], resize(PHOTO, (60, 90)))
    assert (found[np.r_[:20, 80:100]] == (1, 2, 3)).all()


def test_masks_and_labels_keep_their_values():
    labels = np.kron([[0, 7], [2**40 + 1, 3]], np.ones((6, 6), np.int64))
    found = rescale(labels, (0.5, 1.5), interpolation="nearest")
    np.testing.assert_array_equal(found, np.kron(labels[::6, ::6], np.ones((3, 9), np.int64)))
    np.testing.assert_array_equal(rescale(labels == 7, 0.5), (labels == 7)[::2, ::2], strict=True)
    np.testing.assert_array_equal(rescale(labels, 1), labels)


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_linear_light_keeps_brightness_and_flat_colors(dtype, white):
    checkers = (np.indices((40, 1400)).sum(axis=0) % 2 * white).astype(dtype)
    found = rescale(checkers, 0.25, interpolation="area", linear_light=True)
    np.testing.assert_allclose(found / white, 0.7354, atol=0.002)
    flat = np.full((20, 30, 4), np.array([1, 0, 0.2, 0.6]) * white, dtype)
    np.testing.assert_allclose(resize(flat, (7, 9), linear_light=True), flat[:7, :9], atol=1e-6)


@pytest.mark.parametrize("linear_light", [False, True])
def test_colors_count_by_their_alpha(linear_light):
    sticker = noise(40, 40, 4)
    sticker[..., 3] = 0
    sticker[10:30, 13:27] = (200, 100, 0, 255)
    found = resize(sticker, (17, 63), linear_light=linear_light)
    np.testing.assert_array_equal(found[..., 3], resize(sticker[..., 3], (17, 63)))
    assert (found[found[..., 3] > 0][:, :3] == (200, 100, 0)).all()
    pair = np.array([[(0, 60), (200, 180)]], np.uint8)
    assert resize(pair, (1, 1), interpolation="area").tolist() == [[[150, 120]]]


@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 3), (2, 70, 130, 4)])
def test_whole_pixels_move_as_in_numpy(shape):
    image = noise(*shape).astype(np.float32)
    rows = len(shape) // 4
    planes = (slice(None),) * rows
    for found, expected in [
        (crop(image, 1, 2, 3, 5), image[(*planes, slice(1, 4), slice(2, 7))]),
        *((flip(image, axis), np.flip(image, rows)) for axis in ("vertical", 0, -2)),
        *((flip(image, axis), np.flip(image, rows + 1)) for axis in ("horizontal", 1, -1)),
        *((rotate90(image, n), np.rot90(image, n, (rows, rows + 1))) for n in range(-1, 5)),
    ]:
        np.testing.assert_array_equal(found, expected, strict=True)
    margins = [(0, 0)] * rows + [(1, 2), (0, 3)] + [(0, 0)] * (len(shape) > 2)
    for border, mode in {"fill": "constant", "edge": "edge", "mirror": "reflect"}.items():
        found = pad(image, ((1, 2), (0, 3)), border=border)
        np.testing.assert_array_equal(found, np.pad(image, margins, mode), strict=True)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (resize, {"shape": (13, 50)}),
        (resize, {"shape": (20, 20), "fit": "cover"}),
        (resize, {"shape": (31, 20), "fit": "contain"}),
        (rescale, {}),
        (crop, {"top": 3, "left": 5, "height": 20, "width": 9}),
        (pad, {"width": (2, 7)}),
    ],
)
def test_the_declared_grid_says_where_each_pixel_came_from(function, arguments):
    places = np.indices((60, 90), np.float32)
    found = function(Picture(places, spacing=(1, 1)), **arguments)
    middle = np.array(found.pixels.shape[1:]) // 2
    expected = (found.origin or (0, 0))[-2:] + middle * found.spacing[1:]
    np.testing.assert_allclose(found.pixels[:, *middle], expected, atol=0.06)


def test_pixel_size_and_dpi_follow():
    picture = Picture(np.zeros((2, 60, 90)), spacing=(5, 1, 2), dpi=(300, 600))
    assert (rescale(picture).spacing, rescale(picture).dpi) == ((5, 2, 4), (150, 300))
    assert (rotate90(picture).spacing, rotate90(picture).dpi) == ((5, 2, 1), (600, 300))
    assert flip(picture, 0).spacing == (5, 1, 2)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda i: crop(i, 0, 0, 0, 3), "empty.*height from 1 to 5"),
        (lambda i: crop(i, 0, 7, 1, 1), "empty.*left from 0 to 6"),
        (lambda i: crop(i, 0, 2, 1, 6), "past.*width from 1 to 5"),
        (lambda i: crop(i, -1, 0, 1, 1), "top must be"),
        (lambda i: resize(i, (0, 4)), "two whole numbers"),
        (lambda i: resize(i, (10**6, 10**6)), "limit for a plane"),
        (lambda i: resize(i, (4, 4), fit="fill"), "stretch, cover, contain"),
        (lambda i: rescale(i, -1), "above 0"),
        (lambda i: pad(i, -1), "whole numbers from 0"),
        (lambda i: pad(i, 10**9), "limit for a plane"),
        (lambda i: pad(i, 1, fill=300), "0 to 255"),
        (lambda i: flip(i, 2), "horizontal, vertical"),
    ],
)
def test_mistakes_say_what_to_give(work, message):
    with pytest.raises(dip.InputError, match=message):
        work(noise(5, 7))
