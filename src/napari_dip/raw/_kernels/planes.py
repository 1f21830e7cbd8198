"""Signs of where one plane of a stack ends and the next begins."""

import math

import numpy as np

from napari_dip._core.jit import kernel

NO_SIGN = -11.0


@kernel
def blur_rows(tones: np.ndarray, blur: int, columns: np.ndarray, jumps: np.ndarray) -> float:
    """Blur rows into a few ``columns``, and add up each row's mean step to the next in ``jumps``.

    Return the share of rows with content that equal the next.
    """
    bins, count = columns.shape
    busy = repeated = 0
    for row in range(count):
        has_content = False
        for col in range(bins):
            part, total = tones[row, col * blur : (col + 1) * blur], 0
            for at in range(blur):
                total += part[at]
            columns[col, row] = total / blur
            has_content |= columns[col, row] != columns[0, row]
            if row:
                jumps[row - 1] += abs(columns[col, row] - columns[col, row - 1]) / bins
        if row and has_content:
            busy += 1
            repeated += jumps[row - 1] == 0
    return repeated / max(busy, 1)


@kernel
def weigh_heights(
    echo: np.ndarray, jumps: np.ndarray, heights: np.ndarray, first: int, odds: np.ndarray
) -> None:
    """Fill ``odds`` from the better of each height's two signs; planes start at row ``first``."""
    usual = 1e-6
    for row in range(jumps.size):
        usual += jumps[row] / jumps.size
    for index in range(heights.size):
        height = heights[index]
        # A pattern that repeats every few rows echoes at many heights; a plane, at its own.
        other = 2.0
        for lag in range(height // 2 + 3, height - max(4, height // 8)):
            other = max(other, echo[lag])
        by_echo = 8 * math.log(max(echo[height] - 1.5 * (other - 2), 1.0) / 6)

        seams, weakness = 0, 0.0
        for row in range((first - 1) % height, jumps.size - 4, height):
            if row >= max(first, 4):
                around = 0.0
                for away in range(2, 5):
                    around = max(around, max(jumps[row - away], jumps[row + away]))
                ratio = max(jumps[row] / (around + usual / 2), 0.5)
                weakness += 1 / (ratio * ratio * ratio)  # most seams must show, not just some
                seams += 1
        by_seams, known = NO_SIGN, min(seams, 4)
        if seams:  # a single one may be a horizon
            excess = -math.log(weakness / seams) / 3 - math.log(0.8 + 1.2 / known)
            by_seams = min(10 * excess + known, 3.0 * known - 3)
        odds[index] = max(NO_SIGN, max(min(by_echo, 16.0), by_seams))
