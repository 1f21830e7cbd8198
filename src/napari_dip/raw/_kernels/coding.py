"""How many bits a picture takes under a small adaptive model. Its true layout takes the fewest."""

import math

import numpy as np

from napari_dip._core.jit import kernel


@kernel(inline=True)
def _count(counts: np.ndarray, symbol: int | np.int64, prior: float) -> float:
    """Return a symbol's chance by the counts so far, whose last is their sum, and count it."""
    chance = (counts[symbol] + prior) / (counts[-1] + prior * (counts.size - 1))
    counts[symbol] += 1
    counts[-1] += 1
    return chance


@kernel
def code_length(levels: np.ndarray, count: int) -> float:
    """Return the bits for a picture of ``count`` levels, as LOCO-I and JBIG would spend them.

    A flag says whether a pixel is as its neighbors predict, given which of them are equal. If not,
    its value follows, or its error, whichever is cheaper for the whole picture.
    """
    height, width = levels.shape
    hits, values = np.zeros((128, 3)), np.zeros((2, count + 1))
    errors = np.zeros((3, count + 1))
    prior = min(0.4, 8 / count)
    flags = by_value = by_error = 0.0
    for row in range(height):
        here, above, beyond = levels[row], levels[max(row - 1, 0)], levels[max(row - 2, 0)]
        for col in range(width):
            west = np.int64(here[col - 1] if col else above[0] * (row > 0))
            far_west = np.int64(here[col - 2]) if col > 1 else west
            north = corner = east = far_north = west
            if row:
                north, far_north = np.int64(above[col]), np.int64(beyond[col])
                corner = np.int64(above[max(col - 1, 0)])
                east = np.int64(above[min(col + 1, width - 1)])
            guess = min(max(west + north - corner, min(west, north)), max(west, north))
            busy = abs(west - corner) + abs(north - corner) + abs(north - east)
            context = (west == corner) + 2 * (north == corner) + 4 * (north == east)
            context += 8 * (west == far_west) + 16 * (north == far_north) + 32 * (west == north)
            value = np.int64(here[col])
            flags -= math.log2(_count(hits[context + 64 * (guess == 0)], int(value == guess), 0.4))
            if value != guess and count > 2:
                by_value -= math.log2(_count(values[int(guess == 0)], value, prior))
                kind = (busy > 3) + (busy > 24)
                by_error -= math.log2(_count(errors[kind], (value - guess) % count, prior))
    return flags + min(by_value, by_error)
