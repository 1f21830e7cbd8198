"""Separable resampling, a strip of the result's rows at a time.

Summing whole rows vectorizes for any dtype and any number of channels. So the vertical pass goes
first and stores its strip transposed, which lets the horizontal pass sum whole rows too. A filter
is ``starts``, the first source index of each result index, and ``weights``, with a row for each.
"""

import numpy as np

from napari_dip._core.jit import kernel

TAPS_AT_ONCE = 4  # a filter's length is a multiple of this
_CHUNK = 512  # values of a row; a strip of that width stays in the cache
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


@kernel(inline=True, fastmath={"contract"})
def _sum_rows(
    source: np.ndarray, start: int, weights: np.ndarray, left: int, count: int, out: np.ndarray
) -> None:
    last, real = len(source) - 1, out.dtype.type
    for j in range(_index(count)):
        out[j] = 0
    for tap in range(0, weights.size, TAPS_AT_ONCE):
        a, b, c, d = weights[tap], weights[tap + 1], weights[tap + 2], weights[tap + 3]
        if a == b == c == d == 0:
            continue
        p, q = _index(min(start + tap, last)), _index(min(start + tap + 1, last))
        r, s = _index(min(start + tap + 2, last)), _index(min(start + tap + 3, last))
        for j in range(_index(count)):
            at = _index(left) + j
            total = out[j] + a * real(source[p, at]) + b * real(source[q, at])
            out[j] = total + c * real(source[r, at]) + d * real(source[s, at])


@kernel(fastmath={"contract"})
def vertical_pass(
    source: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    left: int,
    transposed: np.ndarray,
) -> None:
    """Filter the columns of a 2-D source from ``left`` on, each into a row of ``transposed``."""
    sums = np.empty((len(starts), _CHUNK + 16), transposed.dtype)  # no power of two, for the cache
    for first in range(0, len(transposed), _CHUNK):
        count = min(_CHUNK, len(transposed) - first)
        for i in range(len(starts)):
            _sum_rows(source, starts[i], weights[i], left + first, count, sums[i])
        for j in range(_index(count)):
            for i in range(_index(len(starts))):
                transposed[_index(first) + j, i] = sums[i, j]


@kernel(fastmath={"contract"})
def horizontal_pass(
    transposed: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    bounds: np.ndarray,
    whole: bool,
    out: np.ndarray,
) -> None:
    """Filter ``(W, C × rows)`` into ``(rows, cols, C)``, within each channel's ``bounds``."""
    rows, cols, channels = out.shape
    sums, half = np.empty(channels * rows, transposed.dtype), transposed.dtype.type(0.5)
    lows, highs = np.repeat(bounds[0], rows), np.repeat(bounds[1], rows)
    group = 64  # columns that are transposed back together
    done, lines = np.empty((group * channels, rows), out.dtype), out.reshape(rows, -1)
    for first in range(0, cols, group):
        count = min(group, cols - first)
        for col in range(count):
            _sum_rows(transposed, starts[first + col], weights[first + col], 0, sums.size, sums)
            values = done.reshape(group, -1)[col]
            for j in range(sums.size):
                values[j] = min(
                    max(np.floor(sums[j] + half) if whole else sums[j], lows[j]), highs[j]
                )
        for i in range(_index(rows)):
            for j in range(_index(count * channels)):
                lines[i, _index(first * channels) + j] = done[j, i]


@kernel
def look_up(source: np.ndarray, table: np.ndarray, left: int, out: np.ndarray) -> None:
    """Send the columns of a 2-D source from ``left`` on through a table."""
    for i in range(len(out)):
        line, values = source[i, left:], out[i]
        for j in range(values.size):
            values[j] = table[line[j]]
