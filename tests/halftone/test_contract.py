from functools import partial

import dask.array as da
import numpy as np
import pytest
from PIL import Image

from napari_dip import halftone

COLOR = np.random.default_rng(0).integers(0, 256, (2, 12, 10, 3), np.uint8)
GRAY = COLOR[0, ..., 0]
BY_CHANNEL = [
    halftone.threshold,
    halftone.random_threshold,
    halftone.ordered,
    partial(halftone.ordered, noise=9, levels=3),
    halftone.error_diffusion,
    partial(halftone.error_diffusion, serpentine=True),
    halftone.adaptive_diffusion,
    halftone.direct_binary_search,
    partial(halftone.dots, cell=3),
]
METHODS = [*BY_CHANNEL, halftone.color_diffusion, partial(halftone.palette_diffusion, palette=4)]


@pytest.mark.parametrize("method", BY_CHANNEL)
def test_channels_are_treated_alike(method):
    expected = np.dstack([method(COLOR[0, ..., channel]) for channel in range(3)])
    np.testing.assert_array_equal(method(COLOR[0]), expected)


@pytest.mark.parametrize("method", METHODS)
def test_dtypes_stacks_and_alpha(method):
    expected = method(GRAY)
    assert expected.dtype == np.uint8
    for image in (GRAY.astype(">u2") * 257, np.asfortranarray(GRAY, np.float32), GRAY.astype(int)):
        np.testing.assert_array_equal(method(image), expected)
    np.testing.assert_array_equal(method(GRAY > 99), method(np.uint8(255) * (GRAY > 99)))
    narrowed = method(GRAY, value_range=(100, 151))
    np.testing.assert_array_equal(narrowed, method(np.clip(GRAY * 5.0 - 500, 0, 255)))

    planes = [method(plane) for plane in COLOR]
    np.testing.assert_array_equal(method(COLOR), planes)
    np.testing.assert_array_equal(method(da.from_array(COLOR, chunks=5)).compute(), planes)
    with_alpha = method(np.dstack([COLOR[0], GRAY]))
    np.testing.assert_array_equal(with_alpha, np.dstack([planes[0], GRAY]))


@pytest.mark.parametrize(
    "form", [lambda dots: dots, lambda dots: dots > 0, lambda dots: dots / 255]
)
def test_one_bit_png(form, tmp_path):
    dots = halftone.ordered(GRAY)
    halftone.write_1bit_png(tmp_path / "dots.png", form(dots))
    with Image.open(tmp_path / "dots.png") as saved:
        assert saved.mode == "1"
        np.testing.assert_array_equal(saved, dots > 0)


@pytest.mark.parametrize(
    ("name", "image", "message"),
    [
        ("a.png", halftone.ordered(GRAY, levels=3), "neither"),
        ("a.png", halftone.ordered(COLOR[0]), "neither"),
        ("a.png", np.dstack([halftone.ordered(GRAY), GRAY]), "transparent"),
        ("a.png", np.zeros((2, 5, 5)), "stack"),
        ("a.jpg", np.eye(5), "end in .png"),
    ],
)
def test_what_one_bit_cannot_hold(name, image, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        halftone.write_1bit_png(tmp_path / name, image)
    assert not list(tmp_path.iterdir())
