"""Cutting float tones into 65536 levels."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip._core.tones import Limits


def fine_levels(gray: np.ndarray, limits: Limits) -> np.ndarray:
    """Number the values from 0 to 65535 between ``limits``, at which they are clipped."""
    result = np.empty(gray.shape, np.uint16)
    pool.for_bands(_fill, *gray.shape, gray, *map(float, limits), result)
    return result


def most_in_level(gray: np.ndarray, levels: np.ndarray, level: int) -> np.ndarray:
    """Return the greatest value that has a level, as an array of one."""
    found = pool.for_light_bands(_most_in_level, len(gray), levels.nbytes, gray, levels, level)
    return np.array([max(found)])


@kernel(fastmath={"nnan", "nsz"})
def _fill(
    gray: np.ndarray, low: float, high: float, result: np.ndarray, start: int, stop: int
) -> None:
    scale = 65535 / max(high - low, 1e-300)
    for row in range(start, stop):
        values, out = gray[row], result[row]
        for col in range(out.size):
            out[col] = np.int32(np.rint((min(max(values[col], low), high) - low) * scale))


@kernel
def _most_in_level(
    gray: np.ndarray, levels: np.ndarray, level: int, start: int, stop: int
) -> float:
    most, wanted = -np.inf, np.uint16(level)
    for row in range(start, stop):
        has_it, line = False, levels[row]
        for col in range(line.size):  # this is vectorized, and settles most rows
            has_it |= line[col] == wanted
        for col in range(line.size * has_it):
            if line[col] == wanted:
                most = max(most, gray[row, col])
    return most
