"""Writing TIFF files, for ImageJ where it can hold the pixels and their metadata."""

import json
import math
import re
from typing import Any, BinaryIO

import numpy as np

from napari_dip._core import progress
from napari_dip._core.picture import Picture
from napari_dip.files import metadata


def write_tiff(file: BinaryIO, picture: Picture, *, compress: bool = False) -> None:
    """Write any stack and dtype, a plane at a time."""
    import tifffile

    stack = picture.stack
    as_bytes = stack.rgb and stack.dtype == bool  # hardly any program reads one-bit color
    dtype = np.dtype(np.uint8) if as_bytes else stack.dtype

    def plane(number: int, index: tuple[int, ...]) -> np.ndarray:
        progress.report(number, math.prod(stack.leading))
        return stack.plane(index) * np.uint8(255) if as_bytes else stack.plane(index)

    planes = (plane(*numbered) for numbered in enumerate(np.ndindex(stack.leading)))
    is_big = math.prod(stack.data.shape) * dtype.itemsize > 2**32 - 2**26
    # Unless told that there are no further samples, tifffile takes a single column for one.
    is_column = bool(stack.leading) and stack.data.shape[-1] == 1
    options = (not (is_big or is_column) and _for_imagej(picture, dtype)) or _for_others(picture)
    if compress and dtype.kind != "b":
        options |= {"compression": "zlib", "compressionargs": {"level": 1}}
    is_plain = (
        not compress and dtype.kind != "b"
    )  # we fill it in, as tifffile would copy each plane
    room = tifffile.imwrite(
        file,
        None if is_plain else planes,
        returnoffset=is_plain,
        shape=stack.data.shape,
        dtype=dtype,
        planarconfig="contig" if stack.rgb or is_column else None,
        extrasamples=["unassalpha"] if stack.has_alpha else () if is_column else None,
        iccprofile=picture.icc,
        bigtiff=is_big,
        **{"photometric": "rgb" if stack.colors == 3 else "minisblack"} | options,
    )
    if is_plain:
        file.seek(room[0])
        file.writelines(one.data for one in planes)


def _for_imagej(picture: Picture, dtype: np.dtype) -> dict[str, Any] | None:
    stack, note = picture.stack, metadata.note_of(picture)
    axes = "ZYX" if picture.axes == "QYX" else picture.axes
    types = ("uint8",) if stack.rgb else ("uint8", "uint16", "float32")
    is_held = dtype.name in types and not stack.has_alpha and 1 not in stack.leading
    if not (note or picture.colormaps is not None) or not is_held:
        return None
    if not re.fullmatch("T?Z?C?YX", axes):
        return None
    said: dict[str, Any] = {"axes": axes + "S" * stack.rgb}
    options: dict[str, Any] = {"imagej": True, "metadata": said}
    if note:
        said[metadata.NOTE_KEY] = note
    if names := picture.channels:  # ImageJ labels every plane
        said["Labels"] = list(names) * (math.prod(stack.leading) // len(names))
    steps = dict(zip(axes, picture.spacing or [1.0] * len(axes), strict=True))
    if picture.dpi and not picture.unit:
        options |= {"resolution": picture.dpi, "resolutionunit": "inch"}
    elif picture.spacing:
        options["resolution"] = (1 / steps["X"], 1 / steps["Y"])
        unit = (picture.unit or "pixel").replace("µ", "u")
        said["unit"] = re.sub("[^ -~]", lambda sign: f"\\u{ord(sign[0]):04X}", unit)
        stated = set(axes) - set(picture.unknown_steps.replace("Q", "Z"))
        said |= {key: steps[a] for a, key in (("Z", "spacing"), ("T", "finterval")) if a in stated}
    for axis, start in zip(axes, picture.origin or (), strict=False):
        if start and axis in "ZYX":
            said[f"{axis.lower()}origin"] = -start / steps[axis]
    if picture.colormaps is not None:
        tables = picture.colormaps.swapaxes(1, 2)
        if len(tables) == 1 and dtype == np.uint8:
            options |= {"colormap": tables[0].astype(np.uint16) * 257, "photometric": "palette"}
        else:
            said |= {"LUTs": [np.ascontiguousarray(table) for table in tables], "mode": "color"}
    return options


def _for_others(picture: Picture) -> dict[str, Any]:
    options = resolution_of(picture)
    if note := metadata.note_of(picture):
        axes = picture.axes + "S" * picture.rgb
        options["metadata"] = {"axes": axes, metadata.NOTE_KEY: json.loads(note)}
    return options


def resolution_of(picture: Picture) -> dict[str, Any]:
    """Give the printed resolution, or else a pixel's true size, as TIFF's own tags hold it."""
    if not picture.dpi and picture.spacing and (meters := metadata.METERS.get(picture.unit or "")):
        dots = [0.01 / (step * meters) for step in picture.spacing[:-3:-1]]
        if max(dots) < 2**32:
            return {"resolution": dots, "resolutionunit": "centimeter"}
    return {"resolution": picture.dpi}
