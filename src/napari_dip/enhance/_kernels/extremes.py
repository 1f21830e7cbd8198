"""Gray opening and closing by a square, in three comparisons a pixel and pass whatever its size.

This is van Herk's method: cut a line into blocks as long as the window, and a window's extreme is
that of one block's end and the next one's start.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.moving import turned
from napari_dip._core.jit import kernel

_LINE_BYTES = 256  # of lines side by side, so that the loops vectorize


def open_or_close(plane: np.ndarray, radius: int, close: bool) -> np.ndarray:
    """Open or close a plane, which is overwritten on the way."""
    count = _LINE_BYTES // plane.itemsize

    def along(lines: np.ndarray, *greatest: bool) -> None:
        def on_lines(first: int) -> None:
            strip = lines[:, first : first + count].copy()
            for is_max in greatest:
                _slide(strip, min(radius, len(strip)), is_max)
            lines[:, first : first + count] = strip

        pool.parallel_map(on_lines, range(0, lines.shape[1], count))

    along(plane, close)
    plane = turned(plane, clockwise=True)
    along(plane, close, not close)
    plane = turned(plane, clockwise=False)
    along(plane, not close)
    return plane


@kernel
def _slide(strip: np.ndarray, radius: int, is_max: bool) -> None:
    size, side = len(strip), 2 * radius + 1
    from_start, to_end = np.empty_like(strip), np.empty_like(strip)
    for row in range(size):
        before = strip[row] if row % side == 0 else from_start[row - 1]
        _extreme(before, strip[row], is_max, from_start[row])
    for row in range(size - 1, -1, -1):
        after = strip[row] if (row + 1) % side == 0 or row == size - 1 else to_end[row + 1]
        _extreme(after, strip[row], is_max, to_end[row])
    for row in range(size):
        # Mirroring adds no new value, so a window just stops at the border.
        first, last = max(row - radius, 0), min(row + radius, size - 1)
        head = from_start[last] if first % side == 0 else to_end[first]
        _extreme(
            head, head if first // side == last // side else from_start[last], is_max, strip[row]
        )


@kernel(inline=True)
def _extreme(first: np.ndarray, second: np.ndarray, is_max: bool, out: np.ndarray) -> None:
    for col in range(out.size):
        out[col] = first[col] if (first[col] > second[col]) == is_max else second[col]
