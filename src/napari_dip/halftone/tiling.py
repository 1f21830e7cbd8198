"""Comparing an ``(H, W, C)`` plane with a tiled screen of thresholds.

For two levels, the tones go into the screen instead: each threshold becomes the last value that
stays black. That leaves one comparison, which runs as fast as memory is copied.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.bands import TONES_AT_ONCE
from napari_dip._core.stack import frozen
from napari_dip._core.tones import last_at_most
from napari_dip.halftone import bands
from napari_dip.halftone._kernels.tiled_thresholds import exceeds, to_levels
from napari_dip.halftone.tone import ToneMap, output_levels, search_table

Draw = Callable[[tuple[int, ...]], np.ndarray]  # gives the next random numbers, in some shape

_TILE_WIDTH = 1024  # a narrow screen is repeated, so that the inner loop is long


def dither(
    plane: np.ndarray,
    tone_map: ToneMap,
    thresholds: np.ndarray,
    levels: int = 2,
    noise: Draw | None = None,
) -> np.ndarray:
    """Dither against tiled thresholds from 0 to 255."""
    height, width, channels = plane.shape
    result = np.empty((height, width * channels), np.uint8)
    is_worth_it = plane.dtype.char in "Hf" and plane.size > 64 * max(thresholds.size, _TILE_WIDTH)
    if (plane.dtype == np.uint8 or is_worth_it) and levels == 2 and not noise:
        limits = _screen(thresholds.tobytes(), len(thresholds), channels, tone_map, plane.dtype)
        if limits is not None:
            pixels = plane.reshape(result.shape)
            moved = plane.nbytes + plane.size
            pool.for_light_bands(exceeds, height, moved, pixels, limits, result)
            return result.reshape(plane.shape)

    tile, steps = _widened(thresholds, channels), _steps(levels, tone_map.gamma)

    def fill(start: int, stop: int) -> None:
        for rows in bands.row_slices(start, stop, result.shape[1]):
            progress.checkpoint()
            tones = tone_map(plane[rows])
            if noise:
                tones += noise((len(tones), width, 1))
            to_levels(tones.reshape(len(tones), -1), tile, rows.start, steps, result[rows])

    if noise:  # random numbers come in order
        fill(0, height)
    else:
        pool.for_bands(fill, height, 4 * result.shape[1])
    return result.reshape(plane.shape)


def dither_at_random(plane: np.ndarray, tone_map: ToneMap, seed: int) -> np.ndarray:
    """Dither against a new threshold for each pixel, drawn in raster order."""
    result, width = np.empty(plane.shape, np.uint8), plane.shape[1]

    def fill(start: int, stop: int) -> None:
        random = np.random.Generator(np.random.PCG64(seed).advance(start * width))
        for rows in bands.row_slices(start, stop, plane[0].size, 2 * TONES_AT_ONCE):
            progress.checkpoint()
            thresholds = random.random((rows.stop - rows.start, width, 1))
            thresholds *= 255
            np.multiply(tone_map(plane[rows]) > thresholds, np.uint8(255), result[rows])

    pool.for_bands(fill, len(plane), 4 * width)
    return result


@lru_cache(maxsize=8)
def _screen(
    thresholds: bytes, rows: int, channels: int, tone_map: ToneMap, dtype: np.dtype
) -> np.ndarray | None:
    """Return the last value that stays black at each place, or None if somewhere none does."""
    matrix = np.frombuffer(thresholds).reshape(rows, -1)
    if dtype.kind == "f":
        return _widened(last_at_most(tone_map.compute, matrix), channels)
    tones = tone_map(np.arange(256**dtype.itemsize, dtype=dtype))
    last = np.searchsorted(tones, matrix, side="right") - 1
    return _widened(last.astype(dtype), channels) if last.min() >= 0 else None


def _widened(matrix: np.ndarray, channels: int) -> np.ndarray:
    repeats = -(-_TILE_WIDTH // (matrix.shape[1] * channels))
    return frozen(np.tile(matrix.repeat(channels, axis=1), repeats))


@lru_cache(maxsize=16)
def _steps(levels: int, gamma: float) -> tuple[np.ndarray, ...]:
    codes, tones = output_levels(levels, gamma)
    return codes, tones, np.diff(tones) / 255, *search_table(tones[1:-1])
