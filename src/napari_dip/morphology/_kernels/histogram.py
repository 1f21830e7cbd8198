"""Histograms of 8-bit and 16-bit planes."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel


def histogram(values: np.ndarray) -> np.ndarray:
    """Count each value of an unsigned plane."""
    parts = pool.for_bands(_count, *values.shape, values, 256**values.itemsize)
    return np.concatenate(parts).sum(axis=0)


@kernel
def _count(values: np.ndarray, levels: int, start: int, stop: int) -> np.ndarray:
    counts = np.zeros((4, levels), np.int32)  # so that equal neighbors do not wait for each other
    for row in range(start, stop):
        for col in range(values.shape[1]):
            counts[col & 3, values[row, col]] += 1
    return counts
