"""Separable resampling, a strip of the result's rows at a time.

Summing whole rows vectorizes for any dtype and any number of channels. So the vertical pass goes
first and stores each column of 16 rows as a vector, and the horizontal pass sums those. A filter
is ``starts``, the first source index of each result index, and ``weights``, with a row for each.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    maximum,
    minimum,
    simd,
    span,
    transposed,
)
from napari_dip._core.jit import kernel

LANES = 16
_CHUNK = 512  # values of a row; a strip of that width stays in the cache
_WIDE = 64  # values that are summed down at once


@kernel
def vertical_pass(
    source: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    left: int,
    count: int,
    columns: np.ndarray,
    at: int,
) -> None:
    """Filter ``count`` columns of a 2-D source from ``left`` on, into ``columns[:, at:]``.

    ``columns`` is ``(groups of rows, values, LANES)``, with `LANES` values to spare.
    """
    # Rows of no power of two do not crowd in the cache.
    sums = np.zeros((LANES, _CHUNK + LANES), columns.dtype)
    for group in range(len(columns)):
        for first in range(0, count, _CHUNK):
            length = min(_CHUNK, count - first)
            for row in range(group * LANES, min((group + 1) * LANES, len(starts))):
                out, start = sums[row % LANES], starts[row]
                taps = min(weights.shape[1], len(source) - start)
                if length < _WIDE:
                    _sum_down(source, start, weights[row], taps, left + first, length, None, out)
                else:
                    _sum_down(source, start, weights[row], taps, left + first, length, 1, out)
            _store_columns(sums, length, columns[group], at + first)


@simd
def _sum_down(
    source: Array,
    start: Value,
    weights: Array,
    taps: Value,
    left: Value,
    length: Value,
    is_wide: Value | None,
    out: Array,
) -> None:
    lanes = 1 if is_wide is None else _WIDE
    for step in span(0, length, lanes):
        col = minimum(step, length - lanes)
        total = Variable(source.load(lanes, start, left + col).astype(out.dtype) * weights[0])
        for tap in span(1, taps):
            total += source.load(lanes, start + tap, left + col).astype(out.dtype) * weights[tap]
        out[col] = total


@simd
def _store_columns(sums: Array, length: Value, columns: Array, at: Value) -> None:
    for col in span(0, length, LANES):
        square = transposed([sums.load(LANES, row, col) for row in range(LANES)])
        for step, column in enumerate(square):
            columns[at + col + step, 0] = column


@kernel
def horizontal_pass(
    columns: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    bounds: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill rows of at least `LANES` values, within each value's ``bounds``.

    ``places`` and ``weights`` are ``(values, taps)``: the columns that a value sums, and how.
    """
    for group in range(len(columns)):
        _sum_across(columns[group], places, weights, bounds, out[group * LANES :])


@simd
def _sum_across(columns: Array, places: Array, weights: Array, bounds: Array, out: Array) -> None:
    half = 0.0 if out.dtype.kind == "f" else 0.5
    for step in span(0, out.shape[1], LANES):
        first = minimum(step, out.shape[1] - LANES)

        def term(lane: int, tap: Value | int, first: Value = first) -> Value:
            return columns.load(LANES, places[first + lane, tap], 0) * weights[first + lane, tap]

        sums = [Variable(term(lane, 0)) for lane in range(LANES)]
        for tap in span(1, places.shape[1]):
            for lane in range(LANES):
                sums[lane] += term(lane, tap)
        low, high = (bounds.load(LANES, end, first) for end in (0, 1))
        for row, values in enumerate(transposed(list(sums))):
            out[row, first] = minimum(maximum(values + half, low), high)


def halved(plane: np.ndarray) -> np.ndarray:
    """Average blocks of 2×2, to the same values as the two passes give."""
    height, width = len(plane) // 2, plane.shape[1] // 2
    result = np.empty((height, width, *plane.shape[2:]), plane.dtype)
    lines, out = plane.reshape(len(plane), -1), result.reshape(height, -1)
    channels = tuple(range(plane[0, 0].size))
    moved = lines.nbytes + out.nbytes
    pool.for_light_bands(_halve, height, moved, lines, channels, out)
    return result


@kernel
def _halve(
    source: np.ndarray, channels: tuple[int, ...], out: np.ndarray, start: int, stop: int
) -> None:
    for row in range(start, stop):
        _halve_row(source[2 * row], source[2 * row + 1], channels, out[row])


@simd
def _halve_row(above: Array, below: Array, channels: tuple[Value, ...], out: Array) -> None:
    lanes, is_float = len(channels) * 32 // out.dtype.itemsize, out.dtype.kind == "f"
    wide = out.dtype if is_float else f"u{2 * out.dtype.itemsize}"
    sides = np.arange(2 * lanes).reshape(-1, 2, len(channels)).swapaxes(0, 1).reshape(2, -1)

    def halve(at: Value) -> None:
        up, down = (line.stream(2 * lanes, 2 * at).astype(wide) for line in (above, below))
        left, right = map((up * 0.5 + down * 0.5 if is_float else up + down).take, sides.tolist())
        out[at] = left * 0.5 + right * 0.5 if is_float else (left + right + 2) >> 2

    for at in span(0, out.shape[0] - lanes, lanes):
        halve(at)
    halve(out.shape[0] - lanes)


@kernel
def look_up(source: np.ndarray, table: np.ndarray, left: int, out: np.ndarray) -> None:
    """Send the columns of a 2-D source from ``left`` on through a table."""
    for i in range(len(out)):
        line, values = source[i, left:], out[i]
        for j in range(values.size):
            values[j] = table[line[j]]
