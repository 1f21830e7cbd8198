"""Local variances of the differences between neighboring pixels, and their inverses."""

import numpy as np

from napari_dip._core.jit import kernel

# Pictures arrive scaled so that their tones span 255.
_LEAST_VARIANCE = 0.5  # no region is calmer than rounding leaves it
_CLIPPED_WEIGHT = 1e-6  # not 0, so that a picture of two tones can still be fitted


@kernel
def mean_3x3(squares: np.ndarray, means: np.ndarray, start: int, stop: int) -> None:
    """Average over 3×3 pixels, repeating those on the border."""
    height, width = squares.shape
    sums = np.empty(width + 2, np.float32)
    for row in range(start, stop):
        above, below = squares[max(row - 1, 0)], squares[min(row + 1, height - 1)]
        for col in range(width):
            sums[col + 1] = above[col] + squares[row, col] + below[col]
        sums[0], sums[width + 1] = sums[1], sums[width]
        for col in range(width):
            means[row, col] = (sums[col] + sums[col + 1] + sums[col + 2]) * np.float32(1 / 9)


@kernel
def square_differences(
    residual: np.ndarray, down: int, across: int, squares: np.ndarray, start: int, stop: int
) -> None:
    """Square each pixel's difference from one neighbor."""
    for row in range(start, min(stop, len(residual) - down)):
        line, neighbors, out = residual[row], residual[row + down, across:], squares[row]
        for col in range(neighbors.size):
            out[col] = (neighbors[col] - line[col]) * (neighbors[col] - line[col])


@kernel
def invert_variances(
    variances: np.ndarray, clipped: np.ndarray, down: int, across: int, start: int, stop: int
) -> None:
    """Turn variances into weights, in place. Pixels that have no such neighbor get 0."""
    height, width = variances.shape
    for row in range(start, stop):
        line = variances[row]
        count = width - across if row + down < height else 0
        here, there = clipped[row], clipped[min(row + down, height - 1), across:]
        for col in range(count):
            weight = np.float32(1) / (line[col] + np.float32(_LEAST_VARIANCE))
            line[col] = np.float32(_CLIPPED_WEIGHT) if here[col] | there[col] else weight
        for col in range(count, width):
            line[col] = 0
