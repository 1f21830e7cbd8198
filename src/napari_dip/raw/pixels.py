"""Between a file's bytes and an array, for a known layout."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core import limits, pool
from napari_dip._core.errors import InputError
from napari_dip._core.mapped import MAP_FROM_BYTES, lazy_series
from napari_dip.raw.access import opened
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Layout

# The axes of a frame in the order in which a file holds them: 0 rows, 1 columns, 2 channels.
STORED_AXES = {"interleaved": (0, 1, 2), "planar": (2, 0, 1), "lines": (0, 2, 1)}


def load(path: Path, layout: Layout) -> Any:
    """Read a small file into a plain array. A large one is mapped, or decoded frame by frame."""
    with opened(path) as (file, size):
        require_fit(layout, path, size)
        span = layout.nbytes - layout.offset
        if layout.codec is None and span >= MAP_FROM_BYTES:
            return arrange(np.memmap(file, np.uint8, "r", layout.offset, span), layout)
        is_long = np.prod(layout.shape) * layout.stored_dtype.itemsize >= MAP_FROM_BYTES
        if layout.codec and layout.depth > 1 and is_long:
            frames = [partial(_load_frame, path.absolute(), layout, k) for k in range(layout.depth)]
            return lazy_series(frames, layout.frame_shape, layout.dtype).reshape(layout.shape)
        limits.check_memory(layout.shape, layout.dtype, "picture")
        stored = np.fromfile(file, np.uint8, span, offset=layout.offset)
    require_fit(layout, path, size - (span - stored.size))  # it may have shrunk meanwhile
    return decode(stored, layout)


def _load_frame(path: Path, layout: Layout, index: int) -> np.ndarray:
    assert layout.codec
    with opened(path) as (file, _):
        stored = np.fromfile(file, np.uint8, layout.frame_bytes, offset=layout.frame_start(index))
    if stored.size < layout.frame_bytes:
        raise OSError(f"{path} has shrunk since it was opened; open it again.")
    return layout.codec.decode(stored, layout)


def decode(stored: np.ndarray, layout: Layout) -> np.ndarray:
    """Turn the bytes from the first pixel to the last into an ordinary array."""
    if (codec := layout.codec) is None:
        pixels = arrange(stored, layout)
        if layout.dtype == "bool":
            return np.ascontiguousarray(pixels.view(np.uint8) != 0)
        return np.require(pixels, layout.dtype, ["C", "A"])
    if layout.depth == 1:
        return codec.decode(stored[: layout.frame_bytes], layout).reshape(layout.shape)
    frames = np.empty((layout.depth, *layout.frame_shape), layout.dtype)

    def fill(index: int) -> None:
        start = layout.frame_start(index) - layout.offset
        frames[index] = codec.decode(stored[start : start + layout.frame_bytes], layout)

    pool.parallel_map(fill, range(layout.depth), report=True)
    return frames.reshape(layout.shape)


def arrange(stored: np.ndarray, layout: Layout) -> np.ndarray:
    """View the same bytes as an array of the layout's shape, if it has no pixel format."""
    step = layout.frame_bytes + layout.gap * (layout.depth > 1)
    windows = np.lib.stride_tricks.sliding_window_view(
        stored, layout.frame_bytes, subok=True, writeable=stored.flags.writeable
    )
    rows = windows[::step].reshape(layout.depth, -1, layout.stride or layout.row_bytes)
    axes = STORED_AXES[layout.order]
    sides = (layout.height, layout.width, layout.channels)
    values = rows[..., : layout.row_bytes].view(layout.stored_dtype)
    frames = values.reshape(-1, *(sides[axis] for axis in axes))
    return frames.transpose(0, *(1 + axes.index(axis) for axis in range(3))).reshape(layout.shape)


