"""Weighted sums of neighbors.

The rows that the result's rows need lie in a ring, padded and as float64, so each is converted
once. Two rows are summed together, which halves the loads, and the sums of a run of their values
stay in registers while all the weights go by.
"""

import numpy as np

from napari_dip._core._kernels.alignment import aligned
from napari_dip._core.intrinsics.simd import Array, Value, Variable, constant, simd, span
from napari_dip._core.jit import kernel

_LANES, _VECTORS = 8, 3
_RUN = _LANES * _VECTORS


def taps_of(weights: np.ndarray, channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``(2, N)`` places that two rows read, and their ``(N, 2)`` weights for each."""
    pair = np.stack([np.pad(weights, [rows, (0, 0)]) for rows in ((0, 1), (1, 0))], axis=-1)
    rows, cols = np.nonzero(pair.any(axis=-1))
    return np.array([rows, cols * channels]), pair[rows, cols]


@simd
def _weigh_rows(
    ring: Array,
    starts: Array,
    weights: Array,
    left: Value,
    right: Value,
    outs: tuple[Array, ...],
    newest: Array,
) -> None:
    """Sum two rows, and meanwhile fetch the two that follow the ``newest`` of the source."""
    zeros = constant(np.zeros(_LANES), np.float64)
    for col in span(left, right, _RUN):
        sums = {(r, at): Variable(zeros) for at in range(0, _RUN, _LANES) for r in (0, 1)}
        for at in range(0, _RUN, 64 // newest.dtype.itemsize):
            for rows in (1, 2):
                newest.prefetch(rows * newest.shape[0] + col + at)
        for tap in span(0, weights.shape[0]):
            start = starts[tap] + col
            for (row, at), total in sums.items():
                total += ring.load(_LANES, start + at) * weights[tap, row]
        for (row, at), total in sums.items():
            outs[row].prefetch(2 * newest.shape[0] + col + at)
            outs[row][col + at] = total


@kernel
def correlate(
    plane: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    before: int,
    places: np.ndarray,
    weights: np.ndarray,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sum the `taps_of` a kernel over the padded plane, whose colors stay interleaved.

    ``rows`` and ``cols`` say which of the plane's each of the padded plane's is, and ``before`` how
    many of those columns lie to its left.
    """
    height, width = plane.shape
    tall, stride = len(rows) - height + 2, (len(cols) // _LANES + 1) * _LANES + _RUN
    ring, rest = aligned(np.zeros(tall * stride + _LANES)), np.empty((2, width + _RUN), np.float32)
    starts, whole, ready = np.empty(len(weights), np.int64), width // _RUN * _RUN, start
    for row in range(start, stop, 2):
        while ready < min(row + tall, len(rows)):
            values, line = plane[rows[ready]], ring[ready % tall * stride :]
            inside = line[before:]
            for col in range(width):
                inside[col] = values[col]
            for margin in range(len(cols) - width):
                place = margin if margin < before else margin + width
                line[place] = values[cols[place]]
            ready += 1
        for tap in range(len(weights)):
            starts[tap] = (row + places[0, tap]) % tall * stride + places[1, tap]
        upper, lower = result[row], result[row + 1] if row + 1 < stop else rest[1]
        newest = plane[rows[ready - 1]]
        _weigh_rows(ring, starts, weights, 0, whole, (upper, lower), newest)
        _weigh_rows(ring, starts, weights, whole, width, (rest[0], rest[1]), newest)
        for col in range(whole, width):
            upper[col], lower[col] = rest[0, col], rest[1, col]
