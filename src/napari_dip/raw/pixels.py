"""From a file's bytes to an array, for a known layout."""

from pathlib import Path

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.mapped import MAP_FROM_BYTES
from napari_dip.raw.access import opened
from napari_dip.raw.layout import Layout

# The axes of a frame in the order in which a file holds them: 0 rows, 1 columns, 2 channels.
STORED_AXES = {"interleaved": (0, 1, 2), "planar": (2, 0, 1), "lines": (0, 2, 1)}


def load(path: Path, layout: Layout) -> np.ndarray:
    """Read a small file into a plain array, and map a large one."""
    with opened(path) as (file, size):
        require_fit(layout, path, size)
        span = layout.nbytes - layout.offset
        if span >= MAP_FROM_BYTES:
            return arrange(np.memmap(file, np.uint8, "r", layout.offset, span), layout)
        stored = np.fromfile(file, np.uint8, span, offset=layout.offset)
    require_fit(layout, path, size - (span - stored.size))  # it may have shrunk meanwhile
    pixels = arrange(stored, layout)
    if layout.dtype == "bool":
        return np.ascontiguousarray(pixels.view(np.uint8) != 0)
    return np.ascontiguousarray(pixels, layout.dtype)


def arrange(stored: np.ndarray, layout: Layout) -> np.ndarray:
    """View the bytes from the first pixel to the last as an array of the layout's shape."""
    step = layout.frame_bytes + layout.gap * (layout.depth > 1)
    windows = np.lib.stride_tricks.sliding_window_view(
        stored, layout.frame_bytes, subok=True, writeable=stored.flags.writeable
    )
    axes = STORED_AXES[layout.order]
    sides = (layout.height, layout.width, layout.channels)
    frames = windows[::step].view(layout.stored_dtype).reshape(-1, *(sides[axis] for axis in axes))
    return frames.transpose(0, *(1 + axes.index(axis) for axis in range(3))).reshape(layout.shape)


def has_bands(layout: Layout) -> bool:
    """Say whether there are several channels, and they are not RGB or RGBA."""
    return layout.channels not in (1, 3, 4)


def as_planes(pixels: np.ndarray, layout: Layout) -> np.ndarray:
    """Make the axis of bands, if there is one, the last axis of a stack."""
    return np.moveaxis(pixels, -1, -3) if has_bands(layout) else pixels


def require_fit(layout: Layout, path: Path, size: int) -> None:
    """Refuse a layout that needs more bytes than the file has, or leaves many unexplained."""
    if layout.fits(size):
        return
    spare = size - layout.nbytes
    skip = f", or skip the other {spare:,} with offset or trailer" if spare > 0 else ""
    raise InputError(
        f"The layout {layout} needs {layout.nbytes:,} bytes, but {path.name} has {size:,}; check "
        f"the width, height, depth, channels and dtype{skip}, or leave the layout out to "
        "have it guessed."
    )
