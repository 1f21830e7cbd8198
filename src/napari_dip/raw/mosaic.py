"""Telling a Bayer mosaic from a gray picture."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip.raw.layout import Bayer, Layout
from napari_dip.raw.thumbnails import sampled

_PAIRS = 64  # of rows, and four times as many of columns


def bayer_pattern(path: Path, layout: Layout) -> Bayer | None:
    """Return the layout's pattern, or else the commoner of the two that have green where it is."""
    if layout.bayer or layout.channels > 1:
        return layout.bayer
    return _pattern(layout.height, layout.width, partial(sampled, path, layout))


def pattern_in(plane: np.ndarray) -> Bayer | None:
    """Return the likely pattern of a gray plane, or None if it is no mosaic."""
    height, width = plane.shape
    return _pattern(height, width, lambda rows, cols: plane[np.ix_(rows, cols)])


def _pattern(height: int, width: int, sample: Callable[..., Any]) -> Bayer | None:
    """The two greens of a 2×2 cell are alike; the other diagonal, and all neighbors, differ."""
    if min(height, width) < 8:
        return None
    rows, cols = (
        (
            np.unique(np.linspace(0, side // 2 - 2, count).astype(np.int64))[:, None] * 2 + cell
        ).ravel()
        for side, count, cell in ((height, _PAIRS, (0, 1)), (width, 4 * _PAIRS, range(4)))
    )
    lines = sample(rows, cols)
    if len(lines) < len(rows) or len(lines[-1]) < len(cols):
        return None
    values = np.array(lines).reshape(-1, 2, len(cols) // 4, 4)
    if np.unique(values).size < 16:  # a dither has such cells too
        return None
    with np.errstate(all="ignore"):
        (a, b, far, _), (c, d, _, _) = values.astype(np.float64).transpose(1, 3, 0, 2)
        falling, rising, across, down, alike = (
            np.abs(one - other).mean() for one, other in ((a, d), (b, c), (a, b), (a, c), (a, far))
        )
    if not min(across, down) > 1.15 * max(min(falling, rising), 0.9 * alike):
        return None
    return "rggb" if rising < falling else "grbg"
