"""Signs of where rows wrap, and of where a header ends."""

import math

import numpy as np

from napari_dip._core.jit import kernel

_ROOTS = np.sqrt(np.arange(256, dtype=np.float32))  # so that a few large differences count little


@kernel
def raise_seam_odds(lines: np.ndarray, reach: int, sums: np.ndarray, odds: np.ndarray) -> None:
    """Find columns where all ``lines`` jump; they have ``reach`` more values at each end.

    ``sums`` is a row of zeros to work in for each step between the values that are compared.
    """
    for step in range(1, len(sums) + 1):
        jumps, length = sums[step - 1], lines.shape[1] - step
        for index in range(len(lines)):
            for col in range(length):
                jumps[col] += _ROOTS[abs(np.int64(lines[index, col + step]) - lines[index, col])]
        scatter = 1e-3 * step * len(lines)
        for col in range(length - step + 1):
            other = 1
            while other < step:  # join the values of one pixel
                jumps[col] += jumps[col + other]
                other += 1
            if reach <= col < reach + odds.size:
                scatter += (abs(jumps[col] - jumps[col - step]) + 0.02 * jumps[col]) / odds.size
        for col in range(odds.size):
            at = col + reach - step
            peak = jumps[at] - max(jumps[at - step], jumps[at + step])
            odds[col] = max(odds[col], np.float32(min(1.2 * peak / scatter - 2, 8.0)))


@kernel
def weigh_header_ends(
    top: np.ndarray, row: int, firsts: np.ndarray, total: np.ndarray, odds: np.ndarray
) -> None:
    """Fill ``odds``, by way of the running ``total`` of the changes from row to row."""
    for at in range(top.size - row):
        total[at + 1] = total[at] + _ROOTS[abs(np.int64(top[at + row]) - np.int64(top[at]))]
    blank = 0
    while blank < top.size and top[blank] == top[0]:
        blank += 1
    for index in range(firsts.size):
        first = firsts[index]
        length = max(1, min(first, row))
        usual, before = 0.3 * total[-1] / total.size, _mean_before(total, first, length)
        for below in range(first + 2 * row, first + 4 * row, row):
            usual = max(usual, _mean_before(total, below, length))
        value = 8 * math.log((before + 0.3) / (usual + 0.3) / 1.3)
        # A first row that is odd too belongs to the header, or now and then to the picture.
        top_row = _mean_before(total, first + row, length)
        value = max(
            min(value, 6.0) - 4, 8 * math.log((before + 0.3) / (max(usual, top_row) + 0.3) / 1.3)
        )
        if first <= blank:  # it may be a plain border
            value = min(max(value, -2.0), 4.5)
        if first == blank:  # zeros show even before a picture that is dark
            others = 0
            for at in range(first, first + row):
                others += top[at] != top[0]
            value = 4.5 if others > 0.9 * row else value
        odds[index] = min(max(value, -4.0), min(length / 2, 6.0))


@kernel(inline=True)
def _mean_before(total: np.ndarray, stop: int, length: int) -> float:
    return (total[stop] - total[max(stop - length, 0)]) / length
