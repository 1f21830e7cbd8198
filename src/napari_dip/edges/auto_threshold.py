"""Choosing Canny's high threshold.

Otsu's method splits the ridges into weak and strong. That goes wrong where the strongest ridges
are rings around hot pixels, and where there is nothing to find, so both are checked for.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from napari_dip.edges._kernels.ridge_histogram import BINS, histogram
from napari_dip.edges._kernels.ridges import Ridges

_DEVIATIONS = 5  # white noise gives a gradient this large at four pixels in a million
_MEDIAN_RIDGE = 1.5  # the median ridge of noise is over this many deviations of a derivative
_BOLD = 64  # a step of this many tones is never taken for noise
_FAINT = 16  # a step of fewer levels than this may be an artifact of compression
_SLOPE_MARGIN = 1.25
_SAMPLES = 48  # a side, for estimating noise
_AROUND = np.ones((3, 3), bool)


def high_threshold(ridges: Ridges, squares: np.ndarray, quantum: float) -> float:
    """Return the threshold, in the units of ``ridges.gray``, whose values are ``quantum`` apart.

    ``squares`` holds the ridges' squared magnitudes, and 0 elsewhere.
    """
    gray, gain = ridges.gray, ridges.gain
    noise = _DEVIATIONS * ridges.noise_gain * _noise(gray, 1)
    rounding = quantum * ridges.step_gain
    squares, peak, specks = _without_specks(ridges, squares, gain * max(noise, 6 * rounding))
    if not peak:
        return 0.0
    step = peak / BINS
    counts = histogram(squares, step)
    median = np.searchsorted(np.cumsum(counts), counts.sum() / 2)
    # Fine patterns look like strong noise. Smoothing takes out a halftone's, and others are bold.
    most_noise = min(_DEVIATIONS / _MEDIAN_RIDGE * median * step / gain, _BOLD * ridges.step_gain)
    high = max(min(_strong_mean(counts), BINS / 2) * step / gain, min(noise, most_noise))

    # JPEG's blocks: faint ridges all over, and no long one among the strongest.
    is_faint = peak / gain < _FAINT * rounding and median > BINS / 16
    reach = max(max(gray.shape) // 16, round(4 * ridges.sigma) + 2)
    steepest_possible = 65535 / gain / reach
    most_blank = most_noise + _SLOPE_MARGIN * ridges.slope_gain * steepest_possible
    if not is_faint and peak / gain > most_blank + 1.5 * rounding:  # usual, and spares the rest
        return high

    # Noise that was compressed or demosaiced shows only between pixels further apart.
    blank = min(max(noise, _DEVIATIONS * ridges.noise_gain * _noise(gray, 2)), most_noise)
    blank += _SLOPE_MARGIN * ridges.slope_gain * _steepest_slope(gray, reach, specks)
    if is_faint and counts.sum() > squares.size / 10:
        blank += peak / gain * (_spans(squares > 0.4 * peak**2).max() < 20 + 4 * ridges.sigma)
    if peak / gain > blank + 1.5 * rounding:
        return high
    is_mask = float(gray.max()) - float(gray.min()) < 1.5 * quantum  # its one step is its edge
    if is_mask and peak / gain > 0.9 * rounding:
        return high
    return max(blank + 1.5 * rounding, high)


def _strong_mean(counts: np.ndarray) -> float:
    """Return the mean bin of the upper class of Otsu's split."""
    sums = np.cumsum(counts * np.arange(counts.size))
    weak = np.cumsum(counts)[:-1].astype(float)
    strong = counts.sum() - weak
    weak_mean, strong_mean = sums[:-1] / np.maximum(weak, 1), (sums[-1] - sums[:-1]) / strong
    return strong_mean[np.argmax(weak * strong * (strong_mean - weak_mean) ** 2)]


def _without_specks(
    ridges: Ridges, squares: np.ndarray, floor: float
) -> tuple[np.ndarray, float, np.ndarray | None]:
    """Erase the ridges above half the largest magnitude for as long as they are just specks.

    Returns what is left, its largest magnitude, and the mask of what was erased, if anything.
    """
    speck, specks = round(2 * ridges.sigma) + 5, None  # the span of the ring around a few pixels
    row = int(ridges.row_peaks.argmax())
    col = int(squares[row].argmax())
    top, reach = float(squares[row, col]), 2 * speck
    near = squares[max(row - reach, 0) : row + reach, max(col - reach, 0) : col + reach]
    if _spans(near > top / 4).max(initial=0) > reach:  # the usual case, settled at once
        return squares, math.sqrt(top), None
    untouched = squares, math.sqrt(top), None
    while top > floor**2:
        spans = _spans(strong := squares > top / 4)
        # Now and then the rings of two or three run together.
        if spans.max() > 3 * speck or spans[spans > speck].sum() > spans.sum() / 3:
            break
        erased = ndimage.maximum_filter(strong, 2 * speck - 5)
        rest = np.where(erased, np.float32(0), squares)
        if not rest.any():
            break
        squares, top = rest, float(rest.max())
        specks = erased if specks is None else specks | erased
    # A grainy texture's peaks are specks too, but their values are like the rest.
    if specks is None or np.ptp(ridges.gray[~specks]) > 0.6 * np.ptp(ridges.gray):
        return untouched
    return squares, math.sqrt(top), specks


def _spans(mask: np.ndarray) -> np.ndarray:
    """Return the longer side of the box around each connected part of a mask."""
    boxes = ndimage.find_objects(ndimage.label(mask, _AROUND)[0])
    return np.array([max(side.stop - side.start for side in box) for box in boxes], int)


def _noise(gray: np.ndarray, distance: int) -> float:
    """Estimate the deviation of white noise from a sample of mixed second differences.

    These are blind to ramps and to level or upright edges (Immerkær, 1996).
    """
    if min(gray.shape) < 16:  # too few samples to tell noise from edges
        return 0.0
    down, across = (side // _SAMPLES | 1 for side in gray.shape)
    windows = sliding_window_view(gray, (2 * distance + 1,) * 2)
    samples = windows[::down, ::across, ::distance, ::distance].transpose(3, 2, 0, 1)
    left, center, right = samples.astype(np.float32, order="C")
    top, middle, bottom = left - center - center + right
    sizes = np.sort(abs(top - 2 * middle + bottom), axis=None)
    return float((sizes[(sizes.size - 1) // 2] + sizes[sizes.size // 2]) / 2) / (6 * 0.6745)


def _steepest_slope(gray: np.ndarray, reach: int, specks: np.ndarray | None) -> float:
    """Return the largest slope over twice ``reach`` pixels. An edge is much steeper than that."""
    if min(gray.shape) <= 2 * reach:
        return 0.0
    rows, cols = (
        np.linspace(1, side - 2, (side - 3) // reach + 1).astype(int) for side in gray.shape
    )
    y, x = np.mgrid[-1:2, -1:2].reshape(2, 9, 1, 1)
    means = gray[rows[:, None] + y, cols + x].mean(axis=0)
    if min(means.shape) < 3:
        return 0.0
    if specks is not None:
        means[specks[np.ix_(rows, cols)]] = np.nan
    down = (means[2:, 1:-1] - means[:-2, 1:-1]) / (rows[2:] - rows[:-2])[:, None]
    across = (means[1:-1, 2:] - means[1:-1, :-2]) / (cols[2:] - cols[:-2])
    return float(np.fmax.reduce(np.hypot(down, across), None, initial=0))
