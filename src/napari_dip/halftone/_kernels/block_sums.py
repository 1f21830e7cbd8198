"""Sums over blocks of pixels, and their way back to bytes."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def add_rows(tones: np.ndarray, top: int, side: int, sums: np.ndarray) -> None:
    height, width, channels = tones.shape
    for row in range(height):
        values, totals = tones[row], sums[(top + row) // side]
        for channel in range(channels):
            for block in range(len(totals)):
                total = 0.0
                for col in range(block * side, min(block * side + side, width)):
                    total += values[np.uintp(col), channel]
                totals[block, channel] += total


@kernel
def to_codes(means: np.ndarray, steps: np.ndarray) -> np.ndarray:
    codes = np.empty(means.size, np.uint8)
    for index in range(means.size):
        code = 0
        for bit in range(7, -1, -1):
            code += (means[index] >= steps[np.uintp(code + (1 << bit) - 1)]) << bit
        codes[index] = code
    return codes
