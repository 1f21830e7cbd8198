"""Cutting pictures into bands of rows, so that work on each needs no large temporaries."""

from collections.abc import Iterator

import numpy as np

# So many float64 tones stay in the cache, and dwarf the cost of a call from Python.
TONES_AT_ONCE = 1 << 15
_PIXELS_AT_ONCE = 1 << 17


def row_slices(
    start: int, stop: int, row_size: int, at_once: int = TONES_AT_ONCE, multiple: int = 1
) -> list[slice]:
    """Split rows into bands of about ``at_once`` values, and a ``multiple`` of rows."""
    count = max(at_once // row_size // multiple, 1) * multiple
    return [slice(top, min(top + count, stop)) for top in range(start, stop, count)]


def rows_of(values: np.ndarray) -> list[slice]:
    """Cut an array's first axis into parts whose float copies stay in the cache."""
    return row_slices(0, len(values), values.size // len(values))


def bands(shape: tuple[int, ...]) -> Iterator[tuple[int | slice, ...]]:
    """Yield the index of each band in each plane of ``(..., H, W)``."""
    for index in np.ndindex(shape[:-2]):
        for rows in row_slices(0, shape[-2], shape[-1], _PIXELS_AT_ONCE):
            yield (*index, rows)
