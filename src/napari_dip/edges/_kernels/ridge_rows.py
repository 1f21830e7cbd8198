"""Canny's steps on one row of a strip, on whole vectors. Arguments name rows of one scratch array.

After smoothing, each step's result begins a column later than its input, so that every store starts
a cache line. Lanes past the strip's end hold leftovers.
"""

import numpy as np

from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    constant,
    maximum,
    product,
    simd,
    span,
    when,
    where,
)

LANES = 16
_TAN_22_5 = np.float32(13573 / 32768)  # OpenCV's value, so that the same pixels win
_NEAR = (4, 3, 2, 1)  # the distances that every blur has
Rows = tuple[Value, ...]


@simd
def smooth_across(
    line: Array, margin: Value, weights: Array, count: Value, rows: Array, out: Value
) -> None:
    """Blur ``line[margin:]``. ``weights`` has the center's, and then a multiple of four."""
    nearest = [weights[far] for far in (0, *_NEAR)]
    for col in span(0, count, LANES):
        at = margin + col
        before, center, after = (line.load(LANES, at + step) for step in (-LANES, 0, LANES))
        pairs = [_shifted(before, center, LANES - k) + _shifted(center, after, k) for k in _NEAR]
        total = _weighed(center, pairs, nearest)
        for farthest in span(8, weights.shape[0], 4):
            for far in (farthest - step for step in range(4)):
                total += (line.load(LANES, at - far) + line.load(LANES, at + far)) * weights[far]
        rows[out, col] = total


@simd
def smooth_down(
    rows: Array, ring: Array, middle: Value, weights: Array, count: Value, out: Value
) -> None:
    """Blur and round the row ``ring[middle]``, whose neighbors' numbers lie around it."""
    center, around = ring[middle], [(ring[middle - far], ring[middle + far]) for far in _NEAR]
    nearest = [weights[far] for far in (0, *_NEAR)]
    for col in span(0, count, LANES):
        pairs = [rows.load(LANES, up, col) + rows.load(LANES, down, col) for up, down in around]
        total = _weighed(rows.load(LANES, center, col), pairs, nearest)
        for farthest in span(8, weights.shape[0], 4):
            for far in (farthest - step for step in range(4)):
                up, down = (rows.load(LANES, ring[at], col) for at in (middle - far, middle + far))
                total += (up + down) * weights[far]
        rows[out, col] = total.rint()


@simd
def differentiate(rows: Array, smooth: Rows, is_l1: Value, count: Value, outs: Rows) -> None:
    """Write Sobel's gradients down and right, and their squared magnitude."""
    for wanted in (True, False):
        for _ in when(is_l1 > 0, wanted):
            for col in span(0, count, LANES):
                above, level, below = (_three(rows, row, col) for row in smooth)
                falling, rising = below[2] - above[0], above[2] - below[0]
                down = falling - rising + 2.0 * (below[1] - above[1])
                right = falling + rising + 2.0 * (level[2] - level[0])
                l1 = abs(down) + abs(right)
                square = l1 * l1 if wanted else product(down, down) + product(right, right)
                for row, values in zip(outs, (down, right, square), strict=True):
                    rows[row, col] = values


@simd
def suppress(rows: Array, squares: Rows, gradients: Rows, count: Value, out: Value) -> None:
    """Keep a pixel that beats its two neighbors along the gradient, rounded to 45°."""
    for col in span(0, count, LANES):
        above, (west, here, east), below = (_three(rows, row, col) for row in squares)
        down, right = (rows.load(LANES, row, col + 1) for row in gradients)
        y, x = abs(down), abs(right)
        bound = product(x, _TAN_22_5)
        is_upright, is_level = y - 2.0 * x > bound, y < bound
        falling, rising = maximum(above[0], below[2]), maximum(above[2], below[0])
        # Of two equal pixels side by side the first wins, so it must beat one and equal the other.
        slanted = where(down * right > 0.0, falling, rising)
        to_beat = where(is_level, west, where(is_upright, above[1], slanted))
        to_equal = where(is_level, east, where(is_upright, below[1], 0.0))
        rows[out, col] = where(here > to_beat, where(here < to_equal, 0.0, here), 0.0)


@simd
def note_peak(rows: Array, row: Value, count: Value, peaks: Array, at: Value) -> None:
    """Raise ``peaks[at]`` to a row's most."""
    most, lanes = Variable(peaks[at].repeat(LANES)), constant(range(LANES), np.uint32)
    for col in span(0, count, LANES):
        most.set(maximum(most, where(lanes < count - col, rows.load(LANES, row, col), 0.0)))
    peaks[at] = most.reduce(maximum)


def _weighed(center: Value, pairs: list[Value], weights: list[Value]) -> Variable:
    total = Variable(center * weights[0] + product(pairs[0], weights[1]))
    for pair, weight in zip(pairs[1:], weights[2:], strict=True):
        total += pair * weight
    return total


def _three(rows: Array, row: Value, col: Value) -> list[Value]:
    return [rows.load(LANES, row, col + step) for step in range(3)]


def _shifted(first: Value, second: Value, step: int) -> Value:
    return first.take(range(step, step + LANES), second)
