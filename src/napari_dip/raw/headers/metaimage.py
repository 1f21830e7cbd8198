"""MetaImage headers (.mhd, .mha): other programs' and the one that `write` adds.

Ours is plain MetaImage, and notes in ``NapariDip...`` fields what that format cannot say. A planar
picture is described as a volume with an axis for the channels, so any reader gets its true values.
"""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.files import is_same
from napari_dip.raw.headers.header import (
    Encoding,
    Fields,
    Header,
    array_frame,
    array_spacing,
    find_data_file,
    pixels_start,
    placed,
    split_sides,
    unstated,
)
from napari_dip.raw.layout import Layout

VERSION = 3  # a header says the lowest version that has all of its fields

_TYPE_NAMES = {
    "uint8": "MET_UCHAR", "int8": "MET_CHAR", "uint16": "MET_USHORT", "int16": "MET_SHORT",
    "uint32": "MET_UINT", "int32": "MET_INT", "uint64": "MET_ULONG_LONG", "int64": "MET_LONG_LONG",
    "float32": "MET_FLOAT", "float64": "MET_DOUBLE",
}  # fmt: skip
_TYPES = {name: dtype for dtype, name in _TYPE_NAMES.items()}
_TYPES |= {"MET_ULONG": "uint32", "MET_LONG": "int32"}  # four bytes on every system
_TYPES |= {f"{name}_ARRAY": dtype for name, dtype in _TYPES.items()}
_FLAGS = {"True": True, "False": False, "T": True, "F": False, "1": True, "0": False}
_SINCE_2 = tuple(
    f"NapariDip{name}" for name in ("Unit", "Axes", "PixelFormat", "Stride", "Bayer", "ElementType")
)
_CHANNEL_AXES = {"planar": 2, "lines": 1}  # among the sides, fastest first


def data_file(path: Path, lines: list[str], opened_by: Path | None) -> Path:
    """Return the file that holds the pixels."""
    return find_data_file(path, _fields(lines).text("ElementDataFile"))


def parse(path: Path, lines: list[str], data_path: Path) -> Header:
    """Interpret a header's lines."""
    fields = _fields(lines)
    _refuse_what_we_lack(fields)
    sides = fields.integers("DimSize")
    if fields.integer("NDims", str(len(sides))) != len(sides):
        raise fields.wrong("DimSize", f"{fields.text('NDims')} numbers, as NDims says")
    spacing = fields.numbers("ElementSpacing") or fields.numbers("ElementSize")
    origin = next(filter(None, map(fields.numbers, ("Offset", "Origin", "Position"))), [])
    turn = next(
        filter(None, map(fields.numbers, ("TransformMatrix", "Rotation", "Orientation"))), []
    )
    vectors = [turn[at : at + len(sides)] for at in range(0, len(turn), len(sides))]
    channels = fields.integer("ElementNumberOfChannels", "1")
    order = fields.choice(
        "NapariDipOrder", {name: name for name in ("interleaved", *_CHANNEL_AXES)}, "interleaved"
    )
    if axis := _CHANNEL_AXES.get(order):
        if len(sides) < 3 or channels > 1:
            raise fields.wrong("DimSize", f"a side for the channels, as the order is {order}")
        channels = sides.pop(axis)
        del vectors[axis : axis + 1]
        for values in (spacing, origin, *vectors):
            del values[axis : axis + 1]
    width, height, leading = split_sides(sides)
    is_packed = "NapariDipElementType" in fields
    dtype = fields.choice("NapariDipElementType" if is_packed else "ElementType", _TYPES)
    if dtype == "uint8" and fields.choice("NapariDipBool", _FLAGS, "False"):
        dtype = "bool"
    # ITK lets the first of these two overrule the second.
    order_field = next(
        (name for name in ("BinaryDataByteOrderMSB", "ElementByteOrderMSB") if name in fields), ""
    )
    big = fields.choice(order_field, _FLAGS, "False")
    layout = Layout(
        width, height, channels, math.prod(leading), dtype, order,  # type: ignore[arg-type]
        "big" if big else "little", stack_shape=leading, **_device_fields(fields),
    )  # fmt: skip
    start, skip = pixels_start(path, data_path), fields.integer("HeaderSize", "0", least=-1)
    encoding = None
    if not fields.choice("BinaryData", _FLAGS, "True"):
        encoding = Encoding("text", max(start, skip))
    elif fields.choice("CompressedData", _FLAGS, "False"):
        encoding = Encoding("zlib", max(start, skip))
    axes = fields.phrase("NapariDipAxes", "").upper()
    axes = axes if len(axes) == len(sides) else ""
    unknown = fields.phrase("NapariDipUnknownSteps", "").upper()
    return Header(
        path,
        data_path,
        placed(layout, data_path, 0 if encoding else skip or start, encoding),
        array_spacing(spacing, len(sides)),
        labels=fields.choice("NapariDipLabels", _FLAGS, "False"),
        ours="NapariDipVersion" in fields,
        unit=fields.text("NapariDipUnit", "") or None,
        axes=axes,
        encoding=encoding,
        channels=_channel_names(fields),
        unknown_steps=unknown + unstated(spacing, axes or "Q" * len(sides)),
        **array_frame(origin, vectors, len(sides)),
    )


