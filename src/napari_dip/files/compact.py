"""Saving masks and halftones with one bit, or one palette index, for each pixel."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core import limits
from napari_dip._core.bands import bands
from napari_dip._core.encoders import write_bilevel, write_indexed
from napari_dip._core.picture import Picture
from napari_dip.files import fitting, metadata
from napari_dip.files.formats import format_of
from napari_dip.files.tiff_writing import resolution_of


def write_compactly(path: Path, picture: Picture) -> bool:
    """Write a 1-bit or an indexed file if that keeps every value, and say whether it did."""
    format, stack = format_of(path), picture.stack
    takes_one_bit = format in ("png", "tiff", "bmp") or path.suffix.lower() == ".pbm"
    if takes_one_bit and (is_white := _as_bilevel(picture)) is not None:
        write_bilevel(path, is_white, **_options(replace(picture, icc=None), format))
        return True
    is_color = stack.channel_shape == (3,) and stack.dtype == np.uint8
    if is_color and format in ("png", "bmp") and (found := _as_indexed(stack.single_plane(""))):
        write_indexed(path, *found, **_options(picture, format))
        return True
    return False


def with_narrow_labels(picture: Picture) -> Picture:
    """Give labels 16 bits, which every program reads, if those hold them."""
    stack = picture.stack
    if not picture.labels or stack.dtype == bool:
        return picture
    if not all(stack.each_plane(lambda plane: fitting.holds(plane, np.uint16)).values()):
        return picture
    narrow = stack.map_planes(lambda plane: plane.astype(np.uint16), np.uint16)
    return replace(picture, pixels=narrow)


def _as_bilevel(picture: Picture) -> np.ndarray | None:
    """Return where the picture is white, if all else is black."""
    stack = picture.stack
    if stack.has_alpha or (stack.dtype != bool and (picture.labels or picture.quantity)):
        return None
    # Pillow writes one series of pages, and holds them all at once.
    if len(stack.leading) > (0 if stack.lazy else 1):
        return None
    if stack.dtype == bool and not stack.rgb:
        return np.asarray(stack.data)
    black, white = stack.value_range
    limits.check_memory(stack.leading + stack.plane_shape, bool)
    data, is_white = np.asarray(stack.data), np.empty(stack.leading + stack.plane_shape, bool)
    for rows in bands(is_white.shape):
        band = np.atleast_3d(data[rows])
        is_white[rows] = (band == white).all(axis=2)
        if not (is_white[rows] | (band == black).all(axis=2)).all():
            return None
    return is_white if stack.dtype.kind == "u" or (black, white) in ((0, 1), (0, 255)) else None


def _as_indexed(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return indices and a palette, if there are at most 256 colors."""
    index_of = np.full(1 << 24, -1, np.int16)
    indices, codes = np.empty(plane.shape[:2], np.uint8), np.empty(0, np.int32)
    for rows in bands(indices.shape):
        band = plane[rows].astype(np.int32)
        band = band[..., 0] << 16 | band[..., 1] << 8 | band[..., 2]
        codes = np.append(codes, np.unique(band[index_of[band] < 0]))
        if len(codes) > 256:
            return None
        index_of[codes] = range(len(codes))
        indices[rows] = index_of[band]
    return indices, (codes[:, None] >> [16, 8, 0]).astype(np.uint8)


def _options(picture: Picture, format: str) -> dict[str, Any]:
    from PIL.PngImagePlugin import PngInfo

    options: dict[str, Any] = {"dpi": picture.dpi, "icc_profile": picture.icc}
    if note := metadata.note_of(picture):
        options["pnginfo"] = PngInfo()
        options["pnginfo"].add_text(metadata.NOTE_KEY, note)
        options["description"] = f"{metadata.NOTE_KEY}={note}"
    if format == "tiff" and "resolutionunit" in (tags := resolution_of(picture)):
        across, down = tags["resolution"]
        options |= {"x_resolution": across, "y_resolution": down, "resolution_unit": 3}
    return options
