"""Reading a run's inputs and writing its results, in any of the formats."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip import raw
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip._core.mapped import LAZY_FROM_BYTES, MAP_FROM_BYTES, lazy_if_mapped, lazy_series
from napari_dip._core.stack import Stack, has_channels, is_lazy
from napari_dip.files import pictures
from napari_dip.raw import pixels
from napari_dip.raw.guessing import identify
from napari_dip.raw.overrides import overridden_layout
from napari_dip.raw.writing import write_drafts

LayoutChoice = raw.Layout | Mapping[str, Any] | None  # whole, some of its fields, or none


@dataclass(frozen=True)
class Picture:
    """An input's pixels, and what its output should inherit. ``rgb`` is None if unknown."""

    data: Any
    rgb: bool | None
    layout: raw.Layout | None = None
    spacing: tuple[float, ...] = ()
    dpi: pictures.Dpi | None = None


def read_image(path: FilePath | list[FilePath], layout: raw.Layout | None = None) -> Any:
    """Read a raw, PNG, TIFF, JPEG or .npy file, or stack a list of them, as a run does.

    A large stack comes as a lazy dask array.
    """
    if not isinstance(path, list):
        return open_picture(Path(path), layout).data
    if not path:
        raise InputError("The list of files is empty; give at least one.")
    first = read_image(path[0], layout)

    def read_alike(one: FilePath) -> Any:
        data = read_image(one, layout)
        if (data.shape, data.dtype.name) != (first.shape, first.dtype.name):
            raise InputError(
                f"{path[0]} is {first.dtype.name} of shape {first.shape} and {one} is "
                f"{data.dtype.name} of shape {data.shape}, so they make no stack; read them one "
                "by one."
            )
        return data

    if is_lazy(first) or len(path) * first.nbytes < LAZY_FROM_BYTES:
        return np.stack([first, *map(read_alike, path[1:])])
    return lazy_series([partial(read_alike, one) for one in path], first.shape, first.dtype)


def open_picture(path: Path, layout: LayoutChoice = None) -> Picture:
    """Read an input. ``layout`` applies to raw files alone."""
    rgb: bool | None
    spacing: tuple[float, ...] = ()
    dpi = None
    if path.suffix.lower() == ".npy":
        data, rgb, layout = np.load(path, mmap_mode="r", allow_pickle=False), None, None
        data = data if data.nbytes >= MAP_FROM_BYTES else np.array(data)
    elif pictures.is_picture(path):
        (data, rgb), layout = pictures.read_picture_and_color(path), None
        dpi = pictures.read_dpi(path, data.shape[-1 - rgb])
    else:
        if isinstance(layout, Mapping):
            layout = overridden_layout(path, **layout)
        found = identify(path, layout)
        data = pixels.as_planes(pixels.load(found.data_path, found.layout), found.layout)
        rgb, layout, spacing = found.layout.channels in (3, 4), found.layout, found.spacing
    leading = max(data.ndim - 2 - has_channels(data.shape, rgb), 0)
    return Picture(lazy_if_mapped(data, leading), rgb, layout, spacing, dpi)


def write_result(path: Path, result: Any, source: Picture) -> tuple[list[Path], list[str]]:
    """Save a result as a draft. Returns the files, and notes on what their format lost."""
    rgb = False if source.rgb is False and np.shape(result) == source.data.shape else None
    stack = Stack(result, rgb, name="result", finite=False)
    if not pictures.is_picture(path):
        same_axes = len(stack.leading) + 2 == len(source.spacing)
        header = path.with_name(re.sub(r"(?i)\.raw$", "", path.name) + ".mhd")
        order = source.layout.order if source.layout else "interleaved"
        write_drafts(path, header, stack, order, source.spacing if same_axes else None)
        return [path, header], []
    notes: list[str] = []
    if path.suffix.lower() not in pictures.TIFF_SUFFIXES and stack.dtype.kind == "f":
        is_deep = (
            source.data.dtype.itemsize == 2 and not stack.rgb and path.suffix.lower() == ".png"
        )
        plane = Stack(result, rgb, name="result").single_plane(f"A {path.suffix} file")
        result, notes = _as_whole_numbers(plane, np.uint16 if is_deep else np.uint8)
    return pictures.write_picture(path, result, rgb=rgb, dpi=source.dpi), notes


def _as_whole_numbers(values: np.ndarray, dtype: Any) -> tuple[np.ndarray, list[str]]:
    """Round a filter's floats for a PNG or JPEG. Values from 0 to 1 are a share of white."""
    white = np.iinfo(dtype).max
    is_share = values.min() > -0.5 and values.max() < 1.5  # a filter overshoots a little
    rounded = np.rint(values * white if is_share else values)
    clipped = np.clip(rounded, 0, white)
    count = np.count_nonzero(clipped != rounded)
    note = f"{count:,} values were clipped to 0–{white}; the format tiff or raw would keep them."
    return clipped.astype(dtype), [note] if count else []
