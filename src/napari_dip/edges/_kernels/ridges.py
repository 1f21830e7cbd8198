"""Canny's first three steps: smoothing, gradients and non-maximum suppression.

They run fused, a row at a time, through small rings of rows that stay in the cache. Every inner
loop is free of branches, so it is vectorized. Smoothed values are rounded to 16 bits: gradients
are then exact, and noise cannot raise a ridge on a ramp. Magnitudes stay squared.
"""

import math

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.moving import aligned_empty
from napari_dip._core.intrinsics.simd import Array, Value, Variable, constant, maximum, simd, span
from napari_dip._core.jit import kernel
from napari_dip.edges._kernels.hysteresis import STRONG, WEAK

_TAN_22_5 = np.float32(13573 / 32768)  # OpenCV's value, so that the same pixels win
_ZERO, _TWO = np.float32(0), np.float32(2)
_FIXED_ROWS = 13  # of scratch; the smoothing's ring has one more for each tap
_LANES = 16
_COST = 4  # of a pixel, against a light kernel's


class Ridges:
    """The local maxima of the gradient across edges, in a uint8 or float32 plane.

    ``gain`` is what the plane's values are multiplied by before their gradients are taken.
    ``slope_gain``, ``step_gain`` and ``noise_gain`` are the largest magnitudes that a slope, a step
    and one deviation of white noise give, if each is 1.
    """

    def __init__(self, gray: np.ndarray, sigma: float, norm: str = "l2") -> None:
        brightest = 255 if gray.dtype == np.uint8 else max(float(gray.max()), 1e-20)
        self.gain = 2.0 ** math.floor(math.log2(65535 / brightest))
        weights = _half_gaussian(sigma)
        self._arguments = gray, (weights * self.gain).astype(np.float32), weights.astype(np.float32)
        self._shape, self._is_l1 = gray.shape, norm == "l1"
        self.gray, self.sigma = gray, sigma
        self.row_peaks = np.empty(len(gray), np.float32)
        gaussian = np.concatenate([weights[:0:-1], weights])
        along, across = np.convolve(gaussian, (1, 2, 1)), np.convolve(gaussian, (1, 0, -1))
        diagonal = math.sqrt(2) if self._is_l1 else 1.0
        self.slope_gain = 8 * diagonal
        self.step_gain = 4 * float(weights[0] + weights[1]) * diagonal
        self.noise_gain = math.sqrt((along @ along) * (across @ across)) * diagonal

    def squares(self) -> np.ndarray:
        """Return the squared magnitude on ridges, and 0 elsewhere. This sets ``row_peaks``."""
        squares = np.empty(self._shape, np.float32)
        self._fill(squares, np.empty((0, 0), np.uint8), np.float32(0), np.float32(0))
        return squares

    def classes(self, low: float, high: float, squares: np.ndarray | None = None) -> np.ndarray:
        """Mark ridges above ``high`` as `STRONG`, and the others above ``low`` as `WEAK`."""
        classes = np.empty(self._shape, np.uint8)
        limits = [np.float32(min(limit * self.gain, 1e9) ** 2) for limit in (low, high)]
        if squares is None:
            self._fill(np.empty((0, 0), np.float32), classes, *limits)
        else:
            values, out = squares.ravel(), classes.ravel()
            pool.for_light_bands(
                lambda a, b: _classify(values[a:b], out[a:b], *limits), out.size, 5 * out.size
            )
        return classes

    def _fill(
        self, squares: np.ndarray, classes: np.ndarray, low: np.float32, high: np.float32
    ) -> None:
        height, width = self._shape
        taps = 2 * self._arguments[1].size - 1

        def on_band(start: int, stop: int) -> None:
            rows = _blank_rows(_FIXED_ROWS + taps, width + taps)
            results = squares, self.row_peaks, classes
            _trace(*self._arguments, self._is_l1, *results, low, high, rows, start, stop)

        pool.for_bands(on_band, height, _COST * width)


