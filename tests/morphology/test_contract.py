"""Any picture of a mask gives the bool array's result."""

from functools import partial

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from napari_dip import morphology
from tests.naive.morphology_masks import blobs

NAMES = """binarize erode dilate opening closing isolated_points fill_holes remove_specks
    clear_border smooth prune shrink thin skeletonize label distance split_touching"""
FUNCTIONS = {name: getattr(morphology, name) for name in NAMES.split()}
FUNCTIONS["hit_or_miss"] = partial(morphology.hit_or_miss, hits=[[1]], misses=[[1, 0]])


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_dtypes_layouts_colors_and_stacks(function):
    mask = blobs((40, 70), 1.2)
    expected, white = function(mask), mask * np.uint8(255)
    for picture in [
        white,
        mask * np.int8(2),
        (mask * 256).astype(">u2"),
        mask * np.float16(0.5),
        np.asfortranarray(mask),
        np.repeat(mask, 2, axis=1)[:, ::2],
        np.dstack([white, white, white, white | 255]),
        np.dstack([np.full_like(white, 255), white]),
        np.array(Image.fromarray(mask)),
        mask.tolist(),
    ]:
        before = np.array(picture)
        assert_array_equal(function(picture), expected, strict=True)
        assert_array_equal(picture, before)
    stack = np.array([[mask, ~mask]] * 2)
    lazy = function(da.from_array(stack, chunks=(1, 2, 13, 17)))
    assert isinstance(lazy, da.Array)
    for result in (function(stack), lazy.compute()):
        assert_array_equal(result, [[expected, function(~mask)]] * 2)
    with pytest.raises(ValueError, match="NaN"):
        function(np.where(mask, np.nan, 0))


def test_a_shape_on_a_clear_background_is_the_mask_whatever_colors_are_hidden():
    shape = blobs((30, 40), 3)
    hidden = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)
    for ink in (0, 90, 255):
        logo = np.dstack([np.where(shape[..., None], np.uint8(ink), hidden), shape * np.uint8(255)])
        assert_array_equal(morphology.label(logo), morphology.label(shape))
        assert_array_equal(morphology.binarize(logo, invert=ink < 255), shape)
