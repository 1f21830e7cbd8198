"""Inverse-variance weights for the differences between neighboring pixels."""

from typing import Literal

import numpy as np

from napari_dip._core import pool
from napari_dip.frequency._kernels.weights import invert_variances, mean_3x3, square_differences

Scope = Literal["picture", "region", "neighbors"]

_REGIONS = 16  # along each side


def difference_weights(residual: np.ndarray, clipped: np.ndarray, scope: Scope) -> list[np.ndarray]:
    """Return weights for the differences to the pixel below, and to the pixel on the right.

    A weight is 1 over the variance of the differences around it: in the whole picture, in its
    region, or among its 3×3 neighbors. The smaller the scope, the more exact the fit; but the
    stripes that are left in the residual then sway the weights more, and their sharp edges pass
    for part of the picture.
    """
    weights = []
    for down, across in ((1, 0), (0, 1)):
        squares = np.zeros_like(residual)
        pool.for_bands(square_differences, *residual.shape, residual, down, across, squares)
        if scope == "neighbors":
            variances = np.empty_like(squares)
            pool.for_bands(mean_3x3, *squares.shape, squares, variances)
        else:
            variances = _by_region(squares, _REGIONS if scope == "region" else 1)
        pool.for_bands(invert_variances, *residual.shape, variances, clipped, down, across)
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
