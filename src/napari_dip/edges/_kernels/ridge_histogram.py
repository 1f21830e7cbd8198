"""Choosing Canny's high threshold from a histogram of the ridges."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel

_BINS = 1024
_SPARE_BINS = 8


def strong_level(squares: np.ndarray) -> float:
    """Return the mean of the strong ridges by Otsu's split, but at most half the largest.

    ``squares`` holds the ridges' squared magnitudes, and 0 elsewhere.
    """
    step = float(np.sqrt(squares.max())) / _BINS
    if not step:
        return 0.0

    def count(start: int, stop: int) -> np.ndarray:
        counts = np.zeros(_BINS + 1 + _SPARE_BINS, np.int64)
        _count(squares[start:stop], np.float32(step), np.empty(squares.shape[1], np.uint16), counts)
        return counts[: _BINS + 1]

    counts = np.sum(pool.for_bands(count, *squares.shape), axis=0)
    sums = np.cumsum(counts * np.arange(counts.size))
    weak = np.cumsum(counts)[:-1].astype(float)
    strong = counts.sum() - weak
    weak_mean, strong_mean = sums[:-1] / np.maximum(weak, 1), (sums[-1] - sums[:-1]) / strong
    split = np.argmax(weak * strong * (strong_mean - weak_mean) ** 2)
    return min(strong_mean[split], _BINS / 2) * step


@kernel
def _count(squares: np.ndarray, step: np.float32, bins: np.ndarray, counts: np.ndarray) -> None:
    """Most pixels are 0. Counting them in several spare bins beats a branch, or waiting on one."""
    for row in range(len(squares)):
        for col in range(bins.size):
            square = squares[row, col]
            level = np.int32(np.rint(np.sqrt(square) / step))
            bins[col] = level if square > 0 else np.int32(_BINS + 1 + col % _SPARE_BINS)
        for col in range(bins.size):
            counts[bins[col]] += 1
