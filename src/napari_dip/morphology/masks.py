"""What counts as a mask: any picture, whose pixels are set where their gray value is not 0."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core.gray import gray_plane
from napari_dip._core.stack import Stack, frozen


def mask_bytes(plane: np.ndarray) -> np.ndarray:
    """Return a plane in the one form that the kernels take: read-only bytes, set if not 0."""
    gray = gray_plane(plane)
    return frozen((gray if gray.itemsize == 1 else gray != 0).view(np.uint8))


def map_masks(
    mask: Any, rgb: bool | None, work: Callable[[np.ndarray], np.ndarray], dtype: DTypeLike = bool
) -> Any:
    """Do ``work`` on the `mask_bytes` of each plane."""
    stack = Stack(mask, rgb, name="mask")
    return stack.map_planes(lambda plane: work(mask_bytes(plane)), dtype, stack.plane_shape)
