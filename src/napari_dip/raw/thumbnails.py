"""A quick look at a file under a layout, even one that does not fit."""

from pathlib import Path

import numpy as np

from napari_dip._core.tones import to_bytes
from napari_dip.raw.access import opened
from napari_dip.raw.layout import Layout
from napari_dip.raw.pixels import STORED_AXES

MISSING = (150, 30, 30)  # the color of pixels past the end of the file


def thumbnail(path: Path, layout: Layout, side: int) -> np.ndarray:
    """Return the middle frame as uint8 RGB, sampled down to at most ``side`` pixels a side."""
    item = layout.stored_dtype.itemsize
    sides = (layout.height, layout.width, layout.channels)
    shrink = max(1.0, max(sides[:2]) / side)
    rows, cols = (np.arange(0, length, shrink).round() for length in sides[:2])
    colors = np.arange(3.0) if layout.channels in (3, 4) else np.zeros(3)
    places = np.ix_(rows.clip(max=sides[0] - 1), cols.clip(max=sides[1] - 1), colors)
    index = np.zeros(())  # floats, since an absurd layout would overflow integers
    for axis in STORED_AXES[layout.order]:
        index = index * sides[axis] + places[axis]

    with opened(path) as (file, size):
        step = layout.frame_bytes + layout.gap
        frame = max(0, min(layout.depth, (size - layout.offset) // step) // 2)
        starts = float(layout.offset + frame * step) + item * index
        present = (starts + item <= size).all(axis=2)
        positions = starts[present].astype(np.int64)[..., None] + np.arange(item)
        stored = np.asarray(np.memmap(file, np.uint8, "r")[positions])
    values = stored.view(layout.stored_dtype)[..., 0]

    picture = np.full(index.shape, MISSING, np.uint8)
    with np.errstate(all="ignore"):  # bytes read as the wrong type hold anything
        numbers = values.astype(np.float64)
        finite = numbers[np.abs(numbers) < 1e300]
        low, high = (finite.min(), finite.max()) if finite.size else (0, 0)
        picture[present] = to_bytes(numbers, (low, high) if low < high else (0, 255))
    return picture
