"""Small measures that the detectors share."""

import itertools
import math

import numpy as np


def divisors(number: int) -> np.ndarray:
    """Return the divisors in ascending order."""
    small = np.arange(1, int(number**0.5) + 1)
    small = small[number % small == 0]
    return np.unique(np.concatenate([small, number // small]))


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Return the cosine between two arrays, or 0 if one is all zero."""
    sizes = float(np.square(first).sum()) * float(np.square(second).sum())
    return float((first * second).sum()) / sizes**0.5 if sizes > 1e-6 else 0.0


def noise_levels(cepstra: np.ndarray) -> np.ndarray:
    """Estimate the standard deviation around each lag; it is greater at short ones."""
    count = cepstra.shape[1]
    edges = [0, *(1 << k for k in range(5, count.bit_length() - 1)), count]
    centers, levels = [], []
    for start, stop in itertools.pairwise(edges):
        sizes = np.sort(np.abs(cepstra[:, start : stop : 7 if stop - start > 1000 else 1]))
        centers.append((start + stop) / 2)
        levels.append(sizes[:, sizes.shape[1] * 3 // 4] / 1.15)
    lags = np.arange(count)
    return np.array([np.interp(lags, centers, band) for band in np.transpose(levels)]) + 1e-4


def sigmoid(odds: float) -> float:
    """Turn log-odds into a probability."""
    return (1 + math.tanh(odds / 2)) / 2


def clamp(value: float, low: float, high: float) -> float:
    """Return the value, or the bound that it passes."""
    return min(max(float(value), low), high)
