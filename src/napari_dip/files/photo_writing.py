"""Writing one picture of 8 or 16 bits as PNG, JPEG, BMP or PNM."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip.files import color, metadata
from napari_dip.files.picture import Picture

_AFTER_PNG_HEADER = 33


def write_png(path: Path, picture: Picture) -> None:
    """Write through libpng, which unlike Pillow takes 16-bit color and needs no copy."""
    import imagecodecs

    content = memoryview(imagecodecs.png_encode(picture.stack.single_plane(""), level=3))
    chunks = {}
    if picture.icc:
        chunks[b"iCCP"] = b"ICC profile\0\0" + zlib.compress(picture.icc)
    if picture.dpi and max(picture.dpi) / 0.0254 < 2**31:
        chunks[b"pHYs"] = struct.pack(">IIB", *(round(dots / 0.0254) for dots in picture.dpi), 1)
    if note := metadata.note_of(picture):
        chunks[b"tEXt"] = f"{metadata.NOTE_KEY}\0{note}".encode()
    with path.open("wb") as file:
        file.write(content[:_AFTER_PNG_HEADER])
        for name, data in chunks.items():
            check = zlib.crc32(name + data)
            file.write(struct.pack(f">I4s{len(data)}sI", len(data), name, data, check))
        file.write(content[_AFTER_PNG_HEADER:])


def write_with_pillow(path: Path, picture: Picture, format: str) -> None:
    """Write a JPEG or a BMP."""
    from PIL import Image

    options: dict[str, Any] = {"quality": 95, "icc_profile": picture.icc}
    if picture.dpi and max(picture.dpi) < 65536:
        options["dpi"] = picture.dpi
    Image.fromarray(picture.stack.single_plane("")).save(path, format, **options)


def write_netpbm(path: Path, picture: Picture) -> None:
    """Write a PGM or a PPM. Its largest value is the picture's white, if it can be."""
    plane = picture.stack.single_plane("")
    if plane.ndim == 2 and path.suffix.lower() == ".ppm":
        plane = np.broadcast_to(plane[..., None], (*plane.shape, 3))
    white = np.iinfo(plane.dtype).max
    black, stated = picture.value_range or (0, white)
    if black == 0 and 255 < stated < white and stated % 1 == 0 and plane.max() <= stated:
        white = int(stated)
    with path.open("wb") as file:
        file.write(b"P%d\n%d %d\n%d\n" % (3 + plane.ndim, plane.shape[1], plane.shape[0], white))
        for rows in color.bands(plane.shape[:2]):
            file.write(np.ascontiguousarray(plane[rows], plane.dtype.newbyteorder(">")).data)
