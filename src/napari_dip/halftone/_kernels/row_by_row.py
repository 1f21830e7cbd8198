"""Diffusion with any kernel, in either order, to gray levels or to colors.

Each row takes two passes. The first adds what the rows above have sent, one weight at a time, and
is vectorized. Only the second, which picks the dots, must go pixel by pixel. ``tones`` are a band
of rows from number ``top`` on, with their channels interleaved; they are used up.
"""

import numpy as np

from napari_dip._core import limits
from napari_dip._core.jit import kernel

Taps = tuple[np.ndarray, np.ndarray, np.ndarray]  # a `Weights`' down, ahead and shares


def new_errors(depth: int, reach: int, width: int, channels: int = 1) -> np.ndarray:
    """Return a ring of rows of errors, with margins that stay zero."""
    shape = (depth + 1, (width + 2 * reach) * channels)
    limits.check_memory(shape, np.float64, "error buffer")
    return np.zeros(shape)


@kernel
def to_levels(
    tones: np.ndarray,
    top: int,
    taps: Taps,
    serpentine: bool,
    errors: np.ndarray,
    levels: tuple[np.ndarray, ...],
    search: tuple[np.ndarray, np.ndarray],
    result: np.ndarray,
) -> None:
    """Give each pixel the level after the last cut that it exceeds; see `tone.search_table`."""
    _, ahead, shares = taps
    codes, level_tones = levels
    cuts, counts = search
    width = tones.shape[1]
    margin = (errors.shape[1] - width) // 2
    far, near, near_share = _own_row(taps)
    for index in range(len(tones)):
        values, here = tones[index], errors[(top + index) % len(errors)]
        _receive(values, top + index, taps, serpentine, errors, 1)
        direction = _direction(top + index, serpentine)
        error = 0.0
        for count in range(width):
            col = np.uintp(count if direction > 0 else width - 1 - count)
            place = margin + np.intp(col)
            value = values[col]
            for tap in range(far, near):
                value += here[np.uintp(place - direction * ahead[tap])] * shares[tap]
            value += error * near_share
            level = np.uintp(counts[np.uintp(min(value, 255.0) if value > 0 else 0.0)])
            while value > cuts[level]:
                level += np.uintp(1)
            here[np.uintp(place)] = error = value - level_tones[level]
            result[index, col] = codes[level]


@kernel
def to_colors(
    tones: np.ndarray,
    top: int,
    taps: Taps,
    serpentine: bool,
    errors: np.ndarray,
    inks: tuple[np.ndarray, np.ndarray],
    choices: np.ndarray | None,
    result: np.ndarray,
) -> None:
    """Give each pixel the nearest ink, or the first of those that are equally near.

    ``inks`` are rows of bytes and of the tones that they stand for. With ``choices``, they come in
    sets of four, and each pixel names its set. Without, the error is held within ±255.
    """
    _, ahead, shares = taps
    codes, ink_tones = inks
    width = tones.shape[1] // 3
    margin = (errors.shape[1] - 3 * width) // 2
    far, near, near_share = _own_row(taps)
    for index in range(len(tones)):
        values, here, dots = tones[index], errors[(top + index) % len(errors)], result[index]
        _receive(values, top + index, taps, serpentine, errors, 3)
        direction = _direction(top + index, serpentine)
        error = (0.0, 0.0, 0.0)
        for count in range(width):
            col = count if direction > 0 else width - 1 - count
            color = _three(values, 3 * col)
            for tap in range(far, near):
                source = _three(here, margin + 3 * (col - direction * ahead[tap]))
                color = _add(color, source, shares[tap])
            color = _add(color, error, near_share)
            if choices is None:
                ink = _nearest(color, ink_tones, 0, ink_tones.size // 3)
            else:
                ink = _nearest(color, ink_tones, 4 * choices[index, np.uintp(col)], 4)
            error = _add(color, _three(ink_tones, 3 * ink), -1.0)
            if choices is None:
                error = (_held(error[0]), _held(error[1]), _held(error[2]))
            for channel in range(3):
                here[np.uintp(margin + 3 * col + channel)] = error[channel]
                dots[np.uintp(3 * col + channel)] = codes[np.uintp(3 * ink + channel)]


@kernel
def _receive(
    values: np.ndarray, row: int, taps: Taps, serpentine: bool, errors: np.ndarray, channels: int
) -> None:
    down, ahead, shares = taps
    margin = (errors.shape[1] - values.size) // 2
    for tap in range(len(shares)):
        source = row - down[tap]
        if 0 <= source < row:
            sent, share = errors[source % len(errors)], shares[tap]
            start = margin - _direction(source, serpentine) * ahead[tap] * channels
            for place in range(values.size):
                values[place] += sent[np.uintp(start + place)] * share


@kernel(inline=True)
def _direction(row: int, serpentine: bool) -> int:
    return -1 if serpentine and row % 2 else 1


@kernel
def _own_row(taps: Taps) -> tuple[int, int, float]:
    """Return the range of weights that stay in the row and skip a pixel, and the next pixel's."""
    down, ahead, shares = taps
    far = near = len(shares)
    while far > 0 and down[far - 1] == 0:
        far -= 1
    if far < near and ahead[near - 1] == 1:
        return far, near - 1, shares[near - 1]
    return far, near, 0.0


Color = tuple[float, float, float]


@kernel(inline=True)
def _three(values: np.ndarray, start: int) -> Color:
    return values[np.uintp(start)], values[np.uintp(start + 1)], values[np.uintp(start + 2)]


@kernel(inline=True)
def _add(color: Color, other: Color, share: float) -> Color:
    return color[0] + other[0] * share, color[1] + other[1] * share, color[2] + other[2] * share


@kernel(inline=True)
def _held(error: float) -> float:
    return min(max(error, -255.0), 255.0)


@kernel(inline=True)
def _nearest(color: Color, ink_tones: np.ndarray, first: int, count: int) -> int:
    best, least = first, np.inf
    for ink in range(first, first + count):
        red, green, blue = _add(color, _three(ink_tones, 3 * ink), -1.0)
        distance = red * red + green * green + blue * blue
        best = ink if distance < least else best
        least = min(least, distance)
    return best
