"""The stated limits, each refused by name before anything is allocated."""

import math
from collections.abc import Sequence

import numpy as np
import psutil
from numpy.typing import ArrayLike, DTypeLike

from napari_dip._core.errors import InputError

MAX_PLANE_PIXELS = 2**31 - 1
MAX_MATRIX_SIDE = 1024
MAX_TEXT_BYTES = 1 << 20  # a header or a recipe

_ALWAYS_FITS = 1 << 26  # asking the system would cost small calls more than their work


def check_plane(height: int, width: int, name: str = "image") -> None:
    """Refuse a plane whose pixels a 32-bit index cannot count."""
    if int(height) * int(width) > MAX_PLANE_PIXELS:
        raise InputError(
            f"The {name} is {width}×{height} pixels, and the limit for a plane is "
            f"{MAX_PLANE_PIXELS:,} (under 2³¹); crop it or work on tiles."
        )


def check_memory(shape: Sequence[int], dtype: DTypeLike, name: str = "result") -> None:
    """Refuse an array that cannot fit in the memory that is free."""
    needed = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    if needed > _ALWAYS_FITS and needed > (free := psutil.virtual_memory().available):
        raise InputError(
            f"The {name} of shape {tuple(shape)} needs {needed / 1e9:,.1f} GB of memory and "
            f"{free / 1e9:,.1f} GB are free; ask for a smaller one, or pass a stack as a dask "
            "array to have it computed plane by plane."
        )


def as_matrix(values: ArrayLike, name: str) -> np.ndarray:
    """Check a user's footprint, kernel or index matrix: 2-D, real, finite and within the limit."""
    try:
        matrix = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of the {name} must all have the same length.") from None
    if matrix.dtype.kind not in "biuf":
        held = "text" if matrix.dtype.kind in "US" else f"{matrix.dtype.name} values"
        raise InputError(f"The {name} must hold real numbers, not {held}.")
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(
            f"The {name} must be 2-D and not empty, such as [[1, 2], [3, 4]], but has shape "
            f"{matrix.shape}."
        )
    if max(matrix.shape) > MAX_MATRIX_SIDE:
        raise InputError(
            f"The {name} is {matrix.shape[0]}×{matrix.shape[1]}, and the limit is "
            f"{MAX_MATRIX_SIDE} a side; use a smaller one."
        )
    require_finite(matrix, name)
    return matrix


def require_finite(values: np.ndarray, name: str = "image") -> None:
    """Refuse NaN and infinity, and say how many there are."""
    if values.dtype.kind != "f":
        return
    # A sum needs no temporary array, and is finite whenever all is well (bar overflow).
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()):
            return
    if count := int(values.size - np.count_nonzero(np.isfinite(values))):
        raise InputError(
            f"The {name} has {count} NaN or infinite value{'s' * (count != 1)}; replace them "
            "first, for example with numpy.nan_to_num."
        )
