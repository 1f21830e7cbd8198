"""Canny's first three steps: smoothing, gradients and non-maximum suppression.

They run fused, a row at a time, through rings of rows. The picture is cut into upright strips, so
that those stay in the nearest cache. Smoothed values are rounded to 16 bits: gradients are then
exact, and noise cannot raise a ridge on a ramp. Magnitudes stay squared.
"""

import math

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.alignment import aligned_floats
from napari_dip._core._kernels.extremes import extremes
from napari_dip._core.intrinsics.prefetch import prefetch_run
from napari_dip._core.jit import kernel
from napari_dip.edges._kernels.hysteresis import STRONG, WEAK
from napari_dip.edges._kernels.ridge_rows import (
    LANES,
    differentiate,
    note_peak,
    smooth_across,
    smooth_down,
    suppress,
)

_STRIP = 256  # columns
# The first of each kind of scratch row. The smoothing's ring has one for each tap.
_RIDGE, _OUTSIDE, _DOWN, _RIGHT, _SMOOTH, _SQUARE, _RING = 0, 1, 2, 4, 6, 9, 12
_index = np.uint64  # unsigned, so that numba adds no test for a negative index
_COST = 4  # of a pixel, against a light kernel's


class Ridges:
    """The local maxima of the gradient across edges, in a uint8 or float32 plane.

    ``gain`` is what the plane's values are multiplied by before their gradients are taken.
    ``slope_gain``, ``step_gain`` and ``noise_gain`` are the largest magnitudes that a slope, a step
    and one deviation of white noise give, if each is 1.
    """

    def __init__(self, gray: np.ndarray, sigma: float, norm: str = "l2") -> None:
        brightest = 255 if gray.dtype == np.uint8 else max(extremes(gray)[1], 1e-20)
        self.gain = 2.0 ** math.floor(math.log2(65535 / brightest))
        weights = _half_gaussian(sigma)
        self._arguments = gray, (weights * self.gain).astype(np.float32), weights.astype(np.float32)
        self._shape, self._is_l1 = gray.shape, norm == "l1"
        self.gray, self.sigma = gray, sigma
        self.row_peaks = np.zeros(len(gray), np.float32)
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
        ring = _RING + np.arange(2 * taps) % taps
        results = squares, self.row_peaks, classes, low, high

        def on_band(start: int, stop: int) -> None:
            line = aligned_floats(1, 1, _STRIP + taps + 4 * LANES)[0, 0]
            rows = aligned_floats(1, _RING + taps, _STRIP + 3 * LANES)[0]
            gray, down, across = self._arguments
            _trace(gray, down, across, int(self._is_l1), *results, line, rows, ring, start, stop)

        pool.for_bands(on_band, height, _COST * width)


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
    is_l1: int,
    squares: np.ndarray,
    row_peaks: np.ndarray,
    classes: np.ndarray,
    low: np.float32,
    high: np.float32,
    line: np.ndarray,
    rows: np.ndarray,
    ring: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fill a band of ``squares`` or of ``classes``, whichever is not empty."""
    (height, width), radius = gray.shape, across.size - 1
    margin, taps = radius + -radius % LANES, 2 * radius + 1
    pixels, all_squares, all_classes = gray.reshape(-1), squares.reshape(-1), classes.reshape(-1)
    for left in range(0, width, _STRIP):
        count, origin = min(_STRIP, width - left), left - 2 - margin  # the column of line[0]
        first, last = left - 2 - radius, left + count + 2 + radius
        begin, end, slot = max(first, 0), min(last, width), 0
        for row in range(start - 4 - 2 * radius, stop):
            at, ahead = mirrored(row + 2 + radius, height) * width, row + 1
            prefetch_run(pixels, at + 4 * width + begin, end - begin)
            for col in range(_index(end - begin)):
                line[_index(begin - origin) + col] = pixels[_index(at + begin) + col]
            for outer in ((first, begin), (end, last)):
                for beyond in range(*outer):
                    line[beyond - origin] = pixels[at + mirrored(beyond, width)]
            slot = slot + 1 if slot < taps - 1 else 0
            smooth_across(line, margin, across, count + 4, rows, ring[slot])
            if row < start - 4:
                continue
            smooth, square = _three_from(_SMOOTH, row), _three_from(_SQUARE, row - 1)
            smooth_down(rows, ring, slot + 1 + radius, down, count + 4, smooth[2])
            outs = _DOWN + ahead % 2, _RIGHT + ahead % 2, square[2]
            differentiate(rows, smooth, is_l1, count + 2, outs)
            if left == 0:  # magnitudes are 0 outside the picture
                rows[square[2], 0] = 0
            if left + count == width:
                rows[square[2], count + 1] = 0
            if row < start:
                continue
            above, below = square[0] if row else _OUTSIDE, square[2] if ahead < height else _OUTSIDE
            gradients, at = (_DOWN + row % 2, _RIGHT + row % 2), row * width + left
            suppress(rows, (above, square[1], below), gradients, count, _RIDGE)
            if classes.size:
                prefetch_run(all_classes, at + 2 * width, count)
                for col in range(_index(count)):
                    all_classes[_index(at) + col] = _class_of(rows[_RIDGE, col], low, high)
                continue
            prefetch_run(all_squares, at + 2 * width, count)
            note_peak(rows, _RIDGE, count, row_peaks, row)
            for col in range(_index(count)):
                all_squares[_index(at) + col] = rows[_RIDGE, col]


@kernel(inline=True)
def _three_from(kind: int, row: int) -> tuple[int, int, int]:
    return kind + row % 3, kind + (row + 1) % 3, kind + (row + 2) % 3


@kernel(inline=True)
def _class_of(square: np.float32, low: np.float32, high: np.float32) -> np.uint8:
    return np.uint8(STRONG) if square > high else np.uint8(WEAK * (square > low))


@kernel
def _classify(squares: np.ndarray, classes: np.ndarray, low: np.float32, high: np.float32) -> None:
    for at in range(classes.size):
        classes[at] = _class_of(squares[at], low, high)


@kernel(inline=True)
def mirrored(index: int, size: int) -> int:
    """Reflect an index into ``range(size)``, repeating the edge."""
    if not 0 <= index < size:
        index %= 2 * size
    return min(index, 2 * size - 1 - index)
