"""Small measures that the detectors share."""

import math
from functools import lru_cache

import numpy as np

from napari_dip._core.jit import kernel


@lru_cache(64)
def divisors(number: int) -> tuple[int, ...]:
    """Return the divisors in ascending order."""
    small = np.arange(1, math.isqrt(number) + 1)
    small = small[number % small == 0]
    return tuple(sorted({*small.tolist(), *(number // small).tolist()}))


def sigmoid(odds: float) -> float:
    """Turn log-odds into a probability."""
    return (1 + math.tanh(odds / 2)) / 2


def clamp(value: float, low: float, high: float) -> float:
    """Return the value, or the bound that it passes."""
    return min(max(float(value), low), high)


@kernel
def distance(bands: np.ndarray, down: int, across: int) -> float:
    """Return the mean difference between tones that lie this far apart; it is never quite 0."""
    count, height, width = bands.shape
    total = np.int64(0)
    for band in range(count):
        for row in range(height - down):
            here, there = bands[band, row], bands[band, row + down, across:]
            for col in range(there.size):
                total += abs(np.int32(there[col]) - np.int32(here[col]))
    return total / max(1, count * (height - down) * (width - across)) + 1e-6
