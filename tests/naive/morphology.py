"""Pratt's rounds on the whole picture, by looking every window up in the tables."""

import numpy as np
from scipy import ndimage
from skimage.morphology import thin

from napari_dip.morphology._kernels.pratt_tables import BRIDGE, KEEP, MARK, SIMPLE

WEIGHTS = 2 ** np.arange(8, -1, -1).reshape(3, 3)
KINDS = {"shrink": "S", "thin": "T", "skeletonize": "K"}


def codes(mask):
    return ndimage.correlate(mask.astype(int), WEIGHTS, mode="constant")


def guarded_deletion(mask, pixels):
    mask = mask.copy()
    for row, col in [(0, 0), (1, 1), (0, 1), (1, 0)] * 2:
        mask[row::2, col::2] &= ~(pixels & SIMPLE[codes(mask)])[row::2, col::2]
    return mask


def rounds(mask, method, preserve_topology):
    """Returns the mask, and its state after each round."""
    kind, states = KINDS[method], [mask]
    while True:
        mask = states[-1]
        marks = MARK[kind][codes(mask)]
        candidates = marks & ~KEEP[kind][codes(marks)]
        after = guarded_deletion(mask, candidates) if preserve_topology else mask & ~candidates
        if preserve_topology and kind == "T":
            after = thin(mask, max_num_iter=1)
        if preserve_topology and kind == "S" and (after == mask).all():
            after = guarded_deletion(mask, mask)
        if (after == mask).all():
            is_bridged = kind == "K" and not preserve_topology
            return [*states, mask | BRIDGE[codes(mask)] if is_bridged else mask]
        states.append(after)
