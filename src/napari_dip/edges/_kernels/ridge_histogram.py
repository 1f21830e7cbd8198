"""Counting ridges by their magnitude."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel

BINS = 1024
_SPARE_BINS = 8


def histogram(squares: np.ndarray, step: float) -> np.ndarray:
    """Count the ridges nearest to 0, 1, ..., `BINS` steps, from their squared magnitudes."""

    def count(start: int, stop: int) -> np.ndarray:
        counts = np.zeros(BINS + 1 + _SPARE_BINS, np.int64)
        _count(squares[start:stop], np.float32(step), np.empty(squares.shape[1], np.uint16), counts)
        return counts[: BINS + 1]

    return np.sum(pool.for_bands(count, *squares.shape), axis=0)


@kernel
def _count(squares: np.ndarray, step: np.float32, bins: np.ndarray, counts: np.ndarray) -> None:
    """Most pixels are 0. Counting them in several spare bins beats a branch, or waiting on one."""
    for row in range(len(squares)):
        for col in range(bins.size):
            square = squares[row, col]
            level = np.int32(np.rint(np.sqrt(square) / step))
            bins[col] = level if square > 0 else np.int32(BINS + 1 + col % _SPARE_BINS)
        for col in range(bins.size):
            counts[bins[col]] += 1
