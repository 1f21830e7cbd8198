"""Counting ridges by their magnitude."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Variable, constant, simd, span
from napari_dip._core.jit import kernel

BINS = 1024

_LANES = 8
_BLOCK = 4096  # pixels
# For each set of lanes, as bits, an order of all lanes that has those first.
_IS_SET = np.arange(1 << _LANES)[:, None] >> np.arange(_LANES) & 1
_SET_FIRST = np.argsort(-_IS_SET, kind="stable").astype(np.uint32)


def histogram(squares: np.ndarray, step: float) -> np.ndarray:
    """Count the ridges nearest to 0, 1, ..., `BINS` steps, from their squared magnitudes."""

    def count(start: int, stop: int) -> np.ndarray:
        counts = np.zeros(BINS + 1, np.int64)
        _count(squares[start:stop].reshape(-1), np.float32(step), _SET_FIRST, counts)
        return counts

    return np.sum(pool.for_bands(count, *squares.shape), axis=0)


@kernel
def _count(squares: np.ndarray, step: np.float32, orders: np.ndarray, counts: np.ndarray) -> None:
    found, bins = np.empty(_BLOCK, np.float32), np.empty(_BLOCK, np.uint16)
    tally = np.empty(1, np.int64)
    for first in range(0, squares.size, _BLOCK):
        _pack_ridges(squares[first : first + _BLOCK], orders, found, tally)
        for at in range(tally[0]):
            bins[at] = np.int32(np.rint(np.sqrt(found[at]) / step))
        for at in range(tally[0]):
            counts[bins[at]] += 1


@simd
def _pack_ridges(squares: Array, orders: Array, found: Array, tally: Array) -> None:
    """Most pixels are 0. A branch on each could not be predicted, so vectors are reordered."""
    count, size = Variable(constant(0, np.int64)), squares.shape[0]
    whole = size - size % _LANES
    for at in span(0, whole, _LANES):
        values = squares.stream(_LANES, at)
        found[count] = values.permute(orders.load(_LANES, (values > 0).bits(), 0))
        count += (values > 0).count()
    for at in span(whole, size):
        found[count] = squares[at]
        count += (squares[at] > 0).astype(np.int64)
    tally[0] = count
