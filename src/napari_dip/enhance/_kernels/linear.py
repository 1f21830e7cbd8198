"""Separable linear filters. Each row is summed down the columns into a line, then along it."""

import itertools

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Value, Variable, maximum, minimum, simd, span
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.tiles import for_strips, mirror, storable

_LANES = 64


def convolve(
    plane: np.ndarray,
    taps: np.ndarray,
    amount: float = -1.0,
    limits: Limits = (-np.inf, np.inf),
    *,
    double: bool = False,
) -> np.ndarray:
    """Return plane + amount × (plane − blur), by default the blur. Taps run from the middle out."""
    height, width = plane.shape[:2]
    lines = plane.reshape(height, -1)  # colors stay interleaved
    length = lines.shape[1]
    if length < _LANES:
        lines = np.pad(lines, ((0, 0), (0, _LANES - length)))
    result = np.empty(lines.shape, plane.dtype)
    taps = taps.astype(np.promote_types(plane.dtype, np.float64 if double else np.float32))
    arguments = frozen(lines), width, length // width, taps, amount, storable(plane.dtype, limits)
    for_strips(_convolve, height, length * len(taps) // 8, *arguments, result)
    return np.ascontiguousarray(result[:, :length]).reshape(plane.shape)


@kernel
def _convolve(
    plane: np.ndarray,
    width: int,
    channels: int,
    taps: np.ndarray,
    amount: float,
    bounds: tuple[float, float, float],
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    radius = taps.size - 1
    line = np.zeros(plane.shape[1] + 2 * radius * channels, taps.dtype)
    rows = np.empty(stop - start + 2 * radius, np.int64)
    for index in range(rows.size):
        rows[index] = mirror(start - radius + index, plane.shape[0])
    for row in range(start, stop):
        _down_columns(plane, rows, row - start + radius, taps, line[radius * channels :])
        for step in range(1, radius + 1):
            for col in (-step, width - 1 + step):
                source = radius + mirror(col, width)
                for at in range(channels):
                    line[(radius + col) * channels + at] = line[source * channels + at]
        if amount == -1:
            _along_line(line, channels, taps, plane, None, bounds, result, row)
        else:
            _along_line(line, channels, taps, plane, amount, bounds, result, row)


@simd
def _down_columns(plane: Array, rows: Array, middle: Value, taps: Array, line: Array) -> None:
    wide = taps.dtype if plane.dtype.kind == "f" else np.uint32
    for first in span(0, plane.shape[1], _LANES):
        col = minimum(first, plane.shape[1] - _LANES)
        total = Variable(plane.load(_LANES, rows[middle], col).astype(taps.dtype) * taps[0])
        for step in span(1, taps.shape[0]):
            up, down = (plane.load(_LANES, rows[at], col) for at in (middle - step, middle + step))
            total += (up.astype(wide) + down.astype(wide)).astype(taps.dtype) * taps[step]
        line[col] = total


@simd
def _along_line(
    line: Array,
    channels: Value,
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
        middle = col + (taps.shape[0] - 1) * channels
        total = Variable(line.load(_LANES, middle) * taps[0])
        for step in span(1, taps.shape[0]):
            left, right = (line.load(_LANES, middle + side * step * channels) for side in (-1, 1))
            total += (left + right) * taps[step]
        if amount is not None:
            here = plane.load(_LANES, row, col).astype(taps.dtype)
            total.set(maximum(here + (here - total) * amount, low))
        result[row, col] = minimum(total, high) + half


def box_mean(plane: np.ndarray, radius: int) -> np.ndarray:
    """Average square windows by running sums, which are exact for whole numbers."""
    result = np.empty(plane.shape, plane.dtype)
    half = storable(plane.dtype)[2]
    if half:
        pool.for_bands(_box_mean, *plane.shape, plane, radius, half, 0, result)
    else:  # floats' rounding depends on where the sums start, so the bands are fixed
        edges = np.linspace(0, len(plane), len(plane) // 1024 + 2).astype(int).tolist()
        bands = list(itertools.pairwise(edges))
        pool.parallel_map(lambda band: _box_mean(plane, radius, half, 0.0, result, *band), bands)
    return result


@kernel
def _box_mean(
    plane: np.ndarray,
    radius: int,
    half: float,
    zero: float,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """``zero`` has the type of the sums."""
    height, width = plane.shape
    reach = radius if width > 1 else 0
    area = (2 * radius + 1) * (2 * reach + 1)
    columns, sums = np.full(width, zero), np.full(width + 2 * reach + 1, zero)  # up to each column
    inside, ahead, end = sums[reach + 1 :], sums[2 * reach + 1 :], reach + width
    for row in range(start - 2 * radius, stop):
        entering = plane[mirror(row + radius, height)]
        for col in range(width):
            columns[col] += entering[col]
        if row < start:
            continue
        total = zero
        for col in range(width):
            total += columns[col]
            inside[col] = total
        left, right = inside[0], total + sums[end - 1]
        for step in range(1, reach + 1):  # the sums of a mirrored line are point-symmetric
            sums[np.uint64(reach - step)] = left - sums[np.uint64(reach + 1 + step)]
            sums[np.uint64(end + step)] = right - sums[np.uint64(end - 1 - step)]
        out, leaving = result[row], plane[mirror(row - radius, height)]
        for col in range(width):
            out[col] = (ahead[col] - sums[col]) / area + half
            columns[col] -= leaving[col]
