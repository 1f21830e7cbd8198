"""The passes over the pixels that fitting waves needs.

A wave is the real part of one complex factor for the row times one for the column, so no pass
computes a sine. Factors come as two lines, real and imaginary, which lets the loops vectorize.
Sums are kept by row, so they do not depend on how the rows are shared among threads.
"""

import numpy as np

from napari_dip._core.jit import kernel


@kernel(inline=True)
def _wave_at(down: np.ndarray, across: np.ndarray, row: int, col: int) -> float:
    return down[0, row] * across[0, col] - down[1, row] * across[1, col]


@kernel
def replace_wave(
    residual: np.ndarray,
    old_down: np.ndarray,
    old_across: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Add the old wave, and subtract the new one."""
    for row in range(start, stop):
        line = residual[row]
        old_real, old_imag = old_down[0, row], old_down[1, row]
        real, imag = down[0, row], down[1, row]
        for col in range(line.size):
            old = old_real * old_across[0, col] - old_imag * old_across[1, col]
            line[col] += old - (real * across[0, col] - imag * across[1, col])


@kernel
def gradient(
    residual: np.ndarray,
    weight_down: np.ndarray,
    weight_across: np.ndarray,
    gradient: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sum each pixel's weighted differences from its four neighbors."""
    height, width = residual.shape
    for row in range(start, stop):
        up, down = max(row - 1, 0), min(row + 1, height - 1)
        above, line, below, out = residual[up], residual[row], residual[down], gradient[row]
        over, under, beside = weight_down[up], weight_down[row], weight_across[row]
        for col in range(width):
            out[col] = over[col] * (line[col] - above[col]) + under[col] * (line[col] - below[col])
        following, out_following = line[1:], out[1:]
        for col in range(width - 1):
            out[col] += beside[col] * (line[col] - following[col])
        for col in range(width - 1):
            out_following[col] += beside[col] * (following[col] - line[col])


@kernel(fastmath={"reassoc", "contract"})
def row_moments(
    values: np.ndarray, across: np.ndarray, x: np.ndarray, sums: np.ndarray, start: int, stop: int
) -> None:
    """Sum each row times the column factor, and times 1, x and x²."""
    for row in range(start, stop):
        line = values[row]
        real0 = real1 = real2 = imag0 = imag1 = imag2 = np.float32(0)
        for col in range(line.size):
            real, imag = line[col] * across[0, col], line[col] * across[1, col]
            real0 += real
            imag0 += imag
            real1 += real * x[col]
            imag1 += imag * x[col]
            real2 += real * x[col] * x[col]
            imag2 += imag * x[col] * x[col]
        sums[row, 0] = complex(real0, imag0)
        sums[row, 1] = complex(real1, imag1)
        sums[row, 2] = complex(real2, imag2)


@kernel(fastmath={"reassoc", "contract"})
def tile_sums(
    residual: np.ndarray,
    clipped: np.ndarray,
    weight_down: np.ndarray,
    weight_across: np.ndarray,
    slope_down: np.ndarray,
    slope_across: np.ndarray,
    across: np.ndarray,
    edges: np.ndarray,
    sums: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sum, by row and tile: the wave times the residual, the wave squared, and clipped pixels."""
    height, width = residual.shape
    for row in range(start, stop):
        line, following = residual[row], residual[row, 1:]
        below = residual[min(row + 1, height - 1)]
        for tile in range(edges.size - 1):
            left_over = energy = np.float32(0)
            count = 0
            for col in range(np.uint64(edges[tile]), np.uint64(min(edges[tile + 1], width - 1))):
                down = _wave_at(slope_down, across, row, col)
                right = _wave_at(slope_across, across, row, col)
                weighted_down = weight_down[row, col] * down
                weighted_right = weight_across[row, col] * right
                left_over += weighted_down * (below[col] - line[col])
                left_over += weighted_right * (following[col] - line[col])
                energy += weighted_down * down + weighted_right * right
                count += clipped[row, col]
            sums[row, tile, 0] = left_over
            sums[row, tile, 1] = energy
            sums[row, tile, 2] = count
