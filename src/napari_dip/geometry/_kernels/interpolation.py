"""Reading a picture between its pixels, in short runs of a row.

Three tight passes over a run beat one that does everything. The first turns positions into offsets
and fractions, on vectors. The second only copies each pixel's neighbors into line, and the third
weighs them on vectors again. Pixels near the picture's edge, and rare dtypes, go the plain way.

``fill`` and ``taps`` are tuples, whose lengths tell the compiler the channels and the neighbors
along each axis: 1 for nearest, 2 for bilinear and 4 for bicubic.
"""

import functools
import inspect
import operator
from typing import Any

import numpy as np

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
from napari_dip.geometry._kernels.pixels import Bounds, Pixel, keys_weights, read_plainly

_RUN, _LANES, _AHEAD = 256, 16, 32  # pixels
_STEP_BITS = 14  # of a bilinear weight for bytes, which errs by under 0.04 before rounding
_STEPS = 1 << _STEP_BITS
# A float64 from 2²⁰ to 2²¹ has its whole part in its upper 32 bits, and its fraction in the lower.
_BIAS = 1 << 20
_BIAS_BITS = int(np.float64(_BIAS).view(np.uint64)) >> 32
_keys_weights = inspect.unwrap(keys_weights)  # as plain Python, it works on vectors too
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


def _is_vectorized(dtype: np.dtype, taps: int) -> bool:
    return taps == 1 or dtype in (np.uint8, np.uint16, np.float32)


def _padded(values: int) -> int:
    """Return the length of the vector that holds one row of a pixel's neighbors."""
    return 1 << (values - 1).bit_length()


def _split(place: Value, side: int, dtype: np.dtype) -> tuple[Value, Value]:
    """Return the whole part, which is huge for NaN or below 0, and the fraction in 2³²nds."""
    place = place + 0.5 if side == 1 else place
    biased = place + (_BIAS + (0.5 / _STEPS if side == 2 and dtype == np.uint8 else 0))
    bits = biased.view(np.uint64)
    whole, fraction = (bits >> 32).astype(np.uint32) - _BIAS_BITS, bits.astype(np.uint32)
    if side == 1:  # adding the bias must not round up to the next pixel
        whole = where(fraction > 0, whole, whole - (biased - _BIAS > place).astype(np.uint32))
    return whole, fraction


