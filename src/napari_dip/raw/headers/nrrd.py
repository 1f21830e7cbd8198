"""NRRD headers (.nhdr, .nrrd). pynrrd reads only their vectors: it is strict on spelling."""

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
_ENCODINGS: dict[str, Any] = {
    "raw": None, "gzip": "zlib", "gz": "zlib", "bzip2": "bzip2", "bz2": "bzip2",
    "ascii": "text", "text": "text", "txt": "text",
}  # fmt: skip
_SPATIAL_KINDS = ("domain", "space", "time", "none", "???")
_ORDERS: tuple[Order, ...] = ("interleaved", "lines", "planar")  # by the channels' axis


def data_file(path: Path, lines: list[str], opened_by: Path | None) -> Path:
    """Return the file that holds the pixels."""
    fields = _fields(lines)
    return find_data_file(path, fields.text("data file")) if "data file" in fields else path


def parse(path: Path, lines: list[str], data_path: Path) -> Header:
    """Interpret a header's lines."""
    fields = _fields(lines)
    kind = fields.choice("encoding", _ENCODINGS, "raw")
    if fields.phrase("type") == "block":
        raise unsupported("the type 'block'")
    dtype = fields.choice("type", _TYPES)
    usual_endian = "little" if np.dtype(dtype).itemsize == 1 or kind == "text" else None
    is_big = fields.choice("endian", {"little": False, "big": True}, usual_endian)
    sides = fields.integers("sizes")
    if fields.integer("dimension", str(len(sides))) != len(sides):
        raise fields.wrong("sizes", f"{fields.text('dimension')} numbers, as dimension says")
    vectors = _vectors(fields, "space directions")
    spacing = [math.nan if v is None else math.hypot(*v) for v in vectors]
    spacing = spacing or fields.numbers("spacings")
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
    start = pixels_start(path, data_path)
    start += _bytes_in_lines(data_path, start, fields.integer("line skip", "0", least=0))
    encoding = Encoding(kind, start) if kind else None
    origin = [*_vectors(fields, "space origin"), None][0]
    return Header(
        path,
        data_path,
        placed(layout, data_path, skip if encoding or skip < 0 else start + skip, encoding),
        array_spacing(spacing, len(sides)),
        unit=_unit(fields),
        encoding=encoding,
        unknown_steps=unstated(spacing, "Q" * len(sides)),
        **array_frame(origin or [], [v for v in vectors if v], len(sides)),
    )


def _fields(lines: list[str]) -> Fields:
    if not lines or not re.match(r"(?i)NRRD\d{4}", lines[0]):
        raise InputError("it does not start with a line such as NRRD0004, so it is no NRRD header.")
    pairs = (re.match(r"([^#:]+):(?!=)(.*)", line) for line in lines[1:])
    return Fields((pair[1], pair[2]) for pair in pairs if pair)


def _vectors(fields: Fields, name: str) -> list[list[float] | None]:
    if name not in fields:
        return []
    import nrrd

    text = re.sub(r"\s*,\s*", ",", fields.phrase(name))
    try:
        with warnings.catch_warnings(action="ignore"):
            vectors: Any = nrrd.parse_optional_vector_list(
                re.sub(r"\(\s+|\s+\)", lambda m: m[0].strip(), text)
            )
            return [None if vector is None else list(map(float, vector)) for vector in vectors]
    except (nrrd.NRRDError, ValueError, IndexError):
        raise fields.wrong(name, "vectors such as (0.5,0,0), or none") from None


def _unit(fields: Fields) -> str | None:
    named = re.findall(r'"([^"]*)"', fields.text("space units", "") or fields.text("units", ""))
    return next(filter(None, named), None)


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


def _bytes_in_lines(data_path: Path, start: int, count: int) -> int:
    with opened(data_path) as (file, _):
        file.seek(start)
        parts = file.read(MAX_TEXT_BYTES if count else 0).split(b"\n", count)
    if len(parts) <= count:
        raise InputError(f"line skip is {count}, but {data_path.name} starts with fewer lines.")
    return sum(len(line) + 1 for line in parts[:count])
