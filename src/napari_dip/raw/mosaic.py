"""Telling a Bayer mosaic from a gray picture."""

from pathlib import Path

import numpy as np

from napari_dip.raw.layout import Bayer, Layout
from napari_dip.raw.thumbnails import sampled

_PAIRS = 64  # of rows, and four times as many of columns


def bayer_pattern(path: Path, layout: Layout) -> Bayer | None:
    """Return the layout's pattern, or else the commoner of the two that have green where it is.

    The two greens of a 2×2 cell are alike, while the other diagonal, and all neighbors, differ.
    """
    if layout.bayer or layout.channels > 1 or min(layout.width, layout.height) < 8:
        return layout.bayer
    rows, cols = (
        (
            np.unique(np.linspace(0, side // 2 - 2, count).astype(np.int64))[:, None] * 2 + cell
        ).ravel()
        for side, count, cell in (
            (layout.height, _PAIRS, (0, 1)),
            (layout.width, 4 * _PAIRS, range(4)),
        )
    )
    lines = sampled(path, layout, rows, cols)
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
