"""Arrays that start on a cache line."""

import math

import numpy as np

from napari_dip._core.jit import kernel


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Return an empty array that starts a cache line, so that few vectors in it straddle two."""
    values = np.empty(math.prod(shape) + 64 // dtype.itemsize, dtype)
    return values[-values.ctypes.data % 64 // dtype.itemsize :][: math.prod(shape)].reshape(shape)


@kernel(inline=True)
def aligned(buffer: np.ndarray) -> np.ndarray:
    """Skip to a flat buffer's first cache line, inside a kernel."""
    return buffer[(-np.int64(buffer.ctypes.data) % 64) // buffer.itemsize :]


@kernel
def aligned_floats(planes: int, rows: int, cols: int) -> np.ndarray:
    """Return float32 zeros that start on a cache line."""
    size = planes * rows * cols
    return aligned(np.zeros(size + 16, np.float32))[:size].reshape(planes, rows, cols)