def _channel_names(fields: Fields) -> tuple[str, ...]:
    names: list[str] = []
    while (field := f"NapariDipChannel{len(names)}") in fields:
        names.append(text := fields.text(field, ""))
        with suppress(ValueError):  # we quote a name as JSON does; a person may not
            names[-1] = json.JSONDecoder().raw_decode(text)[0] if text.startswith('"') else text
    return tuple(names)


def _device_fields(fields: Fields) -> dict[str, Any]:
    return {
        "pixel_format": fields.phrase("NapariDipPixelFormat", "") or None,
        "stride": fields.integer("NapariDipStride") if "NapariDipStride" in fields else None,
        "matrix": fields.phrase("NapariDipMatrix", "bt601"),
        "full_range": fields.choice("NapariDipFullRange", _FLAGS, "False"),
        "bayer": fields.phrase("NapariDipBayer", "") or None,
    }


def is_ours_for(lines: list[str], data_path: Path) -> bool:
    """Say whether we wrote this header, which lies beside a data file, for that file."""
    fields = _fields(lines)
    named = fields.text("ElementDataFile", "").removeprefix("./")
    is_respelled = named.casefold() == data_path.name.casefold() and is_same(
        data_path.with_name(named), data_path
    )
    return "NapariDipVersion" in fields and (named == data_path.name or is_respelled)


def compose(header: Header) -> str:
    """Return the text of our header, whose ``spacing`` has a number for each axis."""
    layout, data_name, count = header.layout, header.data_path.name, len(header.spacing)
    sides = list(reversed(layout.shape[:count]))
    steps = list(reversed(header.spacing))
    origin = list(reversed(header.origin or (0.0,) * count))
    vectors = np.array(header.direction or np.eye(count))[::-1, ::-1].T
    axis = _CHANNEL_AXES.get(layout.order)
    if axis:
        sides.insert(axis, layout.channels)
        steps.insert(axis, 1.0)
        origin.insert(axis, 0.0)
        vectors = np.insert(np.insert(vectors, axis, 0, 0), axis, np.arange(count + 1) == axis, 1)
    # ITK drops leading spaces and separators, and takes a name that starts with LIST for a list.
    is_plain = data_name[0].isalnum() and not data_name.upper().startswith(("LIST", "LOCAL"))
    element = _TYPE_NAMES["uint8" if layout.dtype == "bool" else layout.dtype]
    is_packed = bool(layout.pixel_format or layout.stride)
    fields = {
        "ObjectType": "Image",
        "NDims": len(sides),
        "BinaryData": True,
        "BinaryDataByteOrderMSB": layout.byteorder == "big",
        "TransformMatrix": _spaced(vectors.ravel().tolist()) if header.direction else None,
        "Offset": _spaced(origin) if any(origin) else None,
        "DimSize": _spaced(sides),
        "ElementSpacing": _spaced(steps),
        "ElementNumberOfChannels": 1 if axis else layout.channels,
        "ElementType": "MET_OTHER" if is_packed else element,  # so that ITK does not misread it
        "NapariDipVersion": 1,
        "NapariDipOrder": layout.order,
        "NapariDipBool": layout.dtype == "bool",
        "NapariDipLabels": header.labels,
        "NapariDipElementType": element if is_packed else None,
        "NapariDipPixelFormat": layout.pixel_format,
        "NapariDipStride": layout.stride,
        "NapariDipMatrix": None if layout.matrix == "bt601" else layout.matrix,
        "NapariDipFullRange": layout.full_range or None,
        "NapariDipBayer": layout.bayer,
        "NapariDipUnit": header.unit,
        "NapariDipAxes": header.axes if header.axes.lstrip("Q") not in ("", "YX") else None,
        "NapariDipUnknownSteps": header.unknown_steps or None,
        # A line for each, since ITK gives up at a value of 500 characters.
        **{f"NapariDipChannel{at}": json.dumps(name) for at, name in enumerate(header.channels)},
    }
    fields = {name: value for name, value in fields.items() if value is not None}
    is_new = header.channels or header.unknown_steps
    fields["NapariDipVersion"] = VERSION if is_new else 2 if fields.keys() & _SINCE_2 else 1
    fields["ElementDataFile"] = data_name if is_plain else f"./{data_name}"  # must come last
    return "".join(f"{name} = {value}\n" for name, value in fields.items())


def _spaced(numbers: Sequence[float]) -> str:
    return " ".join(map(repr, numbers))


def _fields(lines: list[str]) -> Fields:
    pairs = (re.match(r"(\w+)\s*[=:](.*)", line) for line in lines)
    return Fields((pair[1], pair[2]) for pair in pairs if pair)


def _refuse_what_we_lack(fields: Fields) -> None:
    if (version := fields.integer("NapariDipVersion", "1")) > VERSION:
        raise InputError(
            f"it has format version {version}, and this napari-dip reads up to {VERSION}; "
            "upgrade napari-dip."
        )
    if fields.phrase("ObjectType", "Image") != "image":
        raise fields.wrong("ObjectType", "Image")
