"""MetaImage headers (.mhd, .mha): other programs' and the one that `write` adds.

Ours is plain MetaImage, and notes in ``NapariDip...`` fields what that format cannot say. A planar
picture is described as a volume with an axis for the channels, so any reader gets its true values.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from napari_dip._core.errors import InputError
from napari_dip.raw.headers.header import (
    Fields,
    Header,
    array_spacing,
    find_data_file,
    placed,
    split_sides,
    unsupported,
)
from napari_dip.raw.layout import Layout

VERSION = 1

_TYPE_NAMES = {
    "uint8": "MET_UCHAR", "int8": "MET_CHAR", "uint16": "MET_USHORT", "int16": "MET_SHORT",
    "uint32": "MET_UINT", "int32": "MET_INT", "uint64": "MET_ULONG_LONG", "int64": "MET_LONG_LONG",
    "float32": "MET_FLOAT", "float64": "MET_DOUBLE",
}  # fmt: skip
_TYPES = {name: dtype for dtype, name in _TYPE_NAMES.items()}
_TYPES |= {"MET_ULONG": "uint32", "MET_LONG": "int32"}  # four bytes on every system
_TYPES |= {f"{name}_ARRAY": dtype for name, dtype in _TYPES.items()}
_FLAGS = {"True": True, "False": False, "T": True, "F": False, "1": True, "0": False}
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
    channels = fields.integer("ElementNumberOfChannels", "1")
    order = fields.choice(
        "NapariDipOrder", {name: name for name in ("interleaved", *_CHANNEL_AXES)}, "interleaved"
    )
    if axis := _CHANNEL_AXES.get(order):
        if len(sides) < 3 or channels > 1:
            raise fields.wrong("DimSize", f"a side for the channels, as the order is {order}")
        channels = sides.pop(axis)
        del spacing[axis : axis + 1]
    width, height, leading = split_sides(sides)
    dtype = fields.choice("ElementType", _TYPES)
    if dtype == "uint8" and fields.choice("NapariDipBool", _FLAGS, "False"):
        dtype = "bool"
    # ITK lets the first of these two overrule the second.
    order_field = next(
        (name for name in ("BinaryDataByteOrderMSB", "ElementByteOrderMSB") if name in fields), ""
    )
    big = fields.choice(order_field, _FLAGS, "False")
    layout = Layout(
        width, height, channels, math.prod(leading), dtype, order,  # type: ignore[arg-type]
        "big" if big else "little", stack_shape=leading,
    )  # fmt: skip
    return Header(
        path,
        data_path,
        placed(layout, data_path, fields.integer("HeaderSize", "0", least=-1)),
        array_spacing(spacing, len(sides)),
        labels=fields.choice("NapariDipLabels", _FLAGS, "False"),
        ours="NapariDipVersion" in fields,
    )


def compose(layout: Layout, data_name: str, spacing: Sequence[float], labels: bool) -> str:
    """Return the text of our header; ``spacing`` follows the array's axes."""
    sides = list(reversed(layout.shape[: len(spacing)]))
    steps = list(reversed(spacing))
    axis = _CHANNEL_AXES.get(layout.order)
    if axis:
        sides.insert(axis, layout.channels)
        steps.insert(axis, 1.0)
    # ITK drops leading spaces and separators, and takes a name that starts with LIST for a list.
    is_plain = data_name[0].isalnum() and not data_name.upper().startswith(("LIST", "LOCAL"))
    fields = {
        "ObjectType": "Image",
        "NDims": len(sides),
        "BinaryData": True,
        "BinaryDataByteOrderMSB": layout.byteorder == "big",
        "DimSize": " ".join(map(str, sides)),
        "ElementSpacing": " ".join(map(repr, steps)),
        "ElementNumberOfChannels": 1 if axis else layout.channels,
        "ElementType": _TYPE_NAMES["uint8" if layout.dtype == "bool" else layout.dtype],
        "NapariDipVersion": VERSION,
        "NapariDipOrder": layout.order,
        "NapariDipBool": layout.dtype == "bool",
        "NapariDipLabels": labels,
        "ElementDataFile": data_name if is_plain else f"./{data_name}",  # must come last
    }
    return "".join(f"{name} = {value}\n" for name, value in fields.items())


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
    if fields.choice("CompressedData", _FLAGS, "False"):
        raise unsupported("compression (CompressedData = True)")
    if not fields.choice("BinaryData", _FLAGS, "True"):
        raise unsupported("pixels as text (BinaryData = False)")
