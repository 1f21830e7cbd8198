"""The exact median of square windows, by whichever of four methods suits the size and dtype.

Small windows go through a sorting network. Larger ones slide cumulative histograms for uint8, and
are bisected by counting for uint16. All else slides a histogram of ranks.
"""

import itertools
import operator
from collections.abc import Callable, Iterator
from functools import cache, reduce
from typing import Any

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.alignment import aligned
from napari_dip._core._kernels.crop_pad_flip import padded_indices
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    constant,
    maximum,
    minimum,
    simd,
    span,
    where,
)
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip.enhance._kernels.filter_support import each_channel, for_strips, mirror

_BYTES = 64
_ROWS = 64
_LARGEST_NETWORK = 3  # radii
_LARGEST_BISECTED = 15
_LARGEST_CUMULATED = 127
_COLUMNS, _TILE = 128, 128


def median_plane(plane: np.ndarray, radius: int) -> np.ndarray:
    """Filter an ``(H, W)`` or ``(H, W, C)`` plane, with a mirrored border."""
    if radius == 0:
        return plane.copy()
    if radius <= _LARGEST_NETWORK:
        work = _network_kernel(radius)
    elif plane.dtype == np.uint16 and radius <= _LARGEST_BISECTED:
        work = _bisecting_kernel
    else:
        is_cumulated = plane.dtype == np.uint8 and radius <= _LARGEST_CUMULATED
        method, colors = _by_cumulating if is_cumulated else _by_ranks, np.atleast_3d(plane)
        result = each_channel(lambda _, channel: method(frozen(channel), radius), colors)
        return result.reshape(plane.shape)
    height, width = plane.shape[:2]
    padding = _BYTES // 2 + radius if width < _BYTES + 2 * radius else 0
    if padding:  # too narrow for a vector
        plane = np.pad(plane, [(0, 0), (padding, padding), (0, 0)][: plane.ndim], "reflect")
    result = np.empty(plane.shape, plane.dtype)
    lines, channels = frozen(plane.reshape(height, -1)), plane[0, :1].size
    cost = lines[0].nbytes * radius**2 // 8
    for_strips(work, height, cost, lines, channels, radius, result.reshape(lines.shape))
    return np.ascontiguousarray(result[:, padding : padding + width])


