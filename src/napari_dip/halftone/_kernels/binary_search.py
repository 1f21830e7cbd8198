"""Direct binary search.

The blurred halftone is kept up to date in whole numbers, so a trial needs no blur, the cube root is
a look-up, and the error is exact: every accepted move lowers it, and the search must end. Only
pixels near a change are tried again. Stripes of rows that cannot affect each other run at once.
"""

from functools import cache

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.halftone._kernels import eye_model

WHITE = (1 << 15) - 1  # at most this much light; the places around the picture start above it
FINE = 64  # steps of brightness to one tone
MARGIN = eye_model.REACH + 2
_BOX = 2 * eye_model.REACH + 2  # a swap changes the light in a square of this side
STRIPE = 32  # rows; moves in every other stripe neither read nor write the same places
STAY = 4  # the move among the 3×3 that toggles the pixel itself

# Dots as 0 or 1; the light; the brightness to reach; the squared error; the pixels to try.
State = tuple[np.ndarray, ...]


@cache
def tables() -> tuple[np.ndarray, np.ndarray]:
    """Return the change of light from each move that turns a pixel white, and light's brightness.

    A move's box starts `eye_model.REACH` above and left of the two pixels that it involves.
    """
    spot = np.rint(np.outer(eye_model.BLUR, eye_model.BLUR) * (WHITE - 32)).astype(np.int32)
    moves = np.zeros((9, _BOX, _BOX), np.int32)
    for move, (down, right) in enumerate(np.ndindex(3, 3)):
        for sign, row, col in ((1, down == 0, right == 0), (-1, down == 2, right == 2)):
            if sign > 0 or move != STAY:
                moves[move, row : row + len(spot), col : col + len(spot)] += sign * spot
    brightness = np.zeros(1 << 16, np.int16)  # zero around the picture, where no error counts
    brightness[: WHITE + 1] = np.rint(FINE * 255 * np.cbrt(np.arange(WHITE + 1) / spot.sum()))
    return moves, brightness


def begin(state: State, toggle: np.ndarray, brightness: np.ndarray) -> None:
    """Work out the light and the errors of the first dots."""
    dots, light, target, errors, _ = state
    inside, first = dots[MARGIN:-MARGIN, MARGIN:-MARGIN], MARGIN - eye_model.REACH
    for (i, j), share in np.ndenumerate(toggle.astype(light.dtype)):
        light[first + i :, first + j :][: len(inside), : inside.shape[1]] += share * inside
    np.square(brightness[light] - target, out=errors, dtype=errors.dtype)


@kernel
def improve(
    state: State,
    moves: np.ndarray,
    brightness: np.ndarray,
    order: np.ndarray,
    least: int,
    stripe: tuple[int, int],
) -> int:
    """Make each pending pixel's best move, if it gains more than ``least``; count the moves."""
    dots, light, target, errors, pending = state
    height, width = len(dots) - 2 * MARGIN, dots.shape[1] - 2 * MARGIN
    start, stop = stripe
    changes = 0
    for place in order:
        row, col = MARGIN + start + place % STRIPE, MARGIN + place // STRIPE
        if row >= MARGIN + stop or not pending[row, col]:
            continue
        pending[row, col] = 0
        sign = -1 if dots[row, col] else 1
        best, most = -1, 0
        for move in range(9):
            to_row, to_col = row + move // 3 - 1, col + move % 3 - 1
            if move != STAY and (
                dots[to_row, to_col] == dots[row, col]
                or not (0 <= to_row - MARGIN < height and 0 <= to_col - MARGIN < width)
            ):
                continue
            top, left = min(row, to_row) - eye_model.REACH, min(col, to_col) - eye_model.REACH
            gain = 0
            for i in range(_BOX):
                for j in range(_BOX):
                    y, x = np.uintp(top + i), np.uintp(left + j)
                    miss = (
                        brightness[np.uintp(light[y, x] + sign * moves[move, i, j])] - target[y, x]
                    )
                    gain += errors[y, x] - miss * miss
            if gain > most:
                best, most = move, gain
        if 0 < most <= least:
            pending[row, col] = 1
        elif best >= 0:
            _make(state, moves, brightness, row, col, best)
            changes += 1
    return changes


@kernel
def _make(
    state: State, moves: np.ndarray, brightness: np.ndarray, row: int, col: int, move: int
) -> None:
    dots, light, target, errors, pending = state
    to_row, to_col = row + move // 3 - 1, col + move % 3 - 1
    sign = -1 if dots[row, col] else 1
    dots[to_row, to_col] = sign < 0
    dots[row, col] = sign > 0
    top, left = min(row, to_row) - eye_model.REACH, min(col, to_col) - eye_model.REACH
    for i in range(_BOX):
        for j in range(_BOX):
            y, x = np.uintp(top + i), np.uintp(left + j)
            light[y, x] += sign * moves[move, i, j]
            errors[y, x] = (brightness[light[y, x]] - target[y, x]) ** 2
    reach = eye_model.REACH + 1  # from a pixel to the far side of its moves' boxes
    for i in range(max(top - reach, 0), min(top + _BOX + reach, len(dots))):
        for j in range(max(left - reach, 0), min(left + _BOX + reach, dots.shape[1])):
            pending[i, np.uintp(j)] = 1
