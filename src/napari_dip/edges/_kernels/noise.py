"""Sampling a picture's noise."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def mixed_differences(gray: np.ndarray, distance: int, down: int, across: int) -> np.ndarray:
    """Return the size of the second difference along both axes, at every so many pixels."""
    rows = range(0, gray.shape[0] - 2 * distance, down)
    cols = range(0, gray.shape[1] - 2 * distance, across)
    sizes, count = np.empty(len(rows) * len(cols), np.float32), 0
    for row in rows:
        for col in cols:
            top = _second_difference(gray, row, col, distance)
            middle = _second_difference(gray, row + distance, col, distance)
            bottom = _second_difference(gray, row + 2 * distance, col, distance)
            sizes[count] = abs(top - (middle + middle) + bottom)
            count += 1
    return sizes


@kernel(inline=True)
def _second_difference(gray: np.ndarray, row: int, col: int, distance: int) -> np.float32:
    center = np.float32(gray[row, col + distance])
    return np.float32(gray[row, col]) - center - center + np.float32(gray[row, col + 2 * distance])
