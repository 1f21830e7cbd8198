"""Separable linear filters. Each row is summed down the columns into a line, then along it."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.prefetch import prefetch_run
from napari_dip._core.intrinsics.simd import Array, Value, Variable, maximum, minimum, simd, span
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.filter_support import for_strips, mirror, storable

_LANES = 64


def convolve(
    plane: np.ndarray,
    taps: np.ndarray,
    amount: float = -1.0,
    limits: Limits = (-np.inf, np.inf),
) -> np.ndarray:
    """Return plane + amount × (plane − blur), by default the blur. Taps run from the middle out."""
    height, width = plane.shape[:2]
    lines = plane.reshape(height, -1)  # colors stay interleaved
    length = lines.shape[1]
    if length < _LANES:
        lines = np.pad(lines, ((0, 0), (0, _LANES - length)))
    result = np.empty(lines.shape, plane.dtype)
    taps = taps.astype(np.promote_types(plane.dtype, np.float32))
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


def mean_of_nine(plane: np.ndarray) -> np.ndarray:
    """Average 3×3 windows of uint8 or uint16, in whole numbers of twice the width."""
    lines, channels = plane.reshape(len(plane), -1), plane[0, 0].size
    if lines.shape[1] < _LANES:
        return box_mean(plane, 1)
    result = np.empty_like(lines)

    def on_band(start: int, stop: int) -> None:
        sums = np.empty(lines.shape[1] + 2 * channels, f"u{2 * plane.itemsize}")
        _mean_of_nine(lines, channels, sums, result, start, stop)

    pool.for_light_bands(on_band, len(lines), 4 * lines.nbytes)
    return result.reshape(plane.shape)


@kernel
def _mean_of_nine(
    lines: np.ndarray, channels: int, sums: np.ndarray, result: np.ndarray, start: int, stop: int
) -> None:
    height, length = lines.shape
    for row in range(start, stop):
        above, below = lines[mirror(row - 1, height)], lines[mirror(row + 1, height)]
        _add_rows(above, lines[row], below, sums[channels:])
        for at in range(channels):
            sums[at], sums[length + channels + at] = (
                sums[2 * channels + at],
                sums[length - channels + at],
            )
        _ninths(sums, channels, result[row])


@simd
def _add_rows(above: Array, level: Array, below: Array, sums: Array) -> None:
    for first in span(0, level.shape[0], _LANES):
        at = minimum(first, level.shape[0] - _LANES)
        rows = above.load(_LANES, at), level.load(_LANES, at), below.stream(_LANES, at)
        top, middle, bottom = (row.astype(sums.dtype) for row in rows)
        sums[at] = top + middle + bottom


@simd
def _ninths(sums: Array, channels: Value, out: Array) -> None:
    for first in span(0, out.shape[0], _LANES):
        at = minimum(first, out.shape[0] - _LANES)
        left, middle, right = (sums.load(_LANES, at + step * channels) for step in range(3))
        total = left + middle + right + 4
        out.prefetch_page_ahead(_LANES, at)
        if out.dtype == np.uint8:  # both are the total // 9
            out[at] = (total.astype(np.uint32) * 7282 >> 16).astype(np.uint16)
        else:
            out[at] = total.astype(np.float32) * (1 / 9) + 0.05


def box_mean(plane: np.ndarray, radius: int) -> np.ndarray:
    """Average square windows by running sums, which are exact for whole numbers."""
    lines = plane.reshape(len(plane), -1)  # colors stay interleaved
    result, is_whole = np.empty_like(lines), plane.dtype.kind == "u"
    fits = is_whole and (2 * radius + 1) ** 2 * np.iinfo(plane.dtype).max < 2**31
    kind = np.dtype(np.int32 if fits else np.int64 if is_whole else np.float64)
    arguments = lines, tuple(range(plane[0, 0].size)), radius, kind, result
    if is_whole:
        pool.for_bands(_box_mean, *lines.shape, *arguments)
    else:  # floats' rounding depends on where the sums start, so the bands are fixed
        bands = pool.even_bands(len(plane), len(plane) // (128 + 16 * radius) + 1)
        pool.parallel_map(lambda band: _box_mean(*arguments, *band), bands)
    return result.reshape(plane.shape)


@kernel(fastmath={"contract"})
def _box_mean(
    lines: np.ndarray,
    colors: tuple[int, ...],
    radius: int,
    kind: np.dtype,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sums up to each column may wrap around in ``kind``; their differences do not."""
    (height, length), channels = lines.shape, len(colors)
    width, margin = length // channels, radius * channels
    columns, sums = np.zeros(length + 2 * margin, kind), np.zeros(length + 2 * margin + 3, kind)
    inside, ahead = columns[margin:], sums[2 * margin + channels :]
    share, nothing = 1 / (2 * radius + 1) ** 2, np.zeros(length, lines.dtype)
    for row in range(start - 2 * radius, stop):
        entering = lines[mirror(row + radius, height)]
        leaving = lines[mirror(row - radius - 1, height)] if row > start else nothing[:]
        for at in range(length):
            inside[at] += kind.type(entering[at]) - kind.type(leaving[at])
        prefetch_run(entering, length, length)  # the next row
        if row < start:
            continue
        for step in range(1, radius + 1):
            for col in (-step, width - 1 + step):
                for k in range(channels):
                    columns[(radius + col) * channels + k] = inside[
                        mirror(col, width) * channels + k
                    ]
        out = result[row]
        prefetch_run(out, 0, length)
        red = green = blue = kind.type(0)
        for col in range(width + 2 * radius):
            x = np.uint64(col * channels)
            sums[x + np.uint64(channels)] = red = kind.type(red + columns[x])
            if channels == 3:
                sums[x + np.uint64(4)] = green = kind.type(green + columns[x + np.uint64(1)])
                sums[x + np.uint64(5)] = blue = kind.type(blue + columns[x + np.uint64(2)])
        for at in range(length):
            mean = kind.type(ahead[at] - sums[at]) * share
            if out.dtype.type(0.5):
                out[at] = mean
            else:
                out[at] = np.int32(mean + 0.5)
