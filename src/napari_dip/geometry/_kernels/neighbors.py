"""Finding each position's neighbors and weighing them, on vectors.

``fill`` and ``taps`` are tuples, whose lengths tell the compiler the channels and the neighbors
along each axis: 1 for nearest, 2 for bilinear and 4 for bicubic. A position is *inner* if it has
all its neighbors, and what a vector reads beyond them. It then has the offset of its first
neighbor, and the fractions of a pixel past it in 2³²nds. All others have the offset 0.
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
    product,
    simd,
    span,
    when,
    where,
)
from napari_dip.geometry._kernels.pixels import keys_weights

LANES = 16
# A float64 from 2²⁰ to 2²¹ has its whole part in its upper 32 bits, and its fraction in the lower.
_BIAS = 1 << 20
_BIAS_BITS = int(np.float64(_BIAS).view(np.uint64)) >> 32
# Lanes in this order, its own inverse, split into those halves within each half of a register.
_ORDER = np.arange(LANES).reshape(-1, 2, 2, 2).swapaxes(1, 2).ravel().tolist()
_keys_weights = inspect.unwrap(keys_weights)  # as plain Python, it works on vectors too


@simd
def count_inner(source: Array, fill: Any, taps: Any, sizes: Array) -> None:
    """Say in how many rows and columns an inner position's first neighbor can lie."""
    side, channels, (height, width, _) = len(taps), len(fill), source.shape
    read = max(-(-_padded(side * channels) // channels), side + (side == 2))
    rows = maximum(height - (side - 1), 0) * _is_vectorized(source.dtype, side)
    sizes[0] = where(maximum(height, width) < _BIAS, rows, 0)
    sizes[1] = maximum(width - (read - 1), 0)


@simd
def locate(
    source: Array,
    taps: Any,
    sizes: Any,
    at: Array,
    count: Value,
    offsets: Array,
    fractions: Array,
    tally: Array,
) -> None:
    """Locate listed positions. ``tally`` gets how many are inner, and how many may be inside."""
    side, (height, width, _) = len(taps), source.shape
    inner = Variable(constant(0, np.int64))
    inside = Variable(where(maximum(height, width) < _BIAS, 0, count))
    for j in span(0, count, LANES):
        places = (at.load(LANES, axis, j).take(_ORDER) for axis in (0, 1))
        places = ((place + 0.5).floor() if side == 1 else place for place in places)
        (y, fractions[0, j]), (x, fractions[1, j]) = (_halves(place + _BIAS) for place in places)
        y, x = y - _BIAS_BITS, x - _BIAS_BITS  # huge for NaN, and below 0
        inside += ((y + 2 < height + 3) & (x + 2 < width + 3)).count()
        y, x = y - (side - 1) // 2, x - (side - 1) // 2
        offsets[j] = offset = where((y < sizes[0]) & (x < sizes[1]), y * width + x, 0)
        inner += (offset > 0).count()
    tally[0], tally[1] = inner, inside


@simd
def project(
    source: Array,
    taps: Any,
    sizes: Any,
    matrix: Array,
    place: Any,
    count: Value,
    offsets: Array,
    fractions: Array,
) -> None:
    """Locate positions by a 3×3 matrix, as if all were inner. The rest are safe to read.

    ``place`` is the row, the first column, and a column of reference whose position is p. One that
    lies c past it has the position p + k t, where t = c / (1 + q c).
    """
    side, width, (row, left, origin) = len(taps), source.shape[1], place
    y, x, depth = (matrix[k, 0] * row + matrix[k, 2] + matrix[k, 1] * origin for k in range(3))
    q = matrix[2, 1] / depth
    lines = [((matrix[k, 1] - value * q) / depth, value / depth) for k, value in enumerate((y, x))]
    last, before = (sizes[0] - 1) * width + sizes[1] - 1, (side - 1) // 2 * (width + 1)
    cols = Variable(constant(_ORDER if side > 1 else range(LANES), np.float64) + (left - origin))
    for is_affine in (True, False):
        for _ in when((q < 0) | (q > 0), not is_affine):
            for j in span(0, count, LANES):
                t = cols if is_affine else cols / (cols * q + 1.0)
                if side == 1:
                    y, x = ((product(t, k) + p + 0.5).astype(np.uint32) for k, p in lines)
                    offset = y * width + x
                else:
                    (y, down), (x, across) = (_halves(t * k + (p + _BIAS)) for k, p in lines)
                    fractions[0, j], fractions[1, j] = down, across
                    offset = y * width + x - (_BIAS_BITS * (width + 1) + before)
                offsets[j] = minimum(offset, last)
                cols.set(cols + LANES)


@simd
def mix(
    source: Array,
    pixels: Array,
    fill: Any,
    taps: Any,
    fills: Array,
    bounds: Any,
    offsets: Array,
    fractions: Array,
    count: Value,
    ahead: Value,
    spare: Array,
    out: Array,
    start: Value,
) -> None:
    """Write the pixels to ``out[start:]``. Those that are not inner get the fill.

    The values that lie ``ahead`` of those that are read are fetched for a later row.
    """
    side, channels, dtype = len(taps), len(fill), source.dtype
    if not _is_vectorized(dtype, side):
        return
    length, stride = _padded(side * channels), source.shape[1] * channels
    group = min(LANES, max(64 // (length * dtype.itemsize), 2))
    lanes = np.arange(group * _padded(channels))
    real = lanes[lanes % _padded(channels) < channels].tolist()
    background = fills.load(_padded(channels), 0).take((lanes % _padded(channels)).tolist())
    for j in span(0, count, group):
        firsts = [offsets[j + step].astype(np.int64) * channels for step in range(group)]
        pixels.prefetch(firsts[0] + ahead)
        rows = [pixels.gather(length, [at + stride * k for at in firsts]) for k in range(side)]
        value = _weigh(rows, channels, [fractions.load(group, axis, j) for axis in (0, 1)])
        if side == 4:
            value = minimum(maximum(value, bounds[0]), bounds[1])
        is_inner = _repeat(offsets.load(group, j), _padded(channels)) > 0
        value = where(is_inner, value.astype(dtype), background)
        for _ in when(j + (group - 1) < count):
            for first in range(0, len(real), 2 * group):  # in powers of two, which are quick
                out[start + j * channels + first] = value.take(real[first:][: 2 * group])
        for _ in when(j + group > count):
            spare[0] = value
            for step in span(0, count - j):
                for k in range(channels):
                    out[start + (j + step) * channels + k] = spare[step * _padded(channels) + k]


def _is_vectorized(dtype: np.dtype, taps: int) -> bool:
    return taps == 1 or dtype in (np.uint8, np.uint16, np.float32)


def _padded(values: int) -> int:
    """Return the length of the vector that holds one row of a pixel's neighbors."""
    return 1 << (values - 1).bit_length()


def _halves(biased: Value) -> tuple[Value, Value]:
    """Split positions plus `_BIAS` into the whole part plus `_BIAS_BITS`, and the fraction."""
    bits = biased.view(np.uint32, 2 * LANES)
    return bits.take([2 * k + 1 for k in _ORDER]), bits.take([2 * k for k in _ORDER])


def _weigh(rows: list[Value], channels: int, fractions: list[Value]) -> Value:
    """Mix each pixel's rows of neighbors, and return its channels, padded.

    For a whole dtype, cutting off the fraction then rounds them.
    """
    dtype, side, group = rows[0].dtype, len(rows), fractions[0].lanes
    length, wide = _padded(side * channels), _padded(channels)

    def tap(row: Value, number: int) -> Value:
        return row.take([g * length + number * channels + k for g, k in np.ndindex(group, wide)])

    if side == 1:
        return rows[0]
    if side == 4:
        real = np.float64 if dtype.kind == "f" else np.float32
        down, across = (_keys_weights((f >> 1).astype(real) * 2.0**-31) for f in fractions)
        pairs = zip(down, rows, strict=True)
        columns = _total(_repeat(w, length) * row.astype(real) for w, row in pairs)
        value = _total(_repeat(w, wide) * tap(columns, k) for k, w in enumerate(across))
        return value if dtype.kind == "f" else value + 0.5
    a, b, c, d = (tap(row, number) for row in rows for number in (0, 1))
    if dtype == np.uint8:  # in 256ths of a level, which errs by under 0.02
        highs = np.repeat(np.arange(1, 2 * group, 2), wide).tolist()
        y, x = (part.view(np.uint16, 2 * group).take(highs) for part in fractions)
        a, b, c, d = (corner.astype(np.uint16) << 8 for corner in (a, b, c, d))
        return _between(_between(a, b, x), _between(c, d, x), y) + 130 >> 8
    bits = 24 if dtype.kind == "f" else 31  # a fraction that rounded to 1 could overshoot
    y, x = (_repeat((f >> 32 - bits).astype(np.float32) * 2.0**-bits, wide) for f in fractions)
    a, b, c, d = (corner.astype(np.float32) for corner in (a, b, c, d))
    if dtype.kind == "f":  # halves, since a difference could overflow
        return _by_halves(_by_halves(a, b, x + x), _by_halves(c, d, x + x), y + y)
    upper, lower = a + x * (b - a), c + x * (d - c)
    return upper + y * (lower - upper) + 0.5


def _by_halves(first: Value, second: Value, halves: Value) -> Value:
    return first + halves * (second * 0.5 - first * 0.5)


def _between(first: Value, second: Value, fraction: Value) -> Value:
    """Go a fraction of the way, in 65536ths, from one uint16 to another."""
    less, more = (end.astype(np.uint32) * fraction.astype(np.uint32) for end in (first, second))
    return first - (less >> 16).astype(np.uint16) + (more >> 16).astype(np.uint16)


def _repeat(values: Value, times: int) -> Value:
    return values.take([lane for lane in range(values.lanes) for _ in range(times)])


def _total(terms: Any) -> Value:
    return functools.reduce(operator.add, terms)
