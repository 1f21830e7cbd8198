"""What counts as a mask: any picture, whose visible pixels are set where their gray is not 0."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core import limits, progress
from napari_dip._core.errors import InputError
from napari_dip._core.gray import gray_plane
from napari_dip._core.stack import Stack, frozen


def mask_bytes(plane: np.ndarray) -> np.ndarray:
    """Return a mask in the one form that the kernels take: read-only bytes, set if not 0."""
    return frozen((plane if plane.itemsize == 1 else plane != 0).view(np.uint8))


def mask_of(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return the `mask_bytes` of a stack's plane. A black shape on a clear background is set."""
    gray, opacity = gray_plane(plane), stack.opacity(plane)
    if opacity is None:
        return mask_bytes(gray)
    visible = opacity >= 0.5
    lit = visible & (gray != 0)
    return mask_bytes(lit if lit.any() or visible.all() else visible)


def map_masks(
    mask: Any, rgb: bool | None, work: Callable[[np.ndarray], np.ndarray], dtype: DTypeLike = bool
) -> Any:
    """Do ``work`` on the `mask_bytes` of each plane."""
    if isinstance(mask, np.ndarray) and mask.dtype == bool and mask.ndim == 2:
        mask = mask.view(np.uint8)  # spares the pass that checks each True to be 1
    stack = Stack(mask, rgb, name="mask")
    return stack.map_planes(lambda plane: work(mask_of(stack, plane)), dtype, stack.plane_shape)


def map_volumes(
    mask: Any, rgb: bool | None, work: Callable[[np.ndarray], np.ndarray], dtype: DTypeLike
) -> Any:
    """Do ``work`` on the `mask_bytes` of each volume, which is the last three axes."""
    stack = Stack(mask, rgb, name="mask")
    is_plain = stack.dtype.kind != "f" and not stack.rgb
    masks = stack.data if is_plain else map_masks(mask, rgb, lambda plane: plane != 0)
    return each_volume(stack, masks, lambda volume: work(mask_bytes(volume)), dtype)


def each_volume(
    stack: Stack, values: Any, work: Callable[[np.ndarray], np.ndarray], dtype: DTypeLike
) -> Any:
    """Map the volumes of an array that has a value for each of the stack's pixels."""
    check_volume(stack)
    limits.check_memory(stack.leading[-1 if stack.lazy else 0 :] + stack.plane_shape, dtype)

    def on_block(block: np.ndarray) -> np.ndarray:
        volumes = np.asarray(block).reshape(-1, *block.shape[-3:])
        results = progress.steps(work, list(volumes))
        return (np.stack(results) if len(results) > 1 else results[0]).reshape(block.shape)

    if not stack.lazy:
        return on_block(values)
    volumes = values.rechunk((1,) * (values.ndim - 3) + (-1,) * 3)
    return volumes.map_blocks(on_block, meta=np.empty((0,) * values.ndim, dtype))


def check_volume(stack: Stack) -> None:
    """Refuse what is no volume, or has more voxels than a 32-bit index can count."""
    if not stack.leading:
        fix = "pass rgb=False if the last axis is not color" if stack.rgb else "leave volume out"
        raise InputError(
            f"volume=True needs planes, rows and columns, but the {stack.name} of shape "
            f"{stack.data.shape} is one picture; {fix}."
        )
    height, width = stack.plane_shape
    if stack.leading[-1] * (height + 1) * width > limits.MAX_PLANE_PIXELS:
        raise InputError(f"The {stack.name} has 2³¹ voxels or more in a volume; crop it.")


def map_together(
    work: Callable[..., np.ndarray], dtype: DTypeLike, main: Stack, *others: Stack | None
) -> Any:
    """Do ``work`` on matching planes. A single plane goes with every one of the ``main`` stack."""
    for other in filter(None, others):
        if other.plane_shape != main.plane_shape or other.leading not in ((), main.leading):
            raise InputError(
                f"The {other.name} of shape {other.data.shape} must match the {main.name} of shape "
                f"{main.data.shape}; pass pictures of one size."
            )

    def on_index(number: np.ndarray) -> np.ndarray:
        index = tuple(map(int, np.unravel_index(number.item(), main.leading)))
        planes = (part and part.plane(index[: len(part.leading)]) for part in (main, *others))
        return work(*planes)

    # Each plane of this stand-in is one pixel, which holds the plane's number.
    arrays: Any = np
    if main.lazy:
        import dask.array

        arrays = dask.array
    else:
        limits.check_memory(main.leading + main.plane_shape, dtype)
    numbers = arrays.arange(math.prod(main.leading)).reshape(*main.leading, 1, 1)
    return Stack(numbers, rgb=False).map_planes(on_index, dtype, main.plane_shape)
