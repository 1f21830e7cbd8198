"""Sums over whole pictures of uint8, uint16 or float32, exact for whole numbers."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.extremes import part_of
from napari_dip._core.intrinsics.prefetch import prefetch_run
from napari_dip._core.intrinsics.simd import Array, Value, Variable, constant, simd, span
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits

_LANES = 32
_SQUARES = 1 << 12  # values that are summed together, in 32 bits for bytes
_BLOCK = 768  # a multiple of the channels, so that each place in it is always the same color
_PART = 1024 * _BLOCK  # fixed, so that sums do not depend on the thread count


def channel_sums(colors: np.ndarray, limits: Limits) -> np.ndarray:
    """Sum each channel of the last axis, clipped at ``limits``."""
    flat = frozen(colors).reshape(-1)
    whole = flat.dtype.kind == "u" and limits == (0, np.iinfo(flat.dtype).max)
    low, high = np.array(limits, flat.dtype if whole else float)
    kind = np.dtype("u4" if whole else "f8")
    parts = [flat[at : at + _PART] for at in range(0, flat.size, _PART)]
    sums = pool.parallel_map(lambda part: _clipped_sums(part, low, high, kind), parts)
    return np.reshape(sums, (-1, colors.shape[-1])).sum(axis=0, dtype=float)


def squared_error(first: np.ndarray, second: np.ndarray) -> float:
    """Sum the squares of the differences."""
    x, y = (frozen(values).reshape(-1) for values in (first, second))
    sums = np.empty(max(x.size // _SQUARES, 1), f"{x.dtype.kind}8")
    pool.for_light_bands(_squared_errors, sums.size, 2 * x.nbytes, x, y, sums)
    return float(sums.sum())


@kernel(fastmath={"nnan", "nsz"})
def _clipped_sums(values: np.ndarray, low: float, high: float, kind: np.dtype) -> np.ndarray:
    sums = np.zeros(_BLOCK, kind)
    for first in range(0, values.size, _BLOCK):
        block = values[first : first + _BLOCK]
        prefetch_run(values, first + 4 * _BLOCK, _BLOCK)
        for at in range(block.size):
            sums[at] += min(max(block[at], low), high)
    return sums


@kernel
def _squared_errors(
    first: np.ndarray, second: np.ndarray, sums: np.ndarray, start: int, stop: int
) -> None:
    for index in range(start, stop):
        x, y = part_of(first, index, _SQUARES), part_of(second, index, _SQUARES)
        _add_squares(x, y, sums, index)
        for at in range(x.size - x.size % _LANES, x.size):
            sums[index] += (np.float64(x[at]) - y[at]) ** 2


@simd
def _add_squares(first: Array, second: Array, sums: Array, index: Value) -> None:
    wide, kind = {"B": ("u2", "u4"), "H": ("u4", "u8"), "f": ("f8", "f8")}[first.dtype.char]
    half = np.dtype(kind).itemsize * 4  # bits
    total = Variable(constant(np.zeros(_LANES // (1 if wide == kind else 2)), kind))
    for at in span(0, first.shape[0] - (_LANES - 1), _LANES):
        x, y = (values.stream(_LANES, at).astype(wide) for values in (first, second))
        squares = (x - y) * (x - y)  # whole numbers wrap around to the right square
        pairs = squares.view(kind, total.lanes)
        total += squares if wide == kind else (pairs >> half) + (pairs & (1 << half) - 1)
    sums[index] = total.reduce(Value.__add__)