def _with_borders(filter_strip: Any) -> Callable[..., None]:
    """Make a kernel of ``filter_strip``, which leaves out the first and last ``radius`` columns.

    Those come from a second, narrow picture: the left and right borders, mirrored, side by side.
    """

    @kernel
    def work(
        plane: np.ndarray, channels: int, radius: int, result: np.ndarray, start: int, stop: int
    ) -> None:
        height, length = plane.shape
        border = radius * channels
        rim = np.zeros((_ROWS + 2 * radius, max(6 * border, 2 * border + _BYTES)), plane.dtype)
        rim_result, rim_cols = np.empty_like(rim), np.empty(6 * border, np.uint64)
        for at in range(6 * border):
            col = at // channels - (radius if at < 3 * border else 5 * radius - length // channels)
            rim_cols[at] = mirror(col, length // channels) * channels + at % channels
        window = aligned(np.empty(((2 * radius + 1) ** 2 + 1) * _BYTES, plane.dtype))
        lines = np.empty((2, len(rim)), np.int64)
        for top in range(start, stop, _ROWS):
            rows = min(_ROWS, stop - top)
            for row in range(len(rim)):
                lines[0, row], lines[1, row] = mirror(top - radius + row, height), row
            for part in range(2):  # one call for both, as it is inlined
                source, out, first = (rim, rim_result, 0) if part else (plane, result, top)
                filter_strip(source, lines[part], channels, radius, window, out, first, rows)
                for row in range(0 if part else len(rim)):
                    for at in range(6 * border):
                        rim[row, at] = plane[lines[0, row], rim_cols[at]]
            for row in range(rows):
                for at in range(border):
                    result[top + row, at] = rim_result[row, border + at]
                    result[top + row, length - border + at] = rim_result[row, 4 * border + at]

    return work


def _vector_starts(plane: Array, border: Value) -> Iterator[Value]:
    """Step a vector over the columns whose windows lie inside; the last step may overlap."""
    lanes = _BYTES // plane.dtype.itemsize
    for col in span(0, plane.shape[1] - border, lanes):
        yield minimum(maximum(col, border), plane.shape[1] - border - lanes)


@cache
def _network_kernel(radius: int) -> Callable[..., None]:
    """Sort each row of a window, and merge. Windows above each other share most of that work.

    The compiler drops what is computed twice, and all comparisons that no median depends on.
    """
    side = 2 * radius + 1

    @simd
    def filter_strip(
        plane: Array,
        lines: Array,
        channels: Value,
        _: Value,
        __: Array,
        result: Array,
        top: Value,
        rows: Value,
    ) -> None:
        lanes, steps = _BYTES // plane.dtype.itemsize, range(-radius, radius + 1)
        for row in span(0, rows, 4):
            sources = [lines[row + down] for down in range(side + 3)]
            for col in _vector_starts(plane, radius * channels):
                runs = [
                    _sorted([[plane.load(lanes, at, col + step * channels)] for step in steps])
                    for at in sources
                ]
                pairs = {at: _merged(*runs[at : at + 2]) for at in range(1, side + 2, 2)}
                for upper in (2, 0):  # from the bottom, so that rows past the end are overwritten
                    shared = _sorted([pairs[at] for at in range(upper + 1, upper + side, 2)])
                    for down, own in ((upper + 1, runs[upper + side]), (upper, runs[upper])):
                        result[top + minimum(row + down, rows - 1), col] = _middle(shared, own)

    return _with_borders(filter_strip)


def _sorted(runs: list[list[Value]]) -> list[Value]:
    half = len(runs) // 2
    return _merged(_sorted(runs[:half]), _sorted(runs[half:])) if half else runs[0]


def _merged(first: list[Value], second: list[Value]) -> list[Value]:
    """Merge two sorted runs by Batcher's odd-even network."""
    if not first or not second:
        return first or second
    if len(first) == len(second) == 1:
        return [minimum(*first, *second), maximum(*first, *second)]
    even, odd = _merged(first[::2], second[::2]), _merged(first[1::2], second[1::2])
    merged = even[:1]
    for index in range(max(len(odd), len(even) - 1)):
        merged += _merged(odd[index : index + 1], even[index + 1 : index + 2])
    return merged


def _middle(long: list[Value], short: list[Value]) -> Value:
    """Return the median of two sorted runs: the least top of any way to take the lower half."""
    rank = (len(long) + len(short)) // 2
    tops = [maximum(long[rank - 1 - index], value) for index, value in enumerate(short)]
    return reduce(minimum, tops, long[rank])


@simd
def _bisect_strip(
    plane: Array,
    lines: Array,
    channels: Value,
    radius: Value,
    window: Array,
    result: Array,
    top: Value,
    rows: Value,
) -> None:
    """Find the median bit by bit: a bit is set if at most half of the window lies below it."""
    dtype, side = plane.dtype, 2 * radius + 1
    lanes, bits, area = _BYTES // dtype.itemsize, 8 * dtype.itemsize, side * side

    def zeros() -> Variable:
        return Variable(constant([0] * lanes, dtype))

    def enter(row: Value, col: Value) -> None:  # in place of the row that leaves
        for right in span(0, side):
            window[(row % side * side + right) * lanes] = plane.load(
                lanes, lines[row], col + (right - radius) * channels
            )

    for col in _vector_starts(plane, radius * channels):
        for row in span(0, side - 1):
            enter(row, col)
        for row in span(0, rows):
            enter(row + side - 1, col)
            median = zeros()
            for bit in span(0, bits):
                trial = median | (constant([1 << bits - 1] * lanes, dtype) >> bit)
                # An odd square is 1 more than a multiple of 8.
                counts = [zeros() for _ in range(8)]
                counts[0] += window.load(lanes, 0) < trial
                for at in span(1, area, 8):
                    for offset, count in enumerate(counts):
                        count += window.load(lanes, (at + offset) * lanes) < trial
                below = reduce(operator.add, counts)
                median.set(where(below > (area >> 1), median, trial))
            result[top + row, col] = median


_bisecting_kernel = _with_borders(_bisect_strip)


def _by_cumulating(plane: np.ndarray, radius: int) -> np.ndarray:
    result = np.empty(plane.shape, plane.dtype)
    pool.parallel_map(
        lambda left: _cumulate(plane, radius, left, min(left + _COLUMNS, plane.shape[1]), result),
        range(0, plane.shape[1], _COLUMNS),
        report=True,
    )
    return result


@kernel
def _cumulate(plane: np.ndarray, radius: int, left: int, right: int, result: np.ndarray) -> None:
    """Perreault and Hébert's method: a histogram for each column, summed as the window moves.

    The histograms are cumulative, so the median is the number of bins that hold at most half.
    """
    height, width = plane.shape
    cols = np.empty(right - left + 2 * radius, np.int64)
    for index in range(cols.size):
        cols[index] = mirror(left - radius + index, width)
    columns = aligned(np.zeros(256 * (cols.size + 1), np.uint8))
    for row in range(-2 * radius, height):
        _count_row(plane, mirror(row + radius, height), cols, 1, columns)
        if row >= 0:
            if radius < 8:  # the counts fit in bytes
                _slide_along(columns, radius, np.uint8(0), result, row, left, right)
            else:
                _slide_along(columns, radius, np.uint16(0), result, row, left, right)
            _count_row(plane, mirror(row - radius, height), cols, -1, columns)


@simd
def _count_row(plane: Array, row: Value, cols: Array, sign: Value, columns: Array) -> None:
    for index in span(0, cols.shape[0]):
        counts = columns.load(256, 256 * index)
        is_below = constant(range(256), np.uint8) < plane[row, cols[index]]
        columns[256 * index] = where(is_below, counts, counts + sign)


@simd
def _slide_along(
    columns: Array, radius: Value, zero: Value, result: Array, row: Value, left: Value, right: Value
) -> None:
    def column(index: Value) -> Value:
        return columns.load(256, 256 * index).astype(zero.dtype)

    window = Variable(zero.repeat(256))
    for index in span(0, 2 * radius):
        window += column(index)
    for index in span(0, right - left):
        window += column(index + 2 * radius)
        result[row, left + index] = (window < 2 * radius * (radius + 1) + 1).count()
        window.set(window - column(index))


def _by_ranks(plane: np.ndarray, radius: int) -> np.ndarray:
    result = np.empty(plane.shape, plane.dtype)
    side = max(_TILE, radius)
    rows, cols = (padded_indices(size, radius, radius) for size in plane.shape)

    def on_tile(corner: tuple[int, ...]) -> None:
        top, left = corner
        reach = side + 2 * radius
        tile = plane[np.ix_(rows[top : top + reach], cols[left : left + reach])]
        values, ranks = np.unique(tile, return_inverse=True)
        medians = _slide_histogram(ranks.reshape(tile.shape).astype(np.uint32), len(values), radius)
        result[top : top + side, left : left + side] = values[medians]

    corners = itertools.product(*(range(0, size, side) for size in plane.shape))
    pool.parallel_map(on_tile, list(corners), report=True)
    return result


@kernel
def _slide_histogram(ranks: np.ndarray, levels: int, radius: int) -> np.ndarray:
    """Huang's method, down each column. Coarse bins of 64 ranks shorten the search."""
    side = 2 * radius + 1
    medians = np.empty((ranks.shape[0] - 2 * radius, ranks.shape[1] - 2 * radius), np.int64)
    fine, coarse = np.zeros(levels, np.int32), np.zeros(levels // 64 + 1, np.int32)
    for col in range(medians.shape[1]):
        group = below = 0  # the median's coarse bin, and the count under it
        for row in range(ranks.shape[0] + side):
            for at, change in ((row, 1), (row - side, -1)):
                if 0 <= at < ranks.shape[0]:
                    for rank in ranks[at, col : col + side]:
                        fine[rank] += change
                        coarse[rank >> np.uint32(6)] += change
                        below += change * (rank < 64 * group)
            if 2 * radius <= row < ranks.shape[0]:
                while below > side * side // 2:
                    group -= 1
                    below -= coarse[group]
                while below + coarse[group] <= side * side // 2:
                    below += coarse[group]
                    group += 1
                median, count = 64 * group, below + fine[64 * group]
                while count <= side * side // 2:
                    median += 1
                    count += fine[median]
                medians[row - 2 * radius, col] = median
    return medians
