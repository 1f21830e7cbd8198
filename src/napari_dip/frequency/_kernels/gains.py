"""The gains of round filters, for a block of frequencies."""

import math

import numpy as np

from napari_dip._core.jit import kernel

# Smaller gains count as zero: float32 cannot show their effect, and is slow on the tiniest numbers.
NEGLIGIBLE = 2.0**-26


@kernel
def ideal(
    rows: np.ndarray, columns: np.ndarray, low: float, high: float, gains: np.ndarray
) -> None:
    """Give 1 from ``low`` to ``high``, and else 0."""
    for row in range(rows.size):
        down, out = rows[row] * rows[row], gains[row]
        for col in range(columns.size):
            distance = math.sqrt(down + columns[col] * columns[col])
            out[col] = 1.0 if (distance >= low) & (distance <= high) else 0.0


@kernel
def separable(rows: np.ndarray, columns: np.ndarray, gains: np.ndarray) -> None:
    """Multiply the gains of rows by those of columns."""
    for row in range(rows.size):
        factor, out = rows[row], gains[row]
        for col in range(columns.size):
            out[col] = _flushed(factor * columns[col])


@kernel
def butterworth(rows: np.ndarray, columns: np.ndarray, order: int, gains: np.ndarray) -> None:
    """Take the squares of frequencies, in units of the cutoff."""
    ratios = np.empty(columns.size)
    for row in range(rows.size):
        for col in range(columns.size):
            ratios[col] = rows[row] + columns[col]
        _roll_off(ratios, order, gains[row])


@kernel
def smooth_ring(
    rows: np.ndarray, columns: np.ndarray, width: float, order: int, gains: np.ndarray
) -> None:
    """Take the squares of frequencies, in units of the ring's radius. Order 0 is the Gaussian."""
    ratios = np.empty(columns.size)
    for row in range(rows.size):
        for col in range(columns.size):
            squared = rows[row] + columns[col]
            ratios[col] = (squared - 1) * (squared - 1) / (squared * width * width)
        if order:
            _roll_off(ratios, order, gains[row])
        else:
            for col in range(columns.size):
                gains[row, col] = _flushed(math.exp(-ratios[col])) if ratios[col] < 20 else 0.0


@kernel
def _roll_off(ratios: np.ndarray, order: int, out: np.ndarray) -> None:
    """Give 1 / (1 + ratio^order). Squaring the whole line at once lets the loops vectorize."""
    powers = np.ones(ratios.size)
    while order:
        for col in range(ratios.size):
            powers[col] *= ratios[col] if order & 1 else 1.0
            ratios[col] *= ratios[col]
        order >>= 1
    for col in range(ratios.size):
        out[col] = _flushed(1 / (1 + powers[col]))


@kernel(inline=True)
def _flushed(gain: float) -> float:
    return gain if gain >= NEGLIGIBLE else 0.0
