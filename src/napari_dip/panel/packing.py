"""A rendered picture as the panel's bytes, and in the files that hold them."""

import re
import struct
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.encoders import write_indexed
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.stack import Stack
from napari_dip.panel.catalog import AnyPanel, as_panel
from napari_dip.panel.description import Panel
from napari_dip.panel.inks import ink_numbers

SUFFIXES = (".bin", ".png", ".bmp", ".h", ".py")

_ESCPOS_RASTER = b"\x1dv0\x00"
_BYTES_A_LINE = 16


def pack(picture: Any, panel: AnyPanel | str) -> bytes:
    """Return the bytes that a panel's driver takes; for a receipt printer, ESC/POS commands.

    Parameters
    ----------
    picture
        What `render` gave: the panel's size, in its nominal colors.
    panel
        A `Panel`, a built-in one's name, or a panel file.

    Examples
    --------
    >>> len(pack(np.zeros((480, 800), np.uint8), "spectra6-7.3"))
    192000
    """
    panel = as_panel(panel)
    return _packed(_inks_of(picture, panel), panel)


def write(path: FilePath, picture: Any, panel: AnyPanel | str, *, name: str | None = None) -> None:
    """Save a rendered picture for its panel, whole or not at all.

    Parameters
    ----------
    path
        Its suffix picks the format: .bin for what `pack` gives, .png or .bmp for an indexed
        picture, .h for a C header, or .py for a MicroPython module.
    picture
        What `render` gave.
    panel
        A `Panel`, a built-in one's name, or a panel file.
    name
        What a C header calls the picture; by default the file's name. It is made an identifier.
    """
    panel, suffix = as_panel(panel), Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"A panel's picture cannot be saved as {Path(path).name!r}; end the name in one of "
            f"{', '.join(SUFFIXES)}."
        )
    inks = _inks_of(picture, panel)
    if suffix in (".png", ".bmp"):
        # Some drivers send the indices as they are, so each ink's index is its code.
        codes = _codes(panel)
        palette = np.tile(panel.nominal[codes.argmin()], (int(codes.max()) + 1, 1))
        palette[codes] = panel.nominal
        write_indexed(path, codes[inks], palette)
        return
    content = _packed(inks, panel)
    if suffix == ".h":
        content = _c_header(content, inks.shape, _identifier(name or Path(path).stem)).encode()
    elif suffix == ".py":
        content = _python_module(content, inks.shape).encode()
    with replacing(path) as draft:
        draft.write_bytes(content)


def _inks_of(picture: Any, panel: Panel) -> np.ndarray:
    stack = Stack(picture, name="picture")
    height, width = stack.plane_shape
    if (width, height) != (panel.width, panel.height or height):
        size = f"{panel.width}×{panel.height}" if panel.height else f"{panel.width} wide"
        raise InputError(
            f"The picture is {width}×{height} and {panel.name} is {size}; fit it with "
            'dip.panel.render(picture, panel, fit="cover") first.'
        )
    return ink_numbers(stack, stack.single_plane("A panel"), panel)


def _codes(panel: Panel) -> np.ndarray:
    return np.array([ink.code for ink in panel.inks], np.uint8)


def _packed(inks: np.ndarray, panel: Panel) -> bytes:
    codes = _codes(panel).take(inks)
    if panel.packing == "pages":
        return np.packbits(codes, axis=0, bitorder="little").tobytes()
    if panel.packing == "planes":
        return b"".join(_rows(codes >> bit & 1, 1).tobytes() for bit in range(panel.bits)[::-1])
    rows = _rows(codes, panel.bits)
    if panel.packing == "rows":
        return rows.tobytes()
    bands = np.split(rows, range(panel.band_rows, len(rows), panel.band_rows))
    return b"".join(
        _ESCPOS_RASTER + struct.pack("<HH", *band.shape[::-1]) + band.tobytes() for band in bands
    )


def _rows(codes: np.ndarray, bits: int) -> np.ndarray:
    per_byte = 8 // bits
    rows = np.zeros((len(codes), -(-codes.shape[1] // per_byte)), np.uint8)
    for place in range(per_byte):
        part = codes[:, place::per_byte]
        rows[:, : part.shape[1]] |= part << (8 - bits * (place + 1))
    return rows


def _identifier(name: str) -> str:
    """Make a name that C and C++ take, also as a prefix. A leading underscore is reserved."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
    return word if word[:1].isalpha() else f"picture_{word}".rstrip("_")


def _c_header(content: bytes, shape: tuple[int, ...], name: str) -> str:
    # With a suffix on each name, none can be a keyword or the standard library's.
    macro = name.upper()
    lines = (f"    0x{part.hex(' ').replace(' ', ', 0x')},\n" for part in _lines(content))
    return (
        f"#pragma once\n\n#include <stdint.h>\n\n"
        f"enum {{ {macro}_IMAGE_WIDTH = {shape[1]}, {macro}_IMAGE_HEIGHT = {shape[0]} }};\n\n"
        f"static const uint8_t {name}_data[{len(content)}] = {{\n{''.join(lines)}}};\n"
    )


def _python_module(content: bytes, shape: tuple[int, ...]) -> str:
    lines = (part.hex(" ").replace(" ", r"\x") for part in _lines(content))
    literals = "".join(f'    b"\\x{line}"\n' for line in lines)
    return f"WIDTH = {shape[1]}\nHEIGHT = {shape[0]}\nDATA = (\n{literals})\n"


def _lines(content: bytes) -> list[bytes]:
    return [content[at : at + _BYTES_A_LINE] for at in range(0, len(content), _BYTES_A_LINE)]
