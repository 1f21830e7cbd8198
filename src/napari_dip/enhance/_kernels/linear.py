"""Separable linear filters. Each row is summed down the columns into a line, then along it."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Value, Variable, maximum, minimum, simd, span
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.tiles import for_strips, mirror, storable

_LANES = 64


def convolve(
    plane: np.ndarray, taps: np.ndarray, amount: float = -1.0, limits: Limits = (-np.inf, np.inf)
) -> np.ndarray:
    """Blur by symmetric ``taps``, from the middle outward; return plane + amount × (plane − blur)."""
    height, width = plane.shape
    if width < _LANES:
        plane = frozen(np.pad(plane, ((0, 0), (0, _LANES - width))))
    result = np.empty(plane.shape, plane.dtype)
    taps = taps.astype(np.promote_types(plane.dtype, np.float32))
    arguments = plane, width, taps, amount, storable(plane.dtype, limits), result
    for_strips(_convolve, height, width * len(taps) // 8, *arguments)
    return np.ascontiguousarray(result[:, :width])


@kernel
def _convolve(
    plane: np.ndarray,
    width: int,
    taps: np.ndarray,
    amount: float,
    bounds: tuple[float, float, float],
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    radius = taps.size - 1
    line = np.empty(plane.shape[1] + 2 * radius, taps.dtype)
    rows = np.empty(stop - start + 2 * radius, np.int64)
    for index in range(rows.size):
        rows[index] = mirror(start - radius + index, plane.shape[0])
    for row in range(start, stop):
        _down_columns(plane, rows, row - start + radius, taps, line)
        for step in range(1, radius + 1):
            line[radius - step] = line[radius + mirror(-step, width)]
            line[radius + width - 1 + step] = line[radius + mirror(width - 1 + step, width)]
        if amount == -1:
            _along_line(line, taps, plane, None, bounds, result, row)
        else:
            _along_line(line, taps, plane, amount, bounds, result, row)


@simd
def _down_columns(plane: Array, rows: Array, middle: Value, taps: Array, line: Array) -> None:
    wide = taps.dtype if plane.dtype.kind == "f" else np.uint32
    for first in span(0, plane.shape[1], _LANES):
        col = minimum(first, plane.shape[1] - _LANES)
        total = Variable(plane.load(_LANES, rows[middle], col).astype(taps.dtype) * taps[0])
        for step in span(1, taps.shape[0]):
            up, down = (plane.load(_LANES, rows[at], col) for at in (middle - step, middle + step))
            total += (up.astype(wide) + down.astype(wide)).astype(taps.dtype) * taps[step]
        line[col + taps.shape[0] - 1] = total


@simd
def _along_line(
    line: Array,
    taps: Array,
    plane: Array,
    amount: Value | None,
    bounds: tuple[Value, ...],
    result: Array,
    row: Value,
) -> None:
    low, high, half = bounds
    for first in span(0, plane.shape[1], _LANES):
        col = minimum(first, plane.shape[1] - _LANES)
        middle = col + taps.shape[0] - 1
        total = Variable(line.load(_LANES, middle) * taps[0])
        for step in span(1, taps.shape[0]):
            total += (line.load(_LANES, middle - step) + line.load(_LANES, middle + step)) * taps[
                step
            ]
        if amount is not None:
            here = plane.load(_LANES, row, col).astype(taps.dtype)
            total.set(minimum(maximum(here + (here - total) * amount, low), high))
        result[row, col] = total + half


def box_mean(plane: np.ndarray, radius: int) -> np.ndarray:
    """Average square windows by running sums, which are exact for whole numbers."""
    result = np.empty(plane.shape, plane.dtype)
    half = storable(plane.dtype)[2]
    rows = max(512, 2 * radius)  # fixed, as floats' rounding depends on where the sums start
    pool.parallel_map(
        lambda top: _box_mean(plane, radius, half, result, top, min(top + rows, len(plane))),
        range(0, len(plane), rows),
    )
    return result


@kernel
def _box_mean(
    plane: np.ndarray, radius: int, half: float, result: np.ndarray, start: int, stop: int
) -> None:
    height, width = plane.shape
    side = 2 * radius + 1
    line, sums = np.zeros(width + side), np.empty(width)
    columns, ahead = line[radius : radius + width], line[side:]
    for row in range(start - radius, start + radius):
        entering = plane[mirror(row, height)]
        for col in range(width):
            columns[col] += entering[col]
    for row in range(start, stop):
        entering, leaving = plane[mirror(row + radius, height)], plane[mirror(row - radius, height)]
        for col in range(width):
            columns[col] += entering[col]
        for step in range(1, radius + 1):
            line[radius - step] = columns[mirror(-step, width)]
            line[radius + width - 1 + step] = columns[mirror(width - 1 + step, width)]
        total = 0.0
        for col in range(side):
            total += line[col]
        for col in range(width):
            sums[col] = total
            total += ahead[col] - line[col]
        out = result[row]
        for col in range(width):
            out[col] = sums[col] / (side * side) + half
            columns[col] -= leaving[col]
