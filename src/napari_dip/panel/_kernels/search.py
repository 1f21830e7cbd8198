"""One pass of direct binary search in color.

Near the present picture, the visible error is a quadratic: changing one pixel's light by d adds
2 d·slope + d·(curvature d). A change moves the slopes around it by the overlap of two blurs.
"""

import numpy as np

from napari_dip._core.jit import kernel

State = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # inks, allowed, slopes, curvatures


@kernel(fastmath={"contract"})
def improve(state: State, colors: np.ndarray, overlap: np.ndarray) -> int:
    """Give each pixel its best other ink, or swap it with a neighbor; count the changes.

    ``slopes`` are three planes, with a margin of half of ``overlap``, whose center is 1.
    """
    inks, allowed, slopes, curvatures = state
    height, width = inks.shape
    reach = len(overlap) // 2
    changes = 0
    for row in range(height):
        for col in range(width):
            old, choices = inks[row, col], allowed[row, col]
            if not choices & (choices - 1):
                continue
            least, new, to_row, to_col = -1e-6, old, row, col
            for ink in range(len(colors)):
                if ink == old or not choices >> ink & 1:
                    continue
                step = _step(colors, old, ink)
                slope = _along(slopes, row + reach, col + reach, step)
                bend = _bend(curvatures[row, col], step)
                if 2 * slope + bend < least:
                    least, new, to_row, to_col = 2 * slope + bend, ink, row, col
                for y in range(max(row - 1, 0), min(row + 2, height)):
                    for x in range(max(col - 1, 0), min(col + 2, width)):
                        if inks[y, x] == ink and allowed[y, x] >> old & 1:
                            cost = 2 * (slope - _along(slopes, y + reach, x + reach, step))
                            apart = 1 - overlap[reach + y - row, reach + x - col]
                            cost += apart * (bend + _bend(curvatures[y, x], step))
                            if cost < least:
                                least, new, to_row, to_col = cost, ink, y, x
            if new != old:
                changes += 1
                _change(state, colors, overlap, row, col, new)
                if (to_row, to_col) != (row, col):
                    _change(state, colors, overlap, to_row, to_col, old)
    return changes


Step = tuple[float, float, float]


@kernel(inline=True)
def _step(colors: np.ndarray, old: int, new: int) -> Step:
    before, after = colors[old], colors[new]
    return after[0] - before[0], after[1] - before[1], after[2] - before[2]


@kernel(inline=True)
def _along(slopes: np.ndarray, row: int, col: int, step: Step) -> float:
    y, x = np.uintp(row), np.uintp(col)
    return slopes[0, y, x] * step[0] + slopes[1, y, x] * step[1] + slopes[2, y, x] * step[2]


@kernel(inline=True)
def _turned(matrix: np.ndarray, axis: int, step: Step) -> float:
    return matrix[axis, 0] * step[0] + matrix[axis, 1] * step[1] + matrix[axis, 2] * step[2]


@kernel(inline=True)
def _bend(matrix: np.ndarray, step: Step) -> float:
    x, y, z = step
    return (
        x * _turned(matrix, 0, step) + y * _turned(matrix, 1, step) + z * _turned(matrix, 2, step)
    )


@kernel(fastmath={"contract"})
def _change(
    state: State, colors: np.ndarray, overlap: np.ndarray, row: int, col: int, new: int
) -> None:
    inks, _, slopes, curvatures = state
    step = _step(colors, inks[row, col], new)
    inks[row, col] = new
    for axis in range(3):
        amount = _turned(curvatures[row, col], axis, step)
        for y in range(len(overlap)):
            for x in range(len(overlap)):
                slopes[axis, np.uintp(row + y), np.uintp(col + x)] += amount * overlap[y, x]
