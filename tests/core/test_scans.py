"""The kernels that nearly every operation starts with: gray, and the least and the most."""

import numpy as np
import pytest

import napari_dip as dip
from napari_dip._core._kernels.levels import histogram, look_up
from napari_dip._core.stack import Stack

RNG = np.random.default_rng(0)


def test_gray_of_every_byte_color():
    green, blue = np.indices((256, 256))
    for red in range(256):
        image = np.dstack([np.full_like(blue, red), green, blue])
        wanted = (299 * red + 587 * green + 114 * blue + 500) // 1000
        assert np.array_equal(dip.to_gray(image.astype(np.uint8)), wanted)


def test_gray_of_16_bit_colors_next_to_each_rounding_step():
    levels = np.arange(65535)[:, None]
    # Blue and red tip each level's sum to 499, 500 and 501 thousandths, among others.
    steps = np.array([(r, 0, b) for r in range(-60, 60) for b in range(-60, 60)])
    steps = steps[abs(steps @ [299, 587, 114] % 1000 - 500) <= 1]
    image = np.clip(levels[..., None] + steps, 0, 65535)
    wanted = (image @ [299, 587, 114] + 500) // 1000
    assert len(steps) >= 32
    assert np.array_equal(dip.to_gray(image.astype(np.uint16)), wanted)


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("width", [1, 8, 16, 33, 64, 701])
def test_gray_of_deep_colors(width, channels):
    image = RNG.integers(0, 65536, (200, width, channels))
    image[0], image[..., 3:] = 65535, 65535
    total = image[..., :3] @ [299, 587, 114]
    assert np.array_equal(dip.to_gray(image.astype(np.uint16)), (total + 500) // 1000)
    assert np.array_equal(dip.to_gray(image.astype(np.float32)), (total / 1000).astype(np.float32))


@pytest.mark.parametrize("at", [0, 31, 150_001, -33, -1])
def test_one_value_of_a_large_picture_is_found(at):
    image = RNG.uniform(300, 400, (521, 523)).astype(np.float32)
    image.flat[at] = -7
    assert Stack(image).value_range == (-7, image.max())
    image.flat[at] = 900
    assert Stack(image).value_range == (image.min(), 900)
    for bad in (np.nan, np.inf, -np.inf):
        image.flat[at] = bad
        with pytest.raises(dip.InputError, match="1 NaN or infinite value;"):
            Stack(image).plane()
        assert Stack(image).value_range[1] == image[np.isfinite(image)].max()


@pytest.mark.parametrize(
    "work",
    [
        dip.enhance.invert,
        dip.enhance.log,
        dip.enhance.convert,
        lambda image: dip.enhance.psnr(np.zeros_like(image), image),
        dip.halftone.ordered,
        dip.morphology.binarize,
        lambda image: dip.geometry.rescale(image, interpolation="area"),
        lambda image: dip.frequency.convolve(image, "gaussian"),
    ],
)
def test_quick_operations_refuse_one_nan_in_a_large_picture(work):
    image = RNG.random((300, 302, 3), np.float32)
    image[1, -1, 2] = np.nan
    with pytest.raises(dip.InputError, match="has 1 NaN or infinite value"):
        work(image)


def test_a_changed_copy_has_its_own_extremes():
    stack = Stack(np.array([[0.25, 0.5]], np.float32))
    assert stack.extremes(stack.plane()) == (0.25, 0.5)
    assert stack.extremes(stack.plane() * 2) == (0.5, 1)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("size", [1, 15, 16, 1003])
def test_values_are_counted_and_looked_up_as_numpy_does(threads, size, dtype):
    values = RNG.integers(0, np.iinfo(dtype).max, size, dtype, endpoint=True)
    table = RNG.random(np.iinfo(dtype).max + 1)
    assert np.array_equal(histogram(values), np.bincount(values, minlength=table.size))
    for entries in (table, (table * 256).astype(np.uint8)):
        assert np.array_equal(look_up(values, entries), entries[values])
