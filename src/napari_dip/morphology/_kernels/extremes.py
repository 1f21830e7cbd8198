"""The least or greatest value under a footprint.

The footprint is cut into horizontal lines. A strip of the picture is reduced to each line's length
by doubling, and each line then costs one pass. A rectangle is doubled down the columns too.
NumPy's own vector loops do the passes, for any dtype.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip.morphology._kernels.erosion import horizontal_lines

_STRIP_PIXELS = 1 << 17


def extreme(plane: np.ndarray, cells: np.ndarray, pick: np.ufunc) -> np.ndarray:
    """Apply ``np.minimum`` or ``np.maximum`` under cells with odd sides, mirroring the border."""
    padded = np.pad(plane, [(side // 2,) * 2 for side in cells.shape], "reflect")
    result = np.empty_like(plane)
    height, width = plane.shape
    step = max(_STRIP_PIXELS // width, 4 * len(cells))
    lines = None if cells.all() else horizontal_lines(cells)

    def on_strip(top: int) -> None:
        strip, out = padded[top : top + step + len(cells) - 1], result[top : top + step]
        if lines is None:
            columns = _lengthen(strip.T, 1, len(cells), pick).T
            out[:] = _lengthen(columns, 1, cells.shape[1], pick)
            return
        reached = 1
        for index, (row, col, length) in enumerate(lines):
            strip, reached = _lengthen(strip, reached, length, pick), length
            part = strip[row : row + len(out), col : col + width]
            pick(out if index else part, part, out=out)

    pool.parallel_map(on_strip, range(0, height, step))
    return result


def _lengthen(values: np.ndarray, length: int, wanted: int, pick: np.ufunc) -> np.ndarray:
    while length < wanted:
        step = min(length, wanted - length)
        values, length = pick(values[:, :-step], values[:, step:]), length + step
    return values