def _blank_rows(count: int, width: int) -> np.ndarray:
    """Return rows that each start a cache line, and not all in the same set of the cache."""
    rows = aligned_empty((count, (width // 32 + 3 | 1) * 32), np.dtype(np.float32))
    rows.fill(0)
    return rows


def _half_gaussian(sigma: float) -> np.ndarray:
    """Return a Gaussian's weights from its center to 3σ, with zeros to fill the last four."""
    radius = round(6 * sigma + 1) // 2
    weights = np.zeros(1 + max(radius + -radius % 4, 4))
    weights[0] = 1
    weights[1 : radius + 1] = np.exp(-0.5 * (np.arange(1, radius + 1) / sigma) ** 2)
    return weights / (2 * weights.sum() - 1)


@kernel
def _trace(
    gray: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    is_l1: bool,
    squares: np.ndarray,
    row_peaks: np.ndarray,
    classes: np.ndarray,
    low: np.float32,
    high: np.float32,
    rows: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fill a band of ``squares`` or of ``classes``, whichever is not empty, working in ``rows``."""
    height, width = gray.shape
    radius = across.size - 1
    line, ridge, d_row, d_col, ring = rows[0], rows[1], rows[2:4], rows[4:6], rows[_FIXED_ROWS:]
    # These have a spare column on each side. Magnitudes are 0 outside the picture.
    smooth, square, outside = rows[6:9], rows[9:12], rows[12]
    for row in range(start - 4 - 2 * radius, stop):
        ahead, newest = row + 1, row + 2 + radius
        _read_mirrored(gray[_mirrored(newest, height)], radius, line)
        _smooth_across(line, across, width, ring[newest % len(ring)])
        if row < start - 4:
            continue
        _smooth_down(ring, row + 2, down, width, smooth[(row + 2) % 3])
        around = smooth[row % 3], smooth[ahead % 3], smooth[(row + 2) % 3]
        _differentiate(*around, width, d_row[ahead % 2], d_col[ahead % 2], square[ahead % 3])
        if is_l1:
            _square_l1(d_row[ahead % 2], d_col[ahead % 2], width, square[ahead % 3])
        if row >= start:
            above = square[(row - 1) % 3] if row else outside
            below = square[ahead % 3] if ahead < height else outside
            out = squares[row] if squares.size else ridge
            _suppress(above, square[row % 3], below, width, d_row[row % 2], d_col[row % 2], out)
            if classes.size:
                _classify(ridge, classes[row], low, high)
            else:
                _note_peak(out, row_peaks, row)


@simd
def _note_peak(squares: Array, row_peaks: Array, row: Value) -> None:
    """Find a row's most, and meanwhile fetch the next row, which is about to be written."""
    width, vector = squares.shape[0], Variable(constant([0] * _LANES, np.float32))
    whole = width - width % _LANES
    for col in span(0, whole, _LANES):
        squares.prefetch(col + width)
        vector.set(maximum(vector, squares.load(_LANES, col)))
    most = Variable(vector.reduce(maximum))
    for col in span(whole, width):
        most.set(maximum(most, squares[col]))
    row_peaks[row] = most


@kernel
def _read_mirrored(pixels: np.ndarray, margin: int, line: np.ndarray) -> None:
    inside = line[margin:]
    for col in range(pixels.size):
        inside[col] = pixels[col]
    for step in range(margin):
        line[margin - 1 - step] = pixels[_mirrored(-1 - step, pixels.size)]
        inside[pixels.size + step] = pixels[_mirrored(pixels.size + step, pixels.size)]


@kernel(fastmath={"contract"})
def _smooth_across(line: np.ndarray, weights: np.ndarray, width: int, out: np.ndarray) -> None:
    radius = weights.size - 1
    center, weight = line[radius:], weights[0]
    for far in range(4, weights.size, 4):
        left, right = line[radius - far :], line[radius + far - 3 :]
        w4, w3, w2, w1 = weights[far], weights[far - 1], weights[far - 2], weights[far - 3]
        for col in range(width):
            total = weight * center[col] if far == 4 else out[col]
            total += w4 * (left[col] + right[col + 3])
            total += w3 * (left[col + 1] + right[col + 2])
            total += w2 * (left[col + 2] + right[col + 1])
            out[col] = total + w1 * (left[col + 3] + right[col])


@kernel(fastmath={"contract"})
def _smooth_down(
    ring: np.ndarray, row: int, weights: np.ndarray, width: int, padded: np.ndarray
) -> None:
    size, out = len(ring), padded[1:]
    center, weight = ring[row % size], weights[0]
    for far in range(4, weights.size, 4):
        a, b = ring[(row - far) % size], ring[(row + far) % size]
        c, d = ring[(row - far + 1) % size], ring[(row + far - 1) % size]
        e, f = ring[(row - far + 2) % size], ring[(row + far - 2) % size]
        g, h = ring[(row - far + 3) % size], ring[(row + far - 3) % size]
        w4, w3, w2, w1 = weights[far], weights[far - 1], weights[far - 2], weights[far - 3]
        for col in range(width):
            total = weight * center[col] if far == 4 else out[col]
            total += w4 * (a[col] + b[col])
            total += w3 * (c[col] + d[col])
            total += w2 * (e[col] + f[col])
            total += w1 * (g[col] + h[col])
            out[col] = np.rint(total) if far == weights.size - 1 else total
    padded[0], padded[width + 1] = padded[1], padded[width]


@kernel
def _differentiate(
    above: np.ndarray,
    level: np.ndarray,
    below: np.ndarray,
    width: int,
    d_row: np.ndarray,
    d_col: np.ndarray,
    square: np.ndarray,
) -> None:
    for col in range(width):
        falling, rising = below[col + 2] - above[col], above[col + 2] - below[col]
        down = falling - rising + _TWO * (below[col + 1] - above[col + 1])
        right = falling + rising + _TWO * (level[col + 2] - level[col])
        d_row[col], d_col[col], square[col + 1] = down, right, down * down + right * right


@kernel
def _square_l1(d_row: np.ndarray, d_col: np.ndarray, width: int, square: np.ndarray) -> None:
    for col in range(width):
        magnitude = abs(d_row[col]) + abs(d_col[col])
        square[col + 1] = magnitude * magnitude


@kernel(fastmath={"nnan", "nsz"})
def _suppress(
    above: np.ndarray,
    level: np.ndarray,
    below: np.ndarray,
    width: int,
    d_row: np.ndarray,
    d_col: np.ndarray,
    out: np.ndarray,
) -> None:
    """Keep a pixel that beats its two neighbors along the gradient, rounded to 45°."""
    for col in range(width):
        y, x = abs(d_row[col]), abs(d_col[col])
        west, here, east = level[col], level[col + 1], level[col + 2]
        north, south = above[col + 1], below[col + 1]
        falling, rising = max(above[col], below[col + 2]), max(above[col + 2], below[col])
        # Of two equal pixels side by side the first wins, so it must beat one and equal the other.
        to_beat, to_equal = falling if d_row[col] * d_col[col] > 0 else rising, _ZERO
        if y - _TWO * x > _TAN_22_5 * x:
            to_beat, to_equal = north, south
        if y < _TAN_22_5 * x:
            to_beat, to_equal = west, east
        out[col] = here if (here > to_beat) & (here >= to_equal) else _ZERO


@kernel
def _classify(squares: np.ndarray, classes: np.ndarray, low: np.float32, high: np.float32) -> None:
    for at in range(classes.size):
        classes[at] = WEAK * (squares[at] > low) + (STRONG - WEAK) * (squares[at] > high)


@kernel(inline=True)
def _mirrored(index: int, size: int) -> int:
    index %= 2 * size
    return min(index, 2 * size - 1 - index)
