"""Slow, plain versions of the edge kernels."""

import numpy as np
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


def canny(image, sigma, low, high):
    smooth = np.asarray(image, float)
    if sigma:
        smooth = ndimage.gaussian_filter(smooth, sigma, radius=round(6 * sigma + 1) // 2)
    d_row, d_col = ndimage.sobel(smooth, 0), ndimage.sobel(smooth, 1)
    magnitude = np.pad(np.hypot(d_row, d_col), 1)
    ridges = np.zeros(smooth.shape)
    for row, col in np.ndindex(smooth.shape):
        sector = round(np.degrees(np.arctan2(d_row[row, col], d_col[row, col])) / 45) % 4
        down, right = [(0, 1), (1, 1), (1, 0), (1, -1)][sector]
        before, here, after = (
            magnitude[row + 1 + side * down, col + 1 + side * right] for side in (-1, 0, 1)
        )
        if here > before and (here > after or (here == after and sector % 2 == 0)):
            ridges[row, col] = here
    return ndimage.binary_propagation(ridges > high, np.ones((3, 3)), ridges > low)


def best_matching(points, others, radius):
    """Return the most pairs that two sets of points allow, and the least length that they take."""
    lengths = cdist(points, others)
    pairs = lengths[linear_sum_assignment(np.where(lengths <= radius, lengths - 1e6, 0))]
    return np.count_nonzero(pairs <= radius), pairs[pairs <= radius].sum()
