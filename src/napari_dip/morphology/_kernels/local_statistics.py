"""Thresholds from the mean and deviation in a square, by running sums that are exact."""

import math

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def above_local(
    padded: np.ndarray,
    unit: int,
    size: int,
    weights: tuple[float, ...],
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set the pixels above a m + b s + c m s + d, for a mean m, a deviation s and four weights.

    A pixel's tone is its value times ``unit``.
    """
    a, b, c, d = weights
    has_spread, area, width = a != 1 or b != 0 or c != 0, size * size, padded.shape[1]
    excess = math.floor(min(max(d, -65536.0), 65536.0) * area) // unit
    sums, squares = np.zeros(width, np.int64), np.zeros(width, np.int64)
    totals, energies = np.zeros(width + 1, np.int64), np.zeros(width + 1, np.int64)
    totals_ahead, energies_ahead, nothing = totals[size:], energies[size:], np.zeros_like(padded[0])
    for row in range(start, stop + size - 1):
        top = row - size + 1
        entering, leaving = padded[row], padded[top - 1] if top > start else nothing
        for col in range(width):
            sums[col] += np.int64(entering[col]) - np.int64(leaving[col])
        for col in range(width * has_spread):
            squares[col] += np.int64(entering[col]) ** 2 - np.int64(leaving[col]) ** 2
        if top < start:
            continue
        middle, line = padded[top + size // 2, size // 2 :], out[top]
        _accumulate(sums, totals[1:])
        if not has_spread:
            for col in range(line.size):
                line[col] = middle[col] * area - (totals_ahead[col] - totals[col]) > excess
            continue
        _accumulate(squares, energies[1:])
        for col in range(line.size):
            mean = unit * (totals_ahead[col] - totals[col]) / area
            energy = unit * unit * (energies_ahead[col] - energies[col]) / area
            spread = math.sqrt(max(energy - mean * mean, 0.0))
            line[col] = unit * middle[col] > a * mean + (b + c * mean) * spread + d


@kernel(inline=True)
def _accumulate(values: np.ndarray, totals: np.ndarray) -> None:
    total = 0
    for col in range(values.size):
        total += values[col]
        totals[col] = total
