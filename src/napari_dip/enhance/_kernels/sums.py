"""Sums over whole pictures of uint8, uint16 or float32, exact for whole numbers."""

from collections.abc import Callable

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Variable, constant, simd, span
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits

_LANES = 16
_BLOCK = 768  # a multiple of the channels, so that each place in it is always the same color
_PART = 1024 * _BLOCK  # fixed, so that sums do not depend on the thread count


def channel_sums(colors: np.ndarray, limits: Limits) -> np.ndarray:
    """Sum each channel of the last axis, clipped at ``limits``."""
    flat = frozen(colors).reshape(-1)
    whole = flat.dtype.kind == "u" and limits == (0, np.iinfo(flat.dtype).max)
    low, high = np.array(limits, flat.dtype if whole else float)
    kind = np.dtype("u4" if whole else "f8")
    sums = _in_parts(lambda part: _clipped_sums(flat[part], low, high, kind), flat.size)
    return np.reshape(sums, (-1, colors.shape[-1])).sum(axis=0, dtype=float)


def squared_error(first: np.ndarray, second: np.ndarray) -> float:
    """Sum the squares of the differences."""
    x, y = (frozen(values).reshape(-1) for values in (first, second))
    whole = x.size - x.size % _LANES
    rest = np.square(np.subtract(x[whole:], y[whole:], dtype=float)).sum()
    x, y, kind = x[:whole], y[:whole], np.dtype(f"{x.dtype.kind}8")
    sums = _in_parts(lambda part: _squared_errors(x[part], y[part], kind), whole)
    return float(rest + np.sum(sums))


def _in_parts(work: Callable[[slice], object], size: int) -> list:
    return pool.parallel_map(work, [slice(at, at + _PART) for at in range(0, size, _PART)])


@kernel(fastmath={"nnan", "nsz"})
def _clipped_sums(values: np.ndarray, low: float, high: float, kind: np.dtype) -> np.ndarray:
    sums = np.zeros(_BLOCK, kind)
    for first in range(0, values.size, _BLOCK):
        block = values[first : first + _BLOCK]
        for at in range(block.size):
            sums[at] += min(max(block[at], low), high)
    return sums


@kernel
def _squared_errors(first: np.ndarray, second: np.ndarray, kind: np.dtype) -> np.ndarray:
    sums = np.empty(_LANES, kind)
    _add_squares(first, second, sums)
    return sums


@simd
def _add_squares(first: Array, second: Array, sums: Array) -> None:
    wide, kind = {"B": ("u2", "u4"), "H": ("u4", "u8"), "f": ("f8", "f8")}[first.dtype.char]
    total = Variable(constant(np.zeros(_LANES), kind))
    for at in span(0, first.shape[0], _LANES):
        x, y = (values.load(_LANES, at).astype(wide) for values in (first, second))
        total += ((x - y) * (x - y)).astype(kind)  # whole numbers wrap around to the right square
    sums[0] = total
