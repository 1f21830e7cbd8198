"""The exact Euclidean distance transform, one axis at a time.

Along the first axis, two sweeps count the steps to the background, a whole row at once. Along each
further axis, the squared distance is the lower envelope of one parabola for each pixel
(Felzenszwalb and Huttenlocher, 2012). No parabola counts beyond a background pixel, so each run of
set pixels is done alone, and the background costs nothing.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel


def euclidean_distance(mask: np.ndarray, sides: tuple[float, ...]) -> np.ndarray:
    """Return float32 distances for a plane or a volume of bytes that has some background."""
    unit = min(sides)  # so that no square leaves float32's range
    squares = np.empty(mask.shape, np.float32)
    slabs = mask.reshape(len(mask), -1)
    pool.for_bands(
        _sweep,
        slabs.shape[1],
        len(slabs) // 4,
        slabs,
        sides[0] / unit,
        squares.reshape(slabs.shape),
    )
    if mask.ndim == 3:

        def down_columns(plane: np.ndarray) -> None:
            columns = plane.T.copy()
            _envelopes(columns, sides[1] / unit, 0.0, 0, len(columns))
            plane[:] = columns.T

        pool.parallel_map(down_columns, list(squares))
    rows = squares.reshape(-1, mask.shape[-1])
    pool.for_bands(_envelopes, *rows.shape, rows, sides[-1] / unit, unit)
    return squares


@kernel
def _sweep(mask: np.ndarray, side: float, squares: np.ndarray, start: int, stop: int) -> None:
    zero, one = np.float32(0), np.float32(1)
    steps = np.full(stop - start, np.inf, np.float32)
    for row in range(len(mask)):
        pixels, out = mask[row, start:stop], squares[row, start:stop]
        for col in range(steps.size):
            out[col] = steps[col] = steps[col] + one if pixels[col] else zero
    for row in range(len(mask) - 1, -1, -1):
        out = squares[row, start:stop]
        for col in range(steps.size):
            steps[col] = out[col] if out[col] < steps[col] + one else steps[col] + one
            out[col] = (steps[col] * side) ** 2


@kernel
def _envelopes(squares: np.ndarray, side: float, unit: float, start: int, stop: int) -> None:
    """Update rows in place. With a ``unit``, end with the roots, as multiples of it."""
    width = squares.shape[1]
    places, heights = np.empty(width), np.empty(width)
    for row in range(start, stop):
        values, end = squares[row], 0
        while end < width:
            begin = end
            while begin < width and values[np.uint32(begin)] == 0:
                begin += 1
            end = begin
            while end < width and values[np.uint32(end)] != 0:
                end += 1
            if begin < end:
                _envelope(values[max(begin - 1, 0) : end + 1], side, places, heights)
        if unit:
            for col in range(width):
                values[col] = np.sqrt(values[col]) * np.float32(unit)


@kernel(inline=True)
def _envelope(values: np.ndarray, side: float, places: np.ndarray, heights: np.ndarray) -> None:
    # The envelope's parabolas are the lower convex hull of the points (x, value + x²).
    one, two = np.uint64(1), np.uint64(2)  # unsigned indices spare the test for negative ones
    count = np.uint64(0)
    for col in range(values.size):
        if values[col] < np.inf:
            x = col * side
            y = values[col] + x * x
            while count >= two:
                last_x, last_y = places[count - one], heights[count - one]
                rise, run = last_y - heights[count - two], last_x - places[count - two]
                if rise * (x - last_x) < (y - last_y) * run:
                    break
                count -= one
            places[count], heights[count] = x, y
            count += one
    at = np.uint64(0)
    for col in range(values.size if count else 0):
        x = col * side
        least = heights[at] - 2 * x * places[at]
        while at + one < count:
            other = heights[at + one] - 2 * x * places[at + one]
            if other > least:
                break
            least, at = other, at + one
        values[col] = least + x * x if values[col] else 0.0
