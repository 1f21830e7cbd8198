"""The majority vote in a square, from running sums down the columns and along the rows."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def majority(mask: np.ndarray, radius: int, result: np.ndarray, start: int, stop: int) -> None:
    """Fill some rows of ``result`` with the vote."""
    height, width = mask.shape
    # Each column's set pixels less its unset ones, over the square's rows.
    leads = np.zeros(width + 2 * radius + 1, np.int32)
    inside, entering = leads[radius + 1 :], leads[2 * radius + 1 :]
    for row in range(start - 2 * radius, stop):
        if 0 <= row + radius < height:
            _add_votes(mask[row + radius], 1, inside)
        if row < start:
            continue
        lead = 0
        for col in range(radius):
            lead += inside[col]
        for col in range(width):
            lead += entering[col] - leads[col]
            result[row, col] = lead + (mask[row, col] != 0) > 0
        if row >= radius:
            _add_votes(mask[row - radius], -1, inside)


@kernel
def _add_votes(pixels: np.ndarray, sign: int, leads: np.ndarray) -> None:
    for col in range(pixels.size):
        leads[col] += sign if pixels[col] else -sign
