"""Finding a layout from the bytes alone."""

from pathlib import Path

import numpy as np

from napari_dip.raw.access import opened
from napari_dip.raw.layout import Candidate, Layout


def from_content(path: Path) -> list[Candidate]:
    """Rank the 8-bit layouts that fit the size by how alike their neighboring rows are."""
    with opened(path) as (file, size):
        values = np.fromfile(file, np.uint8, 1 << 20).astype(np.int16)

    def difference(lag: int) -> float:
        return float(np.abs(values[lag:] - values[:-lag]).mean()) + 1e-6

    rows = [row for row in range(8, min(size // 8, values.size // 2, 1 << 16)) if size % row == 0]
    if not rows:
        return [Candidate(Layout(size, 1), 0.0, "No width divides the size.")]
    channels = 3 if difference(3) < difference(1) else 1
    rows = sorted((row for row in rows if row % channels == 0), key=difference)[:5] or [size]
    return [
        Candidate(
            Layout(row // channels, size // row, channels),
            0.95 if row == rows[0] and difference(row) < 0.97 * difference(row + 6) else 0.01,
            "Neighboring rows are alike at this width.",
        )
        for row in rows
    ]
