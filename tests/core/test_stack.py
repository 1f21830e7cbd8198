import dask.array as da
import numpy as np
import pytest
import zarr
from PIL import Image

import napari_dip as dip
from napari_dip._core.stack import Stack

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("shape", "rgb", "leading", "channels"),
    [
        ((5, 3), None, (), ()),
        ((5, 6, 3), None, (), (3,)),
        ((5, 6, 2), None, (), (2,)),
        ((5, 6, 3), False, (5,), ()),
        ((2, 5, 6, 4), True, (2,), (4,)),
        ((2, 5, 6), None, (2,), ()),
    ],
)
def test_axes(shape, rgb, leading, channels):
    stack = Stack(np.zeros(shape), rgb)
    assert (stack.leading, stack.channel_shape) == (leading, channels)


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([0, 1], bool, (0, 1)),
        ([0, 1], "u1", (0, 255)),
        ([0, 9], ">u2", (0, 65535)),
        ([0.2, 0.5], "f4", (0, 1)),
        ([0.2, 7], "f2", (0, 255)),
        ([0, np.nan], "f8", (0, 1)),
        ([-3, 7], "i2", (-3, 7)),
        ([400, 400], "i8", (0, 400)),
    ],
)
def test_one_default_range_for_a_whole_stack(values, dtype, expected):
    planes = np.array(values, dtype)[:, None, None]
    assert Stack(planes).value_range == expected


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (np.zeros((2, 2), complex), "complex"),
        (np.zeros(4), "2-D"),
        (np.zeros((0, 4)), "empty"),
        ("cat.raw", "read the file"),
        (np.array([[np.nan, np.inf, 1]]), "2 NaN or infinite"),
        (np.broadcast_to(np.uint8(0), (2**16, 2**15)), "limit for a plane"),
        (np.broadcast_to(np.uint8(0), (2**24, 999, 999)), "GB of memory"),
    ],
)
def test_refusals(image, message):
    with pytest.raises(ValueError, match=message):
        Stack(image).map_channels(np.copy, np.uint8)


def test_planes_arrive_in_one_form_and_results_are_the_callers_own():
    def identity(plane):
        assert plane.flags.c_contiguous
        assert plane.dtype.isnative
        assert not plane.flags.writeable
        return plane

    for image in (np.arange(12, dtype=">i4").reshape(3, 4).T, np.ones((2, 5), np.int32)):
        result = Stack(image).map_channels(identity, np.int32)
        np.testing.assert_array_equal(result, image)
        assert image.flags.writeable
        assert not np.shares_memory(result, image)


def test_alpha_is_carried_on_its_own_scale():
    image = np.dstack([np.full((2, 5), 200.0), np.full((2, 5), 0.2)])
    result = Stack(image, value_range=(100, 300)).map_channels(np.zeros_like, np.uint8)
    assert result[0, 0].tolist() == [0, 51]


@pytest.mark.parametrize("shape", [(7, 9), (7, 9, 4), (2, 3, 7, 9, 3)])
def test_lazy_input_is_read_only_on_demand_and_equals_eager(shape):
    image, reads = RNG.normal(size=shape), []

    def toned(array):
        stack = Stack(array)
        return stack.map_channels(lambda plane: stack.tones(plane).cumsum(0), np.float32)

    def read(block):
        reads.append(block)
        return block

    lazy = toned(da.from_array(image, chunks=2).map_blocks(read, meta=image[:0]))
    assert not reads
    np.testing.assert_array_equal(lazy.compute(), toned(image))


def test_zarr_stays_lazy():
    image = RNG.integers(0, 256, (2, 6, 7, 3), np.uint8)
    gray = dip.to_gray(zarr.array(image, chunks=(1, 3, 3, 3)))
    np.testing.assert_array_equal(gray.compute(), dip.to_gray(image))


def test_gray_agrees_with_pillow_and_across_dtypes():
    image = RNG.integers(0, 256, (300, 900, 3), np.uint8)
    gray = dip.to_gray(image)
    assert np.abs(gray - np.asarray(Image.fromarray(image).convert("L"), int)).max() <= 1
    np.testing.assert_array_equal(dip.to_gray(image.astype(np.int64)), gray)
    np.testing.assert_allclose(dip.to_gray(image / 255), image @ [0.299, 0.587, 0.114] / 255)
