"""Source positions for the swirl and the diamond."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def stretch_rows(rows: int, cols: int, at: np.ndarray, top: int, left: int) -> None:
    """Stretch each row of the diamond to the picture's width."""
    middle = (cols - 1) / 2
    for i in range(at.shape[1]):
        stretch = rows / (rows - abs(2 * (top + i) - (rows - 1)))
        for j in range(at.shape[2]):
            at[0, i, j], at[1, i, j] = top + i, middle + (left + j - middle) * stretch


@kernel
def unswirl(
    rate: float, center_row: float, center_col: float, at: np.ndarray, top: int, left: int
) -> None:
    """Turn each pixel back by ``rate · (y² + x²)``.

    That is a turn for its row plus a turn for its column, so no pixel needs a sine of its own.
    """
    width = at.shape[2]
    xs, col_cos, col_sin = np.empty(width), np.empty(width), np.empty(width)
    for j in range(width):
        xs[j] = left + j - center_col
        col_cos[j], col_sin[j] = np.cos(rate * xs[j] ** 2), np.sin(rate * xs[j] ** 2)
    for i in range(at.shape[1]):
        y = top + i - center_row
        row_cos, row_sin = np.cos(rate * y**2), np.sin(rate * y**2)
        from_rows, from_cols = at[0, i], at[1, i]
        for j in range(width):
            cos = row_cos * col_cos[j] - row_sin * col_sin[j]
            sin = row_sin * col_cos[j] + row_cos * col_sin[j]
            from_rows[j] = center_row + cos * y + sin * xs[j]
            from_cols[j] = center_col - sin * y + cos * xs[j]
