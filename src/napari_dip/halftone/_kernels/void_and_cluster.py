"""The void-and-cluster method. Each row remembers its best place, so a turn reads few rows."""

import numpy as np

from napari_dip._core import progress
from napari_dip._core.jit import kernel

# The dots; how crowded each place is; what a dot adds to that; and each row's best `_score`.
Field = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
_NEVER = 1 << 62


def void_and_cluster(size: int, seed: int) -> np.ndarray:
    """Rank the places of a torus whose side is a power of two."""
    random = np.random.default_rng(seed)
    offsets = np.arange(-min(size // 2, 9), min(size // 2, 10))
    # Whole numbers add and subtract exactly, so a dot that is taken away leaves no trace.
    bump = np.rint(2.0**40 * np.exp(-(offsets[:, None] ** 2 + offsets**2) / 4.5)).astype(np.int64)
    crowding = random.integers(0, 1 << 10, (size, size))  # breaks ties without a pattern
    dots = np.zeros((size, size), np.bool_)
    extremes = np.zeros(size, np.int64)
    field = (dots, crowding, bump, extremes)
    count = max(size * size // 10, 1)
    for place in random.permutation(size * size)[:count].tolist():
        _toggle(field, place, False)
    for _ in range(size * size):  # move the tightest dot to the largest void, until it stays
        if _take(field, True, 1)[0] == _take(field, False, 1)[0]:
            break
    progress.checkpoint()
    first = _take((dots.copy(), crowding.copy(), bump, extremes), True, count)[::-1]
    order = np.concatenate([first, _take(field, False, size * size - count)])
    return np.argsort(order).reshape(size, size)


@kernel
def _take(field: Field, clusters: bool, count: int) -> np.ndarray:
    """Clear the tightest clusters, or fill the largest voids, one by one; return their places."""
    dots, _, _, extremes = field
    size = len(dots)
    for row in range(size):
        _survey(field, row, clusters)
    places = np.empty(count, np.int64)
    for turn in range(count):
        row = col = 0
        for other in range(size):
            row = other if extremes[other] < extremes[row] else row
        while _score(field, row, col, clusters) != extremes[row]:
            col += 1
        places[turn] = row * size + col
        _toggle(field, places[turn], clusters)
    return places


@kernel
def _toggle(field: Field, place: int, clusters: bool) -> None:
    dots, crowding, bump, _ = field
    size = len(dots)
    row, col = place // size, place % size
    sign = -1 if dots[row, col] else 1
    dots[row, col] = sign > 0
    reach = len(bump) // 2
    for i in range(len(bump)):
        near = (row + i - reach) & (size - 1)
        for j in range(len(bump)):
            crowding[near, (col + j - reach) & (size - 1)] += sign * bump[i, j]
        _survey(field, near, clusters)


@kernel(inline=True)
def _survey(field: Field, row: int, clusters: bool) -> None:
    least = _NEVER
    for col in range(len(field[0])):
        least = min(least, _score(field, row, col, clusters))
    field[3][row] = least


@kernel(inline=True)
def _score(field: Field, row: int, col: int, clusters: bool) -> int:
    crowding = field[1][row, col]
    return (-crowding if clusters else crowding) if field[0][row, col] == clusters else _NEVER
