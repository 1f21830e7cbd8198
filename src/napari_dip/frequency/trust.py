"""How far each difference between neighboring pixels can be trusted to show only the stripes."""

from typing import Literal

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel

Scope = Literal["picture", "region", "neighbors"]

# Pictures arrive scaled so that their tones span 255.
_LEAST_VARIANCE = 0.5  # no region is calmer than rounding leaves it
_CLIPPED_TRUST = 1e-6  # not 0, so that a picture of two tones can still be fitted
_REGIONS = 16  # along each side


def trust_in_differences(
    residual: np.ndarray, clipped: np.ndarray, scope: Scope
) -> list[np.ndarray]:
    """Return weights for the differences to the pixel below, and to the pixel on the right.

    A weight is 1 over the variance of the differences around it: in the whole picture, in its
    region, or among its 3×3 neighbors. The smaller the scope, the more exact the fit; but the
    stripes that are left in the residual then sway the weights more, and their sharp edges pass
    for part of the picture.
    """
    weights = []
    for down, across in ((1, 0), (0, 1)):
        squares = np.zeros_like(residual)
        pool.for_bands(_square_differences, *residual.shape, residual, down, across, squares)
        if scope == "neighbors":
            variances = np.empty_like(squares)
            pool.for_bands(_by_neighbors, *squares.shape, squares, variances)
        else:
            variances = _by_region(squares, _REGIONS if scope == "region" else 1)
        pool.for_bands(_invert, *residual.shape, variances, clipped, down, across)
        weights.append(variances)
    return weights


def _by_region(squares: np.ndarray, regions: int) -> np.ndarray:
    """Average by region, and interpolate: steps in the weights would echo every strong wave."""
    means = squares
    for axis in (1, 0):
        size = squares.shape[axis]
        count = min(regions, max(size // 8, 1))
        edges = np.arange(count + 1) * size // count
        means = np.add.reduceat(means, edges[:-1], axis) / np.expand_dims(np.diff(edges), 1 - axis)
    means = means.astype(np.float32)
    for axis in (1, 0):
        size, count = squares.shape[axis], means.shape[axis]
        places = np.clip((np.arange(size) + 0.5) * count / size - 0.5, 0, count - 1)
        before = places.astype(np.intp)
        slopes = np.diff(means, axis=axis, append=np.float32(0)).take(before, axis)
        slopes *= np.expand_dims((places - before).astype(np.float32), 1 - axis)
        means = np.add(slopes, means.take(before, axis), out=slopes)
    return means


@kernel
def _by_neighbors(squares: np.ndarray, means: np.ndarray, start: int, stop: int) -> None:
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
def _square_differences(
    residual: np.ndarray, down: int, across: int, squares: np.ndarray, start: int, stop: int
) -> None:
    for row in range(start, min(stop, len(residual) - down)):
        line, neighbors, out = residual[row], residual[row + down, across:], squares[row]
        for col in range(neighbors.size):
            out[col] = (neighbors[col] - line[col]) * (neighbors[col] - line[col])


@kernel
def _invert(
    variances: np.ndarray, clipped: np.ndarray, down: int, across: int, start: int, stop: int
) -> None:
    """Turn variances into weights, in place. Pixels that have no such neighbor get 0."""
    height, width = variances.shape
    for row in range(start, stop):
        line = variances[row]
        count = width - across if row + down < height else 0
        here, there = clipped[row], clipped[min(row + down, height - 1), across:]
        for col in range(count):
            trust = np.float32(1) / (line[col] + np.float32(_LEAST_VARIANCE))
            line[col] = np.float32(_CLIPPED_TRUST) if here[col] | there[col] else trust
        for col in range(count, width):
            line[col] = 0
