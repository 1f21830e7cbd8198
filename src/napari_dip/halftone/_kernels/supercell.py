"""Amplitude-modulated screens as a tile of thresholds.

A screen's frequency is rounded to whole cycles ``(a, b)`` across a square tile of side ``n``, so it
repeats exactly: a supercell. Each cell ranks its own pixels by the spot function, so it has the
right tone however the pixel grid cuts it, and there is no moiré with that grid. Cells round their
counts at different fractions, which gives a small cell all the tones between its few own.
"""

import math
from functools import lru_cache

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen

DOTS = ("round", "ellipse", "line", "square")
WHITE = 65535  # a tone above every threshold

_CLOSE_ENOUGH = 3e-4  # of the frequency: 0.03% of the ruling, and 0.02°


def supercell(cell: float, angle: float) -> tuple[int, int, int]:
    """Return ``(a, b, n)``: the smallest tile that is close enough, or else the closest."""
    # A small tile would have too few cells to round their counts evenly.
    sides = np.arange(min(math.ceil(24 * cell), 768), max(1024, math.ceil(64 * cell)) + 1)
    exact = sides / cell * np.exp(1j * math.radians(angle % 360))
    cycles = np.round(exact)
    best = np.maximum(np.abs(cycles / exact - 1), _CLOSE_ENOUGH).argmin()
    return int(cycles[best].real), int(cycles[best].imag), int(sides[best])


@lru_cache(maxsize=4)
def thresholds(a: int, b: int, n: int, dot: str, height: int, width: int) -> np.ndarray:
    """Return the top left of a supercell. A pixel is white if its tone is above its threshold."""
    tile = np.empty((height, width), np.uint16)
    _rank_cells(a, b, n, DOTS.index(dot), tile)
    return frozen(tile)


@kernel
def _rank_cells(a: int, b: int, n: int, dot: int, tile: np.ndarray) -> None:
    height, width = tile.shape
    norm = a * a + b * b
    reach = int(n * (abs(a) + abs(b)) / (2 * norm)) + 2  # from a cell's center to its bounds
    places, spots = np.empty((4 * reach * reach, 2), np.int64), np.empty(4 * reach * reach)
    most = int((height + width) * math.sqrt(norm) / n) + 2
    for i in range(-most, most + 1):
        for j in range(-most, most + 1):
            across, down = a * i + b * j, a * j - b * i  # the center, in steps of n / norm
            x, y = n * across // norm, n * down // norm
            if not (-reach < x < width + reach and -reach < y < height + reach):
                continue
            # The R2 sequence, over the cell's twin in the first tile.
            across, down = across % norm, down % norm
            turn = 0.7548776662 * (a * across - b * down) + 0.5698402910 * (b * across + a * down)
            fraction = (turn / norm + 0.5) % 1
            # Dots of a pixel or two lean every way, or their harmonics would rival the ruling.
            lean = 1e-9 * (n * n < 36 * norm) * np.exp(5000j * fraction**2) / n
            count = 0
            for row in range(y - reach, y + reach):
                for col in range(x - reach, x + reach):
                    # Whole numbers, from −n to n within the cell, leave no pixel to rounding.
                    u = a * (2 * col + 1) - b * (2 * row + 1) - 2 * n * i
                    v = b * (2 * col + 1) + a * (2 * row + 1) - 2 * n * j
                    if -n <= u < n and -n <= v < n:
                        places[count, 0], places[count, 1] = row, col
                        spots[count] = _spot(dot, abs(u) / n, abs(v) / n)
                        spots[count] += lean.real * u + lean.imag * v
                        count += 1
            for rank, index in enumerate(np.argsort(spots[:count], kind="mergesort")):
                row, col = places[index, 0], places[index, 1]
                if 0 <= row < height and 0 <= col < width:
                    tile[row, col] = int((WHITE - 1) * (1 - (rank + fraction) / count))


@kernel(inline=True)
def _spot(dot: int, u: float, v: float) -> float:
    """Say how late a place takes ink. ``u`` and ``v`` run from 0 at the center to 1."""
    if dot < 2:  # a weaker wave along the angle makes the dots long, and join there first
        return -(0.6 if dot else 1.0) * math.cos(math.pi * u) - math.cos(math.pi * v)
    if dot == 2:
        return v + 1e-6 * u
    # Large squares join at the middle of their sides, as hairlines between them would not print.
    return max(u, v) + 0.2 * min(u, v) * max(u, v) ** 4


@kernel
def compare(
    pixels: np.ndarray,
    tones: np.ndarray,
    sources: tuple[np.ndarray, np.ndarray],
    tile: np.ndarray,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Screen some rows. ``sources`` are the row and the column of ``pixels`` that each shows."""
    rows, cols = sources
    width, period = len(cols), tile.shape[1]
    line = np.empty(width, np.uint16)
    for row in range(start, stop):
        if row == start or rows[row] != rows[row - 1]:
            values = pixels[rows[row]]
            for col in range(width):
                line[col] = tones[values[cols[col]]]
        limits, dots = tile[row % len(tile)], result[row]
        for first in range(0, width, period):
            for place in range(min(period, width - first)):
                at = np.uintp(first + place)
                dots[at] = 255 if line[at] > limits[place] else 0
