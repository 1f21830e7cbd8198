"""Source positions for convex patches that each have a 3×3 matrix."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel(inline=True)
def columns_within(borders: np.ndarray, row: int, start: int, stop: int) -> tuple[int, int]:
    """Narrow a row's columns to those inside all borders."""
    first, last = float(start), float(stop - 1)
    for side in range(len(borders)):
        slope, rest = borders[side, 1], borders[side, 0] * row + borders[side, 2]
        if slope > 0:
            first = max(first, -rest / slope)
        elif slope < 0:
            last = min(last, -rest / slope)
        elif rest < 0:
            return start, start
    return (int(np.ceil(first)), int(last) + 1) if first <= last else (start, start)


@kernel
def map_patches(
    borders: np.ndarray,
    inverses: np.ndarray,
    row_spans: np.ndarray,
    at: np.ndarray,
    top: int,
    left: int,
) -> None:
    """Fill a tile's positions; those outside every patch are NaN."""
    _, height, width = at.shape
    cols = np.empty(width)  # converting them anew for each row would cost as much as all the rest
    for j in range(width):
        cols[j] = left + j
    for i in range(height):
        if columns_within(borders[0], top + i, left, left + width) != (left, left + width):
            for j in range(width):
                at[0, i, j] = at[1, i, j] = np.nan
    for patch in range(len(inverses)):
        if row_spans[patch, 1] < top - 1 or row_spans[patch, 0] > top + height:
            continue
        m = inverses[patch]
        y_step, x_step, w_step = m[0, 1], m[1, 1], m[2, 1]
        for i in range(height):
            row = top + i
            start, stop = columns_within(borders[patch], row, left, left + width)
            y, x, w = m[0, 0] * row + m[0, 2], m[1, 0] * row + m[1, 2], m[2, 0] * row + m[2, 2]
            for j in range(np.uint64(start - left), np.uint64(stop - left)):
                shrink = 1 / (w + w_step * cols[j]) if w_step else 1 / w  # affine: one division
                at[0, i, j] = (y + y_step * cols[j]) * shrink
                at[1, i, j] = (x + x_step * cols[j]) * shrink
