"""Weighted sums of neighbors.

The rows that a result's row needs lie in a ring, padded and as float64, so each is converted once.
The sums of a run of pixels stay in registers while all the weights go by.
"""

import numpy as np

from napari_dip._core.intrinsics.simd import Array, Value, Variable, constant, simd, span
from napari_dip._core.jit import kernel

_LANES, _VECTORS = 8, 8
_RUN = _LANES * _VECTORS
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


@simd
def _weigh_row(
    ring: Array, starts: Array, weights: Array, left: Value, right: Value, out: Array
) -> None:
    for col in span(left, right, _RUN):
        sums = [Variable(constant(np.zeros(_LANES), np.float64)) for _ in range(_VECTORS)]
        for tap in span(0, weights.shape[0]):
            weight, start = weights[tap], starts[tap] + col
            for number, total in enumerate(sums):
                total += ring.load(_LANES, start + number * _LANES) * weight
        for number, total in enumerate(sums):
            out[col + number * _LANES] = total


@kernel
def correlate(
    plane: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sum ``weights`` times the pixels at their ``(2, N)`` places in the padded plane.

    ``rows`` and ``cols`` say which of the plane's each of the padded plane's is.
    """
    height, width = plane.shape
    tall, before = len(rows) - height + 1, (len(cols) - width) // 2
    stride = (len(cols) // _LANES + 1) * _LANES + _RUN
    ring, sums = np.zeros(tall * stride + _LANES), np.empty(width + _RUN, np.float32)
    ring = ring[-np.int64(ring.ctypes.data) % 64 // 8 :]  # on a cache line
    starts, whole = np.empty(len(weights), np.int64), width // _RUN * _RUN
    for row in range(start - tall + 1, stop):
        newest = row + tall - 1
        line, first = _index(rows[newest]), _index(newest % tall * stride)
        for col in range(_index(width)):
            ring[first + _index(before) + col] = plane[line, col]
        for margin in range(len(cols) - width):
            place = margin if margin < before else margin + width
            ring[first + _index(place)] = plane[line, cols[place]]
        if row >= start:
            for tap in range(len(weights)):
                starts[tap] = (row + places[0, tap]) % tall * stride + places[1, tap]
            _weigh_row(ring, starts, weights, 0, whole, result[row])
            _weigh_row(ring, starts, weights, whole, width, sums)
            for col in range(_index(whole), _index(width)):
                result[_index(row), col] = sums[col]
