"""Weighted sums of neighbors."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def correlate(
    padded: np.ndarray, weights: np.ndarray, result: np.ndarray, start: int, stop: int
) -> None:
    """Sum the weighted neighbors of each pixel in some rows."""
    width = result.shape[1]
    for row in range(start, stop):
        sums = np.zeros(width)
        for down in range(weights.shape[0]):
            for across in range(weights.shape[1]):
                weight, line = weights[down, across], padded[row + down, across:]
                if weight != 0:
                    for col in range(width):
                        sums[col] += weight * line[col]
        for col in range(width):
            result[row, col] = sums[col]
