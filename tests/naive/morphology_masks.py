"""Masks to test on, and their topology according to SciPy."""

import numpy as np
from scipy import ndimage

SQUARE = np.ones((3, 3), bool)
# Around the edges of a word of 64 pixels, a tile of rows and a strip of rows.
SIZES = [(1, 1), (1, 70), (70, 1), (2, 2), (7, 63), (8, 64), (9, 65), (33, 128), (230, 131)]


def blobs(shape, sigma, seed=0, level=0.0):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), sigma)
    return noise > level * noise.std()


def assorted_masks(sizes=SIZES):
    """Yields empty, full, checkered, noisy and smooth masks of each size."""
    for seed, shape in enumerate(sizes):
        yield np.zeros(shape, bool)
        yield np.ones(shape, bool)
        yield np.indices(shape).sum(axis=0) % 2 == 0
        for sigma, level in [(0, 0.3), (0, -0.8), (1, 0), (3, -0.5)]:
            yield blobs(shape, sigma, seed, level)


def topology(mask):
    """The numbers of 8-connected objects and of 4-connected holes."""
    return ndimage.label(mask, SQUARE)[1], ndimage.label(~np.pad(mask, 1))[1] - 1
