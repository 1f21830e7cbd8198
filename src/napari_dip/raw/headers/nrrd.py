"""NRRD headers (.nhdr). pynrrd reads only their vectors: it takes no other spelling of a field."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.limits import MAX_TEXT_BYTES
from napari_dip.raw.access import opened
from napari_dip.raw.headers.header import (
    Fields,
    Header,
    array_spacing,
    find_data_file,
    placed,
    split_sides,
    unsupported,
)
from napari_dip.raw.layout import Layout, Order

_TYPE_NAMES = {
    "int8": "signed char",
    "uint8": "uchar, unsigned char",
    "int16": "short, short int, signed short, signed short int",
    "uint16": "ushort, unsigned short, unsigned short int",
    "int32": "int, signed int",
    "uint32": "uint, unsigned int",
    "int64": "longlong, long long, long long int, signed long long, signed long long int",
    "uint64": "ulonglong, unsigned long long, unsigned long long int",
    "float32": "float",
    "float64": "double",
}
_TYPES = {
    name: dtype
    for dtype, names in _TYPE_NAMES.items()
    for name in (dtype, f"{dtype}_t", *names.split(", "))
}
_SPATIAL_KINDS = ("domain", "space", "time", "none", "???")
_ORDERS: tuple[Order, ...] = ("interleaved", "lines", "planar")  # by the channels' axis


def data_file(path: Path, lines: list[str], opened_by: Path | None) -> Path:
    """Return the file that holds the pixels."""
    fields = _fields(lines)
    if "data file" not in fields:
        raise unsupported("pixels inside the header (it has no data file line)")
    return find_data_file(path, fields.text("data file"))


def parse(path: Path, lines: list[str], data_path: Path) -> Header:
    """Interpret a header's lines."""
    fields = _fields(lines)
    if (encoding := fields.phrase("encoding", "raw")) != "raw":
        raise unsupported(f"the encoding {encoding[:20]!r}")
    if fields.phrase("type") == "block":
        raise unsupported("the type 'block'")
    dtype = fields.choice("type", _TYPES)
    usual_endian = "little" if np.dtype(dtype).itemsize == 1 else None
    is_big = fields.choice("endian", {"little": False, "big": True}, usual_endian)
    sides = fields.integers("sizes")
    if fields.integer("dimension", str(len(sides))) != len(sides):
        raise fields.wrong("sizes", f"{fields.text('dimension')} numbers, as dimension says")
    spacing = _spacing(fields)
    axis = _channel_axis(sides, fields.phrase("kinds", "").split(), spacing)
    channels = 1
    if axis is not None:
        channels = sides.pop(axis)
        del spacing[axis : axis + 1]
    width, height, leading = split_sides(sides)
    layout = Layout(
        width, height, channels, math.prod(leading), dtype, _ORDERS[axis or 0],
        "big" if is_big else "little", stack_shape=leading,
    )  # fmt: skip
    skip = fields.integer("byte skip", "0", least=-1)
    if skip >= 0:
        skip += _bytes_in_lines(data_path, fields.integer("line skip", "0", least=0))
    return Header(
        path, data_path, placed(layout, data_path, skip), array_spacing(spacing, len(sides))
    )


def _fields(lines: list[str]) -> Fields:
    if not lines or not re.match(r"(?i)NRRD\d{4}", lines[0]):
        raise InputError("it does not start with a line such as NRRD0004, so it is no NRRD header.")
    pairs = (re.match(r"([^#:]+):(?!=)(.*)", line) for line in lines[1:])
    return Fields((pair[1], pair[2]) for pair in pairs if pair)


def _spacing(fields: Fields) -> list[float]:
    """Return each axis's spacing, which is NaN where it has none."""
    if "space directions" not in fields:
        return fields.numbers("spacings")
    import nrrd

    text = re.sub(r"\s*,\s*", ",", fields.phrase("space directions"))
    try:
        with warnings.catch_warnings(action="ignore"):
            vectors: Any = nrrd.parse_optional_vector_list(
                re.sub(r"\(\s+|\s+\)", lambda m: m[0].strip(), text)
            )
            return [math.nan if vector is None else math.hypot(*vector) for vector in vectors]
    except (nrrd.NRRDError, ValueError, IndexError):
        raise fields.wrong("space directions", "vectors such as (0.5,0,0), or none") from None


def _channel_axis(sides: list[int], kinds: list[str], spacing: list[float]) -> int | None:
    if len(sides) < 3:
        return None
    if not kinds:  # by custom, a short first axis with no spacing holds colors
        return 0 if sides[0] <= 4 and (not spacing or math.isnan(spacing[0])) else None
    for axis, kind in enumerate(kinds[:3]):
        # A list of pictures, along the third axis, is a stack.
        if kind not in _SPATIAL_KINDS and (axis < 2 or kind.endswith("color")):
            return axis
    return None


def _bytes_in_lines(data_path: Path, count: int) -> int:
    with opened(data_path) as (file, _):
        parts = file.read(MAX_TEXT_BYTES if count else 0).split(b"\n", count)
    if len(parts) <= count:
        raise InputError(f"line skip is {count}, but {data_path.name} starts with fewer lines.")
    return sum(len(line) + 1 for line in parts[:count])
