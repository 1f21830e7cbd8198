"""Working through a plane a few rows at a time, so that no float copy of it is ever made."""

from collections.abc import Callable, Iterator

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.bands import TONES_AT_ONCE, row_slices
from napari_dip._core.stack import frozen
from napari_dip.halftone.tone import ToneMap

# Bytes need no conversion, so this only sets how often progress is reported.
_BYTES_AT_ONCE = 1 << 22


def filling(result: np.ndarray, bands: list[slice]) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield each band with a contiguous array to fill, which ends up in ``result``."""
    for rows in bands:
        target = result[rows]
        dots = target if target.flags.c_contiguous else np.empty(target.shape, target.dtype)
        yield rows, dots
        if dots is not target:
            target[...] = dots
        progress.report(rows.stop, len(result))


def as_bytes_or_tones(
    plane: np.ndarray, tone_map: ToneMap, result: np.ndarray, multiple: int
) -> Iterator[tuple[int, np.ndarray, np.ndarray | None, np.ndarray]]:
    """Yield each band's first row, its pixels, their table of tones, and its rows to fill.

    Bytes stay as they are. Other pixels become tones, and have no table.
    """
    table = tone_map.of_bytes if plane.dtype == np.uint8 else None
    at_once = TONES_AT_ONCE
    if table is not None:  # a copy of bytes is an eighth the size, and most need none
        at_once = _BYTES_AT_ONCE if plane.flags.c_contiguous else 8 * at_once
    for rows, dots in filling(
        result, row_slices(0, len(result), result.shape[1], at_once, multiple)
    ):
        pixels = frozen(tone_map(plane[rows]) if table is None else plane[rows])
        yield rows.start, pixels.reshape(dots.shape), table, dots


def scan_plane(plane: np.ndarray, scan: Callable[[np.ndarray, np.ndarray], object]) -> np.ndarray:
    """Have ``scan(channel, result)`` fill each channel's halftone, side by side, with no copy."""
    result = np.empty(plane.shape, np.uint8)

    def on_channel(channel: int) -> None:
        scan(plane[..., channel], result[..., channel])

    if plane.shape[2] == 1:
        on_channel(0)
    elif plane.size < pool.MIN_PIXELS_PER_BAND:
        progress.steps(on_channel, range(plane.shape[2]))
    else:
        pool.parallel_map(on_channel, range(plane.shape[2]), report=True)
    return result
