"""Straight tone curves and sums, on interleaved colors of uint8, uint16 or float32.

Values go by in blocks, so that each place in a block is always the same color, and loops vectorize.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits

_BLOCK = 768  # a multiple of any number of channels
_PART = 1024 * _BLOCK  # fixed, so that sums do not depend on the thread count


def along_line(
    values: np.ndarray, limits: Limits, ends: tuple[float, ArrayLike], new: Limits, dtype: np.dtype
) -> np.ndarray:
    """Take ``limits`` to ``ends`` and clip at ``new``. Each channel may have its own white end."""
    flat, result = frozen(values).reshape(-1), np.empty(values.shape, dtype)
    slopes = np.atleast_1d(np.subtract(ends[1], ends[0]) / (limits[1] - limits[0]))
    if dtype.kind != "f":
        new = np.clip(new, 0, np.iinfo(dtype).max).tolist()
    slopes = np.tile(slopes, _BLOCK // slopes.size)
    black, white, start, low, high = map(float, (*limits, ends[0], *new))
    numbers = slopes, black, white, start, low, high
    out = result.reshape(-1)
    _in_parts(lambda part: _along_line(flat[part], *numbers, out[part]), flat.size)
    return result


def channel_sums(colors: np.ndarray, limits: Limits) -> np.ndarray:
    """Sum each channel of the last axis, clipped at ``limits``."""
    flat = frozen(colors).reshape(-1)
    sums = _in_parts(lambda part: _clipped_sums(flat[part], *map(float, limits)), flat.size)
    return np.reshape(sums, (-1, colors.shape[-1])).sum(axis=0)


def squared_error(first: np.ndarray, second: np.ndarray) -> float:
    """Sum the squares of the differences."""
    x, y = (frozen(values).reshape(-1) for values in (first, second))
    return float(np.sum(_in_parts(lambda part: _squared_errors(x[part], y[part]), x.size)))


def _in_parts(work: Callable[[slice], object], size: int) -> list:
    return pool.parallel_map(work, [slice(at, at + _PART) for at in range(0, size, _PART)])


@kernel(fastmath={"nnan", "nsz"})
def _along_line(
    values: np.ndarray,
    slopes: np.ndarray,
    black: float,
    white: float,
    start: float,
    low: float,
    high: float,
    result: np.ndarray,
) -> None:
    is_whole = result.dtype.type(0.5) == 0
    for first in range(0, values.size, _BLOCK):
        block, out = values[first : first + _BLOCK], result[first:]
        for at in range(block.size):
            value = start + (min(max(np.float64(block[at]), black), white) - black) * slopes[at]
            value = min(max(value, low), high)
            if is_whole:
                out[at] = np.int32(np.rint(value))
            else:
                out[at] = value


@kernel(fastmath={"nnan", "nsz"})
def _clipped_sums(values: np.ndarray, low: float, high: float) -> np.ndarray:
    sums = np.zeros(_BLOCK)
    for first in range(0, values.size, _BLOCK):
        block = values[first : first + _BLOCK]
        for at in range(block.size):
            sums[at] += min(max(np.float64(block[at]), low), high)
    return sums


@kernel(fastmath={"reassoc", "contract"})
def _squared_errors(first: np.ndarray, second: np.ndarray) -> float:
    if first.dtype.type(0.5) == 0:
        whole = np.int64(0)
        for at in range(first.size):
            whole += (np.int64(first[at]) - np.int64(second[at])) ** 2
        return float(whole)
    total = 0.0
    for at in range(first.size):
        total += (np.float64(first[at]) - np.float64(second[at])) ** 2
    return total
