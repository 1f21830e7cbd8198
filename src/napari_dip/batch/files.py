"""Reading a run's inputs and writing its results, in any of the formats."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from napari_dip import raw
from napari_dip._core.files import FilePath
from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.parameters import Parameter
from napari_dip._core.stack import Stack, has_channels
from napari_dip.raw import headers, pictures
from napari_dip.raw.guessing import identify
from napari_dip.raw.overrides import overridden_layout

Format = Literal["raw", "png", "tiff", "jpeg"]
LayoutChoice = raw.Layout | Mapping[str, Any] | None  # whole, some of its fields, or none

_SUFFIXES = {"raw": ".raw", "png": ".png", "tiff": ".tif", "jpeg": ".jpg"}
_ALIASES = {"tif": "tiff", "jpg": "jpeg"}
_IN_FOLDERS = (".raw", ".rgb", ".gray", ".bin", *headers.SUFFIXES, *pictures.SUFFIXES)


@dataclass(frozen=True)
class Picture:
    """An input's pixels, and what its output should inherit. ``rgb`` is None if unknown."""

    data: Any
    rgb: bool | None
    layout: raw.Layout | None = None
    spacing: tuple[float, ...] = ()


def read_image(path: FilePath | list[FilePath], layout: raw.Layout | None = None) -> Any:
    """Read a raw, PNG, TIFF, JPEG or .npy file, or stack a list of them, as a run does.

    A stack that is large enough to be memory-mapped comes as a lazy dask array.
    """
    if not isinstance(path, list):
        return open_picture(Path(path), layout).data
    return np.stack([read_image(one, layout) for one in path])


def open_picture(path: Path, layout: LayoutChoice = None) -> Picture:
    """Read an input. ``layout`` applies to raw files alone."""
    rgb: bool | None
    spacing: tuple[float, ...] = ()
    if path.suffix.lower() == ".npy":
        data, rgb, layout = np.load(path, mmap_mode="r", allow_pickle=False), None, None
        data = data if data.nbytes >= 1 << 26 else np.array(data)
    elif pictures.is_picture(path):
        (data, rgb), layout = pictures.read_picture_and_color(path), None
    else:
        if isinstance(layout, Mapping):
            layout = overridden_layout(path, **layout)
        found = identify(path, layout)
        data = raw.read(found.data_path, found.layout, bands_first=True)
        rgb, layout, spacing = found.layout.channels in (3, 4), found.layout, found.spacing
    leading = max(data.ndim - 2 - has_channels(data.shape, rgb), 0)
    return Picture(lazy_if_mapped(data, leading), rgb, layout, spacing)


def write_result(path: Path, result: Any, source: Picture) -> tuple[list[Path], list[str]]:
    """Save a result. Returns the files, and notes on what their format could not keep."""
    rgb = False if source.rgb is False and np.shape(result) == source.data.shape else None
    stack = Stack(result, rgb, name="result", finite=False)
    if not pictures.is_picture(path):
        same_axes = len(stack.leading) + 2 == len(source.spacing)
        data_path, header = raw.write(
            path,
            result,
            order=source.layout.order if source.layout else "interleaved",
            spacing=source.spacing if same_axes else None,
            rgb=rgb,
        )
        return [data_path, header.replace(path.with_name(names_written(path.name)[1]))], []
    notes: list[str] = []
    if path.suffix.lower() not in pictures.TIFF_SUFFIXES and stack.dtype.kind == "f":
        is_deep = (
            source.data.dtype.itemsize == 2 and not stack.rgb and path.suffix.lower() == ".png"
        )
        plane = Stack(result, rgb, name="result").single_plane(f"A {path.suffix} file")
        result, notes = _as_whole_numbers(plane, np.uint16 if is_deep else np.uint8)
    return pictures.write_picture(path, result, rgb=rgb), notes


def _as_whole_numbers(values: np.ndarray, dtype: Any) -> tuple[np.ndarray, list[str]]:
    """Round a filter's floats for a PNG or JPEG. Values from 0 to 1 are a share of white."""
    white = np.iinfo(dtype).max
    rounded = np.rint(values * white if values.min() >= 0 and values.max() <= 1 else values)
    clipped = np.clip(rounded, 0, white)
    count = np.count_nonzero(clipped != rounded)
    note = f"{count:,} values were clipped to 0–{white}; the format tiff or raw would keep them."
    return clipped.astype(dtype), [note] if count else []


def as_format(name: str) -> Format:
    """Check a format's name, which may also be spelled as its suffix."""
    plain = str(name).lower().lstrip(".")
    return Parameter("format", Format).check(_ALIASES.get(plain, plain))


def is_image_name(name: str) -> bool:
    """Say whether a file in a folder of inputs counts as one."""
    return name.lower().endswith(_IN_FOLDERS) and not name.startswith(".")


def data_file(path: Path) -> Path:
    """Return the file with an input's pixels. A broken header stands for itself."""
    with suppress(ValueError, OSError):
        return headers.data_path_of(path)
    return path


def files_of(path: Path) -> list[Path]:
    """List the files that reading an input touches."""
    if headers.is_header(path):
        return [path, data_file(path)]
    return [path] if pictures.is_picture(path) else [path, *headers.headers_beside(path)]


def output_name(source: Path, format: Format | None) -> str:
    """Name an input's result: as the input, but with PNG for JPEG, unless a format is given."""
    source = data_file(source)
    if format is None and source.suffix.lower() in pictures.JPEG_SUFFIXES:
        format = "png"
    if format is None and source.suffix.lower() == ".npy":
        format = "tiff"
    return source.name if format is None else source.stem + _SUFFIXES[format]


def names_written(output: str) -> list[str]:
    """List the names that an output takes: a raw file's header too, which is its alone."""
    if pictures.is_picture(output):
        return [output]
    return [output, f"{output[:-4] if output.lower().endswith('.raw') else output}.mhd"]