@simd
def _locate(
    source: Array,
    fill: Any,
    taps: Any,
    at: Array,
    count: Value,
    offsets: Array,
    fractions: Array,
    tally: Array,
) -> None:
    """Give each inner position its first neighbor's offset, and the others 0.

    Inner ones have all their neighbors, and what a vector reads beyond them. ``tally`` gets their
    number, and that of the positions that may be inside.
    """
    side, channels = len(taps), len(fill)
    before, height, width = (side - 1) // 2, source.shape[0], source.shape[1]
    read = max(-(-_padded(side * channels) // channels), side + (side == 2))
    is_short = maximum(height, width) < _BIAS
    rows = where(is_short, maximum(height - (side - 1), 0), 0) * _is_vectorized(source.dtype, side)
    cols = maximum(width - (read - 1), 0)
    inner, inside = Variable(constant(0, np.int64)), Variable(where(is_short, 0, count))
    for j in span(0, count, _LANES):
        (y, down), (x, across) = (_split(at.load(_LANES, a, j), side, source.dtype) for a in (0, 1))
        inside += ((y + 2 < height + 3) & (x + 2 < width + 3)).count()
        y, x = y - before, x - before
        offsets[j] = offset = where(y < rows, where(x < cols, y * width + x, 0), 0)
        inner += (offset > 0).count()
        if side > 1:
            fractions[0, j], fractions[1, j] = down, across
    tally[0], tally[1] = inner, inside


def _fetch(
    source: Array, pixels: Array, channels: int, side: int, offsets: Array, block: Any, lines: Array
) -> None:
    """Copy each row of the neighbors of a block's pixels. The offset 0 is safe to read."""
    length, stride = _padded(side * channels), source.shape[1] * channels
    for part in span(0, _LANES, 16 // side):
        for j in (part + block + step for step in range(16 // side)):
            first = offsets[j].astype(np.int64) * channels
            for row in range(side):
                lines[row, j * length] = pixels.load(length * (length > 1), first + stride * row)


def _weigh(lines: Array, channels: int, side: int, fractions: Array, j: Value, group: int) -> Value:
    """Mix the neighbors of ``group`` pixels from ``j`` on."""
    dtype, length = lines.dtype, _padded(side * channels)

    def tap(row: Value, number: int) -> Value:
        return row.take(
            [g * length + number * channels + k for g, k in np.ndindex(group, channels)]
        )

    rows = [lines.load(group * length, row, j * length) for row in range(side)]
    if side == 1:
        return tap(rows[0], 0)
    real = np.float32 if side == 2 and dtype.kind != "f" else np.float64
    bits = _STEP_BITS if side == 2 and dtype == np.uint8 else 31
    steps = [fractions.load(group, axis, j) >> 32 - bits for axis in (0, 1)]
    down, across = (part.astype(real) * 2.0**-bits for part in steps)
    if side == 4:
        weights = (_repeat(weight, length) for weight in _keys_weights(down))
        columns = _total(w * row.astype(real) for w, row in zip(weights, rows, strict=True))
        weights = (_repeat(weight, channels) for weight in _keys_weights(across))
        return _total(w * tap(columns, number) for number, w in enumerate(weights))
    both = down * across
    if dtype == np.uint8:  # in whole steps, so that float32 holds every sum exactly
        both = (steps[0] * steps[1] + _STEPS // 2 >> bits).astype(real) * 2.0**-bits
    a, b, c, d = (tap(row, number).astype(real) for row in rows for number in (0, 1))
    down, across, both = (_repeat(weight, channels) for weight in (down, across, both))
    return a + across * (b - a) + down * (c - a) + both * ((d - c) - (b - a))


@simd
def _mix(
    source: Array,
    pixels: Array,
    fill: Any,
    taps: Any,
    fills: Array,
    bounds: Any,
    offsets: Array,
    fractions: Array,
    count: Value,
    lines: Array,
    out: Array,
    start: Value,
) -> None:
    """Write the pixels to ``out[start:]``. Those that are not inner get the fill.

    Fetching runs some blocks ahead of weighing, so that the processor does both at once.
    """
    side, channels, dtype = len(taps), len(fill), source.dtype
    if not _is_vectorized(dtype, side):
        return
    group = min(_LANES, max(128 // (_padded(side * channels) * dtype.itemsize), 4))
    for block in span(-_AHEAD, count, _LANES):
        for ahead in span(block + _AHEAD, minimum(block + (_AHEAD + 1), count)):
            _fetch(source, pixels, channels, side, offsets, ahead, lines)
        for j in span(maximum(block, 0), block + _LANES, group):
            value = _weigh(lines, channels, side, fractions, j, group)
            if side > 1:
                value = value if dtype.kind == "f" else value + 0.5
                value = value if side == 2 else minimum(maximum(value, bounds[0]), bounds[1])
            is_inner = _repeat(offsets.load(group, j), channels) > 0
            background = fills.load(group * channels, 0)
            value = where(is_inner, value.astype(dtype), background)
            for _ in span(j + group - 1, minimum(j + group, count)):  # if the whole group counts
                out[start + j * channels] = value
            for _ in span(maximum(j, count), j + group, group):  # else, at the end of a row
                lines[0, 0] = value
                for k in span(0, (count - j) * channels):
                    out[start + j * channels + k] = lines[0, k]


def _repeat(values: Value, times: int) -> Value:
    return values.take([lane for lane in range(values.lanes) for _ in range(times)])


def _total(terms: Any) -> Value:
    return functools.reduce(operator.add, terms)


@kernel(inline=True)
def _project(
    m: np.ndarray, row: int, cols: np.ndarray, first: int, count: int, at: np.ndarray
) -> None:
    y, x, w = m[0, 0] * row + m[0, 2], m[1, 0] * row + m[1, 2], m[2, 0] * row + m[2, 2]
    y_step, x_step, w_step = m[0, 1], m[1, 1], m[2, 1]
    for j in range(_index(count)):
        col = cols[_index(first) + j]
        depth = w + w_step * col if w_step else w  # affine: one division
        shrink = 1 / depth if depth > 0 else np.nan
        at[0, j], at[1, j] = (y + y_step * col) * shrink, (x + x_step * col) * shrink


@kernel
def _preload(
    source: np.ndarray,
    m: np.ndarray,
    positions: np.ndarray,
    top: int,
    left: int,
    height: int,
    first: int,
    stop: int,
) -> int:
    """Read each cache line between some columns' corners, and return a count that forces it.

    Slanted reading meets new lines one by one, and waits for each. This way they come together.
    """
    y0, y1, x0, x1 = source.shape[0] - 1.0, 0.0, source.shape[1] - 1.0, 0.0
    for corner in range(4):
        i, j = (height - 1) * (corner & 1), stop - 1 if corner & 2 else first
        if positions.size:
            y, x = positions[0, i, j], positions[1, i, j]
        else:
            depth = m[2, 0] * (top + i) + m[2, 1] * (left + j) + m[2, 2]
            y = (m[0, 0] * (top + i) + m[0, 1] * (left + j) + m[0, 2]) / depth
            x = (m[1, 0] * (top + i) + m[1, 1] * (left + j) + m[1, 2]) / depth
        if np.isfinite(y + x):
            y0, y1, x0, x1 = min(y0, y), max(y1, y), min(x0, x), max(x1, x)
    y0, y1 = max(y0, 0.0), min(y1 + 2, source.shape[0])
    x0, x1 = max(x0, 0.0), min(x1 + 2, source.shape[1])
    step, total = max(64 // source.strides[1], 1), 0
    if (y1 - y0) * (x1 - x0) < 10 * height * (stop - first):
        for row in range(int(y0), int(y1)):
            for col in range(int(x0), int(x1) + step - 1, step):
                total += source[_index(row), _index(min(col, int(x1) - 1)), 0] > 0
    return total


@kernel
def read_tile(
    source: np.ndarray,
    fill: Pixel,
    taps: tuple[int, ...],
    whole: bool,
    bounds: Bounds,
    out: np.ndarray,
    inverse: np.ndarray,
    positions: np.ndarray,
    top: int,
    left: int,
    height: int,
    width: int,
) -> None:
    """Fill a tile of ``out`` from ``(2, height, width)`` positions or, with none, from a matrix."""
    channels, pixels, results = len(fill), source.reshape(-1), out.reshape(-1)
    at, cols, tally = np.empty((2, _RUN)), np.empty(width), np.empty(3, np.int64)
    offsets, fractions = np.empty(_RUN, np.uint32), np.empty((2, _RUN), np.uint32)
    lines = np.empty((len(taps), _RUN * len(taps) * 4 + _LANES), source.dtype)
    fills = np.empty(_RUN * channels, source.dtype)
    for j in range(fills.size):
        fills[j] = fill[j % channels]
    for j in range(width):  # converting them anew for each row would cost as much as the rest
        cols[j] = left + j
    for first in range(0, width, _RUN):
        count = min(_RUN, width - first)
        at[:, count:] = np.nan
        tally[2] = _preload(source, inverse, positions, top, left, height, first, first + count)
        for i in range(height):
            if positions.size:
                for j in range(_index(count)):
                    at[0, j], at[1, j] = (
                        positions[0, i, _index(first) + j],
                        positions[1, i, _index(first) + j],
                    )
            else:
                _project(inverse, top + i, cols, first, count, at)
            _locate(source, fill, taps, at, count, offsets, fractions, tally)
            start = ((top + i) * out.shape[1] + left + first) * channels
            if tally[0]:
                _mix(
                    source,
                    pixels,
                    fill,
                    taps,
                    fills,
                    bounds,
                    offsets,
                    fractions,
                    count,
                    lines,
                    results,
                    start,
                )
            else:
                for j in range(_index(count * channels)):
                    results[_index(start) + j] = fills[j]
            if tally[0] < tally[1]:
                read_plainly(
                    source,
                    fill,
                    len(taps),
                    whole,
                    bounds,
                    at,
                    offsets,
                    count,
                    results,
                    _index(start),
                )
