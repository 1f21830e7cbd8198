"""Several pictures as one stack."""

import numpy as np

from napari_dip._core import limits
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, TonesResult
from napari_dip._core.stack import Stack


@declares(adds="first")
@operation
def stack_pictures(images: list[Image], *, rgb: Rgb = None) -> TonesResult:
    """Put pictures behind each other, along a new first axis.

    Smaller ones get zeros below and to the right, and the dtype is one that holds all values.

    Parameters
    ----------
    images
        Pictures with the same channels, or stacks of the same length.

    Examples
    --------
    >>> stack_pictures([np.ones((1, 2), np.uint8), np.ones((1, 1), np.uint8)]).tolist()
    [[[1, 1]], [[1, 0]]]
    """
    stacks = [Stack(image, rgb, finite=False) for image in images]
    if len({(stack.leading, stack.channel_shape) for stack in stacks}) != 1:
        raise InputError(
            "Only pictures with the same channels and planes make a stack, but their shapes are "
            f"{[stack.data.shape for stack in stacks]}; make them all gray or all color."
        )
    first, dtype = stacks[0], np.result_type(*(stack.dtype for stack in stacks))
    sides = np.max([stack.plane_shape for stack in stacks], axis=0).tolist()
    shape = (*first.leading, *sides, *first.channel_shape)
    if not any(stack.lazy for stack in stacks):
        limits.check_memory((len(stacks), *shape), dtype)

    def padded(data: np.ndarray) -> np.ndarray:
        missing = [(0, full - side) for full, side in zip(shape, data.shape, strict=True)]
        return (data if data.shape == shape else np.pad(data, missing)).astype(dtype, copy=False)

    return np.stack([padded(stack.data) for stack in stacks])
