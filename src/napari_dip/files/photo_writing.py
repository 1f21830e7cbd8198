"""Writing one picture of 8 or 16 bits as PNG, JPEG, BMP or PNM."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from napari_dip._core.bands import bands
from napari_dip._core.picture import Picture
from napari_dip.files import metadata

_PNG_COLOR_TYPES = {(): 0, (2,): 4, (3,): 2, (4,): 6}
_PNG_FILTER_UP = 2
_FEW_LEVELS = 16


def write_png(file: BinaryIO, picture: Picture) -> None:
    """Compress a band at a time. Pillow has no 16-bit color, and it and libpng copy the picture."""
    plane = picture.pixels
    height, width = plane.shape[:2]
    kind = _PNG_COLOR_TYPES[plane.shape[2:]]

    def put(name: bytes, data: bytes) -> None:
        check = zlib.crc32(data, zlib.crc32(name))
        file.write(struct.pack(f">I4s{len(data)}sI", len(data), name, data, check))

    file.write(b"\x89PNG\r\n\x1a\n")
    put(b"IHDR", struct.pack(">IIBB3x", width, height, 8 * plane.itemsize, kind))
    if picture.icc:
        put(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc))
    if picture.dpi and max(picture.dpi) / 0.0254 < 2**31:
        put(b"pHYs", struct.pack(">IIB", *(round(dots / 0.0254) for dots in picture.dpi), 1))
    if note := metadata.note_of(picture):
        put(b"tEXt", f"{metadata.NOTE_KEY}\0{note}".encode())
    deflater, above = zlib.compressobj(3), np.uint8(0)
    for band in _big_endian_bands(plane):
        lines = np.zeros((len(band), 1 + band.shape[1]), np.uint8)
        lines[:, 1:] = band
        # Differences shrink a photo, but spoil the repeats in a halftone.
        if np.count_nonzero(np.bincount(band[[0, len(band) // 2, -1]].ravel())) > _FEW_LEVELS:
            lines[:, 0] = _PNG_FILTER_UP
            lines[0, 1:] -= above
            lines[1:, 1:] -= band[:-1]
        above = band[-1]
        if data := deflater.compress(lines.data):
            put(b"IDAT", data)
    put(b"IDAT", deflater.flush())
    put(b"IEND", b"")


def write_with_pillow(file: BinaryIO, picture: Picture, format: str) -> None:
    """Write a JPEG or a BMP."""
    from PIL import Image

    options: dict[str, Any] = {"quality": 95, "icc_profile": picture.icc}
    if picture.dpi and max(picture.dpi) < 65536:
        options["dpi"] = picture.dpi
    Image.fromarray(picture.pixels).save(file, format, **options)


def write_netpbm(file: BinaryIO, picture: Picture, *, in_color: bool) -> None:
    """Write a PGM or a PPM. Its largest value is the picture's white, if it can be."""
    plane = picture.pixels
    if plane.ndim == 2 and in_color:
        plane = np.broadcast_to(plane[..., None], (*plane.shape, 3))
    white = np.iinfo(plane.dtype).max
    black, stated = picture.value_range or (0, white)
    if black == 0 and 255 < stated < white and stated % 1 == 0 and plane.max() <= stated:
        white = int(stated)
    file.write(b"P%d\n%d %d\n%d\n" % (3 + plane.ndim, plane.shape[1], plane.shape[0], white))
    file.writelines(band.data for band in _big_endian_bands(plane))


def _big_endian_bands(plane: np.ndarray) -> Iterator[np.ndarray]:
    """Yield some rows at a time, as rows of bytes."""
    for rows in bands(plane.shape[:2]):
        band = np.ascontiguousarray(plane[rows], plane.dtype.newbyteorder(">"))
        yield band.reshape(len(band), -1).view(np.uint8)
