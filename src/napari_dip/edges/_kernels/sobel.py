"""Sobel's derivatives and their magnitude.

The 3×3 filters separate into a step down and a step across. Both run on one row at a time, through
two buffers that stay in the cache, so no plane is made but the result. Bytes are summed as int16,
16 to an instruction. numba widens every sum to 64 bits, and LLVM undoes that only where the sum is
cast back and shares no term with another, hence the separate loops.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.prefetch import prefetch_run
from napari_dip._core.jit import kernel

_ONE = np.float32(1)


def derivatives(gray: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the float32 derivatives down the rows and along the columns."""
    pair = np.empty(gray.shape, np.float32), np.empty(gray.shape, np.float32)
    pool.for_bands(lambda *band: _derivatives(gray, _buffers(gray), *pair, *band), *gray.shape)
    return pair


def magnitudes(gray: np.ndarray, unit: float | None) -> np.ndarray:
    """Return the magnitudes times ``unit``, or over their peak for None."""
    result = np.empty(gray.shape, np.float32)

    def measure(start: int, stop: int) -> float:
        _magnitude(gray, _buffers(gray), result, start, stop)
        return 1 / unit if unit else result[start:stop].max()

    def rescale(start: int, stop: int) -> None:
        result[start:stop] /= divisor

    divisor = np.float32(max(pool.for_bands(measure, *gray.shape)))
    if divisor not in (0, 1):
        pool.for_bands(rescale, *gray.shape)
    return result


def _buffers(gray: np.ndarray) -> np.ndarray:
    return np.empty((2, gray.shape[1] + 2), np.int16 if gray.dtype == np.uint8 else np.float64)


@kernel
def _derivatives(
    gray: np.ndarray,
    buffers: np.ndarray,
    d_row: np.ndarray,
    d_col: np.ndarray,
    start: int,
    stop: int,
) -> None:
    sums, differences = buffers[0], buffers[1]
    for row in range(start, stop):
        _filter_down(gray, row, sums, differences)
        down, across = d_row[row], d_col[row]
        for col in range(down.size):
            down[col], across[col] = _filter_across(sums, differences, col)


@kernel(fastmath={"contract"})
def _magnitude(
    gray: np.ndarray, buffers: np.ndarray, result: np.ndarray, start: int, stop: int
) -> None:
    sums, differences = buffers[0], buffers[1]
    for row in range(start, stop):
        _filter_down(gray, row, sums, differences)
        out = result[row]
        for col in range(out.size):
            d_row, d_col = _filter_across(sums, differences, col)
            out[col] = np.sqrt(d_row * d_row + d_col * d_col)


@kernel
def _filter_down(gray: np.ndarray, row: int, sums: np.ndarray, differences: np.ndarray) -> None:
    """Apply [1, 2, 1] and [-1, 0, 1] down each column, and mirror the ends."""
    height, width = gray.shape
    above, level, below = gray[max(row - 1, 0)], gray[row], gray[min(row + 1, height - 1)]
    prefetch_run(below, width, width)  # the next row
    signed = sums.dtype.type
    for col in range(width):
        sums[col + 1] = signed(above[col]) + signed(below[col]) + 2 * signed(level[col])
    for col in range(width):
        differences[col + 1] = signed(below[col]) - signed(above[col])
    sums[0], sums[width + 1] = sums[1], sums[width]
    differences[0], differences[width + 1] = differences[1], differences[width]


@kernel(inline=True)
def _filter_across(sums: np.ndarray, differences: np.ndarray, col: int) -> tuple[float, float]:
    signed = sums.dtype.type
    d_row = signed(differences[col] + differences[col + 2] + 2 * differences[col + 1])
    d_col = signed(sums[col + 2] - sums[col])
    return d_row * _ONE, d_col * _ONE  # int16 becomes float32, and float64 stays
