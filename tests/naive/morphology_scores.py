"""How well found objects and ink agree with people's."""

import numpy as np
from scipy import sparse


def object_f1(truth: np.ndarray, found: np.ndarray) -> float:
    """Return F1, where two objects match if their intersection is over half of their union."""
    overlaps = sparse.coo_array((np.ones(truth.size), (truth.ravel(), found.ravel())))
    overlaps.sum_duplicates()
    drawn, made = overlaps.sum(axis=1), overlaps.sum(axis=0)
    matches = 3 * overlaps.data > drawn[overlaps.row] + made[overlaps.col]
    matches &= (overlaps.row > 0) & (overlaps.col > 0)
    return 2 * matches.sum() / (np.count_nonzero(drawn[1:]) + np.count_nonzero(made[1:]))


def mask_f(truth: np.ndarray, found: np.ndarray) -> float:
    """Return the F-measure over pixels."""
    return 2 * (truth & found).sum() / (truth.sum() + found.sum())
