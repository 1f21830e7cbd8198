"""Reading a picture from a file of any format."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip._core.mapped import LAZY_FROM_BYTES, MAP_FROM_BYTES, lazy_if_mapped, lazy_series
from napari_dip._core.picture import Picture
from napari_dip._core.stack import is_lazy
from napari_dip.files import metadata, tiff_reading
from napari_dip.files.formats import format_of
from napari_dip.files.photo_reading import read_photo
from napari_dip.raw import Layout, pixels
from napari_dip.raw.access import as_path, opened
from napari_dip.raw.guessing import identify
from napari_dip.raw.headers.header import Header
from napari_dip.raw.overrides import overridden_layout
from napari_dip.raw.reading import load_described

LayoutChoice = Layout | Mapping[str, Any] | None  # whole, some of its fields, or none


def read(path: FilePath, layout: LayoutChoice = None) -> np.ndarray:
    """Read the pixels that `read_picture` gives. A large plain file is mapped, read-only.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "steps.pgm").write_text("P2 3 1 255  0 128 255")
    ...     read(f"{folder}/steps.pgm")
    array([[  0, 128, 255]], dtype=uint8)
    """
    return _load(as_path(path), layout).pixels


def read_picture(path: FilePath, layout: LayoutChoice = None) -> Picture:
    """Read a file as it is meant to be seen, with its metadata.

    Orientation tags, palettes, transparent colors and white-is-zero are applied. A large plain
    stack comes as a dask array, which reads a plane when it is needed.

    Parameters
    ----------
    path
        A PNG, TIFF, JPEG, BMP, PNM, WebP, GIF, HEIC or .npy file, a raw file, or a header.
    layout
        For a raw file, its `Layout` or a dict of some fields. The rest comes from its header, or
        is guessed.
    """
    picture = _load(as_path(path), layout)
    pixels = lazy_if_mapped(picture.pixels, len(picture.axes) - 2)
    return replace(picture, pixels=pixels, path=str(as_path(path).absolute()))


def read_image(path: FilePath | list[FilePath], layout: Layout | None = None) -> Any:
    """Read a file's pixels, or stack those of a list of files, as a run does.

    A large stack comes as a lazy dask array.
    """
    if not isinstance(path, list):
        return read_picture(path, layout).pixels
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


def described(header: Header, data: Any) -> Picture:
    """Join a raw file's pixels, with any bands as planes, and what its header says.

    ``data`` may have one more axis in front, for the files of a stack.
    """
    layout, has_bands = header.layout, pixels.has_bands(header.layout)

    def spread(values: Any, for_bands: Any) -> Any:
        return (*values[:-2], *[for_bands] * has_bands, *values[-2:]) if values else None

    direction: Any = header.direction or None
    if direction and has_bands:
        direction = np.insert(np.insert(direction, -2, 0, axis=0), -2, 0, axis=1)
        direction[-3, -3] = 1
    is_sized = header.unit or any(step != 1 for step in header.spacing)
    picture = Picture(
        data,
        pixels.is_rgb(layout),
        "".join(spread(header.axes or "YX", "Q" if "C" in header.axes else "C")),
        spacing=spread(header.spacing, 1.0) if is_sized else None,
        unit=metadata.as_unit(header.unit),
        value_range=layout.value_range,
        origin=spread(header.origin, 0.0),
        direction=direction,
        labels=header.labels and layout.channels == 1 and data.dtype.kind != "f",
        layout=layout,
        unknown_steps=header.unknown_steps,
    )
    return metadata.with_channels(picture, header.channels)


def _load(path: Path, layout: LayoutChoice) -> Picture:
    if (format := format_of(path)) == "raw":
        return _load_raw(path, layout)
    with opened(path) as (file, _):
        head = file.read(6)
        try:
            if head == b"\x93NUMPY":
                array = np.load(path, mmap_mode="r", allow_pickle=False)
                return Picture(array if array.nbytes >= MAP_FROM_BYTES else np.load(path))
            if head.startswith(tiff_reading.STARTS):
                return tiff_reading.read_tiff(path, file)
            return read_photo(file)
        except MemoryError:
            raise
        except Exception as error:  # a damaged file makes decoders raise anything
            cause = str(error).rstrip(".") or type(error).__name__
            if not isinstance(error, InputError):
                cause += f"; check that it is a whole {format.upper()} file"
            raise InputError(f"Cannot read {path.name}: {cause}.") from error


def _load_raw(path: Path, layout: LayoutChoice) -> Picture:
    if isinstance(layout, Mapping):
        layout = overridden_layout(path, **layout)
    found = identify(path, layout)
    return described(found, pixels.as_planes(load_described(found), found.layout))
