"""The majority vote in a square, from running sums down the columns and along the rows."""

import numpy as np

from napari_dip._core.jit import kernel


def counter(radius: int) -> np.dtype:
    """Return the narrowest type that holds a square's votes."""
    return np.dtype(np.int8 if (2 * radius + 1) ** 2 < 127 else np.int32)


@kernel
def majority(
    mask: np.ndarray, radius: int, kind: np.dtype, result: np.ndarray, start: int, stop: int
) -> None:
    """Fill some rows of ``result`` with the vote, counted in a ``kind`` from `counter`."""
    height, width = mask.shape
    # Each column's set pixels less its unset ones, over the square's rows.
    leads, totals = np.zeros(width + 2 * radius + 1, kind), np.empty(width, kind)
    inside, entering = leads[radius + 1 :], leads[2 * radius + 1 :]
    for row in range(start - 2 * radius, stop):
        if 0 <= row + radius < height:
            _add_votes(mask[row + radius], 1, inside)
        if row < start:
            continue
        pixels, out = mask[row], result[row]
        if leads.itemsize == 1:  # a few passes on vectors are quicker than a running sum
            for col in range(width):
                totals[col] = pixels[col] != 0
            for shift in range(1, 2 * radius + 2):
                shifted = leads[shift:]
                for col in range(width):
                    totals[col] += shifted[col]
        else:
            lead = inside[:radius].sum()
            for col in range(width):
                lead += entering[col] - leads[col]
                totals[col] = lead + (pixels[col] != 0)
        for col in range(width):
            out[col] = totals[col] > 0
        if row >= radius:
            _add_votes(mask[row - radius], -1, inside)


@kernel(inline=True)
def _add_votes(pixels: np.ndarray, sign: int, leads: np.ndarray) -> None:
    for col in range(pixels.size):
        leads[col] += sign if pixels[col] else -sign