def encode(frames: np.ndarray, layout: Layout) -> np.ndarray:
    """Return the bytes of frames of shape (N, H, W, C), as one contiguous row of uint8 a frame.

    For a pixel format, see `conformed`. Padding is zero.
    """
    if codec := layout.codec:
        planes = conformed(frames, layout).reshape(-1, *layout.frame_shape)
        return np.stack(pool.parallel_map(lambda plane: codec.encode(plane, layout), planes))  # type: ignore[arg-type]
    ordered = frames.transpose(0, *(1 + axis for axis in STORED_AXES[layout.order]))
    stored = np.ascontiguousarray(ordered, layout.stored_dtype).reshape(-1).view(np.uint8)
    if layout.stride:
        padding = [(0, 0), (0, layout.stride - layout.row_bytes)]
        stored = np.pad(stored.reshape(-1, layout.row_bytes), padding)
    return stored.reshape(len(frames), -1)


def conformed(frames: np.ndarray, layout: Layout) -> np.ndarray:
    """Give frames of shape (N, H, W, C) the channels and dtype of a pixel format, or refuse.

    Gray may become color, and opaque alpha may come or go. Bool, uint8 and uint16 are scaled to the
    format's white; sensor values and unconverted YUV are stored as they are.
    """
    assert layout.codec
    name, dtype, count = layout.pixel_format, frames.dtype, frames.shape[-1]
    if layout.value_range and dtype.kind in "biu":
        least, most, white = frames.min(), frames.max(), layout.value_range[1]
        if least < 0 or most > white:
            raise InputError(
                f"{name} holds values from 0 to {white}, but the image has {least} to {most}; "
                "scale it to that range first."
            )
        frames = frames.astype(layout.dtype)
    elif dtype.kind == "b" or (dtype.kind == "u" and dtype.itemsize <= 2):
        own, white = 1 if dtype.kind == "b" else 256**dtype.itemsize - 1, layout.codec.white
        if own != white:
            frames = ((frames.astype(np.uint32) * white + own // 2) // own).astype(layout.dtype)
    else:
        raise InputError(f"{name} cannot hold {dtype.name}; convert the image to {layout.dtype}.")
    colors = 1 if count < 3 else 3
    opaque = np.full_like(frames[..., :1], layout.codec.white)
    alpha = frames[..., colors:] if count > colors else opaque
    if count > 4 or colors > layout.channels:
        raise InputError(
            f"{name} has no room for {count} channels; use dip.to_gray, or another format."
        )
    if layout.channels < 4 and (alpha != opaque).any():
        raise InputError(f"{name} has no alpha; flatten the image first, or choose bgra.")
    if count == layout.channels:
        return frames
    parts = [frames[..., :colors]] * (min(layout.channels, 3) // colors)
    return np.concatenate(parts + [alpha] * (layout.channels == 4), axis=-1)


def has_bands(layout: Layout) -> bool:
    """Say whether there are several channels, and they are not RGB or RGBA."""
    is_unconverted = isinstance(layout.codec, Yuv) and layout.matrix == "none"
    return layout.channels not in (1, 3, 4) or is_unconverted


def is_rgb(layout: Layout) -> bool:
    """Say whether the channels are RGB or RGBA."""
    return layout.channels > 1 and not has_bands(layout)


def as_planes(pixels: Any, layout: Layout) -> Any:
    """Make the axis of bands, if there is one, the last axis of a stack."""
    return np.moveaxis(pixels, -1, -3) if has_bands(layout) else pixels


def require_fit(layout: Layout, path: Path, size: int) -> None:
    """Refuse a layout that needs more bytes than the file has, or leaves many unexplained."""
    if layout.fits(size):
        return
    spare = size - layout.nbytes
    skip = f", or skip the other {spare:,} with offset or trailer" if spare > 0 else ""
    kind = "stride and pixel_format" if layout.pixel_format else "channels and dtype"
    raise InputError(
        f"The layout {layout} needs {layout.nbytes:,} bytes, but {path.name} has {size:,}; check "
        f"the width, height, depth, {kind}{skip}, or leave the layout out to have it guessed."
    )
