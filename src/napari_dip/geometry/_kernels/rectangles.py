"""Maximal white rectangles."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel(inline=True)
def _count(sums: np.ndarray, top: int, left: int, bottom: int, right: int) -> int:
    return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


@kernel
def crisp_rectangles(
    white: np.ndarray, sums: np.ndarray, min_size: int, least_crisp: float
) -> list[tuple[int, int, int, int, int]]:
    """Go through all maximal white rectangles, by the white runs that end in each row."""
    height, width = white.shape
    runs, rising = np.zeros(width + 1, np.int64), np.empty(width + 1, np.int64)
    found = []
    for bottom in range(1, height + 1):
        for col in range(width):
            runs[col] = runs[col] + 1 if white[bottom - 1, col] else 0
        depth = 0
        for right in range(width + 1):
            while depth and runs[rising[depth - 1]] >= runs[right]:
                depth -= 1
                rows, left = runs[rising[depth]], rising[depth - 1] + 1 if depth else 0
                top, cols = bottom - rows, right - left
                if min(rows, cols) < min_size or rows == runs[right]:
                    continue
                if bottom < height and _count(sums, bottom, left, bottom + 1, right) == cols:
                    continue  # it goes on below
                up, down = max(top - 1, 0), min(bottom + 1, height)
                before, after = max(left - 1, 0), min(right + 1, width)
                tall, wide = down - up - rows, after - before - cols  # sides in the picture
                around = tall * cols + wide * rows
                pale = _count(sums, up, left, down, right) + _count(
                    sums, top, before, bottom, after
                )
                outline = around - (pale - 2 * rows * cols)
                # A small highlight looks much like a rectangle, so a small hole must be crisper.
                needed = max(least_crisp, 1 - min(rows, cols) / 100)
                if tall and wide and outline >= needed * around:
                    found.append((outline, top, left, rows, cols))
            rising[depth] = right
            depth += 1
    return found
