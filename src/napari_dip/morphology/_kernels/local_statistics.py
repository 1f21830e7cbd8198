"""Thresholds from the mean and deviation in a square, by running sums that are exact."""

import math

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def above_local(
    padded: np.ndarray,
    size: int,
    weights: tuple[float, ...],
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set the pixels above a m + b s + c m s + d, for a mean m, a deviation s and four weights."""
    a, b, c, d = weights
    sums, squares = np.zeros(padded.shape[1] + 1, np.int64), np.zeros(padded.shape[1] + 1, np.int64)
    for row in range(start, stop + size - 1):
        _add_row(padded[row], 1, sums[1:], squares[1:])
        top = row - size + 1
        if top < start:
            continue
        total, energy, middle = sums[:size].sum(), squares[:size].sum(), padded[top + size // 2]
        for col in range(out.shape[1]):
            total += sums[col + size] - sums[col]
            energy += squares[col + size] - squares[col]
            mean = total / (size * size)
            spread = math.sqrt(max(energy / (size * size) - mean * mean, 0.0))
            out[top, col] = middle[col + size // 2] > a * mean + (b + c * mean) * spread + d
        _add_row(padded[top], -1, sums[1:], squares[1:])


@kernel(inline=True)
def _add_row(pixels: np.ndarray, sign: int, sums: np.ndarray, squares: np.ndarray) -> None:
    for col in range(pixels.size):
        value = np.int64(pixels[col])
        sums[col] += sign * value
        squares[col] += sign * value * value
