"""Means of the pixels that resemble the middle one: alone (bilateral), or by their patches.

Both take a tile's color planes as a tuple, and its opacity or None, and fill zeros of shape
``(colors, rows, cols)``, with ``cols`` a multiple of `LANES`.
"""

import numpy as np

from napari_dip._core._kernels.alignment import aligned_floats
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    constant,
    maximum,
    minimum,
    simd,
    span,
)
from napari_dip._core.jit import kernel
from napari_dip.enhance._kernels.elementary import exp2

LANES = 32
_Planes = tuple[np.ndarray, ...]
_Pair = tuple[Value, Value]
_LEAST_WEIGHT = 1e-6  # of a pixel itself, in case that all around it is invisible


@kernel
def bilateral(
    colors: _Planes, opacity: np.ndarray | None, nearness: np.ndarray, gain: float, out: np.ndarray
) -> None:
    """Weigh by 2 ** (nearness − gain × the squared difference, summed over colors)."""
    _bilateral(colors, opacity, nearness, gain, out)


@simd
def _bilateral(
    colors: tuple[Array, ...], opacity: Array | None, nearness: Array, gain: Value, out: Array
) -> None:
    side = nearness.shape[0]
    radius = side >> 1
    for row in span(0, out.shape[1]):
        for col in span(0, out.shape[2], LANES):
            middle = [plane.load(LANES, row + radius, col + radius) for plane in colors]
            total = Variable(constant([_LEAST_WEIGHT] * LANES, np.float32))
            sums = [Variable(constant([0] * LANES, np.float32)) for _ in colors]
            for down in span(0, side):
                for right in span(0, side):
                    at = row + down, col + right
                    steps = [p.load(LANES, *at) - m for p, m in zip(colors, middle, strict=True)]
                    weight = exp2(nearness[down, right] - gain * _squared_length(steps))
                    if opacity is not None:
                        weight *= opacity.load(LANES, *at)
                    total += weight
                    for summed, step in zip(sums, steps, strict=True):
                        summed += weight * step
            for channel, summed in enumerate(sums):
                out[channel, row, col] = middle[channel] + summed / total


def _squared_length(steps: list[Value]) -> Value:
    return sum((step * step for step in steps[1:]), steps[0] * steps[0])


@kernel
def non_local_means(
    colors: _Planes,
    opacity: np.ndarray | None,
    patch: int,
    search: int,
    allowance: float,
    gain: float,
    out: np.ndarray,
) -> None:
    """Weigh by 2 ** min(gain × (allowance − the patches' summed squared difference), 0).

    The whole tile is compared with one shifted copy at a time, so patches share their sums. Two
    pixels give each other the same weight, so each shift also serves its opposite.
    """
    _, rows, cols = out.shape
    reach = search // 2
    room = rows + reach + patch, cols + (reach + patch) // LANES * LANES + 2 * LANES
    scratch, total = aligned_floats(2, *room), aligned_floats(1, rows, cols)[0]
    for down in range(reach + 1):
        for right in range(-reach if down else 0, reach + 1):
            # Weights are needed at each pixel, and at the one that is shifted onto it.
            top, left = reach - down, reach - max(right, 0)
            shape = rows + down, cols + abs(right)
            _weigh(colors, patch, (top, left), shape, (down, right), allowance, gain, scratch)
            share = 1.0 if down or right else 0.5
            _gather(colors, opacity, patch // 2 + reach, (down, right), share, scratch, total, out)
    _normalize(colors, patch // 2 + reach, total, out)


@simd
def _weigh(
    colors: tuple[Array, ...],
    patch: Value,
    corner: _Pair,
    shape: _Pair,
    shift: _Pair,
    allowance: Value,
    gain: Value,
    scratch: Array,
) -> None:
    """Square the differences, sum them down and across, and leave the weights in ``scratch[0]``."""
    (top, left), (rows, cols), (down, right) = corner, shape, shift

    def window_sum(plane: int, row: Value | int, col: Value, is_across: bool) -> Value:
        def at(step: Value | int) -> Value:
            return scratch.load(
                LANES, plane, *((row, col + step) if is_across else (row + step, col))
            )

        total = Variable(at(0))
        for step in span(1, patch, 2):
            total += at(step) + at(step + 1)
        return total

    for row in span(0, rows + patch - 1):
        for col in span(0, cols + patch - 1, LANES):
            here, there = (top + row, left + col), (top + row + down, left + col + right)
            steps = [plane.load(LANES, *there) - plane.load(LANES, *here) for plane in colors]
            scratch[0, row, col] = _squared_length(steps)
    for row in span(0, rows):
        for col in span(0, cols + patch - 1, LANES):
            scratch[1, 0, col] = window_sum(0, row, col, is_across=False)
        for col in span(0, cols, LANES):
            distance = window_sum(1, 0, col, is_across=True)
            scratch[0, row, col] = exp2(minimum((allowance - distance) * gain, 0.0))


@simd
def _gather(
    colors: tuple[Array, ...],
    opacity: Array | None,
    margin: Value,
    shift: _Pair,
    share: Value,
    scratch: Array,
    total: Array,
    out: Array,
) -> None:
    down, right = shift
    for row in span(0, out.shape[1]):
        for col in span(0, out.shape[2], LANES):
            y, x, first = row + margin, col + margin, col + maximum(right, 0)
            places = (y + down, x + right), (y - down, x - right)
            weights = [
                scratch.load(LANES, 0, row + down, first) * share,
                scratch.load(LANES, 0, row, first - right) * share,
            ]
            if opacity is not None:
                weights = [
                    w * opacity.load(LANES, *at) for w, at in zip(weights, places, strict=True)
                ]
            total[row, col] = total.load(LANES, row, col) + (weights[0] + weights[1])
            for channel, plane in enumerate(colors):
                ahead, behind = (plane.load(LANES, *at) - plane.load(LANES, y, x) for at in places)
                summed = out.load(LANES, channel, row, col)
                out[channel, row, col] = summed + weights[0] * ahead + weights[1] * behind


@simd
def _normalize(colors: tuple[Array, ...], margin: Value, total: Array, out: Array) -> None:
    for row in span(0, out.shape[1]):
        for col in span(0, out.shape[2], LANES):
            for channel, plane in enumerate(colors):
                step = out.load(LANES, channel, row, col) / (
                    total.load(LANES, row, col) + _LEAST_WEIGHT
                )
                out[channel, row, col] = plane.load(LANES, row + margin, col + margin) + step
