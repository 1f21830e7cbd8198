"""Small measures that the detectors share."""

import math
from functools import lru_cache

import numpy as np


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
