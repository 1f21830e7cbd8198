"""PNG, JPEG, BMP, PNM, WebP, GIF and HEIC files.

Pillow reads the metadata. imagecodecs decodes where it can, since it fills the array itself and
keeps 16 bits in every channel; Pillow decodes the rest.
"""

import io
import re
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

from napari_dip._core.bands import bands
from napari_dip._core.errors import InputError
from napari_dip._core.picture import Picture
from napari_dip.files import color, metadata
from napari_dip.files.formats import check_size

_ORIENTATION, _X_RESOLUTION = 0x0112, 0x011A
_ANIMATED = ("PNG", "GIF", "WEBP", "TIFF")  # further frames of others are previews or depth maps
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_NETPBM = re.compile(rb"P([2356])%b(\d+)%b(\d+)%b(\d+)\s" % (_GAP, _GAP, _GAP))


def read_photo(file: BinaryIO) -> Picture:
    """Read an open file in the format that its first bytes show."""
    file.seek(0)
    head = file.read(4096)
    if (netpbm := _NETPBM.match(head)) and int(netpbm[4]) >= 255:
        return _read_netpbm(file, netpbm)
    image = _opened(file, head)
    frames = getattr(image, "n_frames", 1) if image.format in _ANIMATED else 1
    channels = len(image.getbands()) if image.mode != "P" else 3
    is_deep = image.format == "PNG" and head[24] == 16
    check_size(image.height, image.width, (frames, channels), np.uint16 if is_deep else np.uint8)
    pixels = _decoded_directly(image, file) if frames == 1 else None
    if pixels is None:
        pixels = _frame(image) if frames == 1 else _animation(image, frames)
    rgb = pixels.ndim - (frames > 1) == 3
    orientation, dpi = _orientation_and_dpi(image, file)
    colors = 3 if rgb and pixels.shape[-1] > 2 else 1
    icc = color.fitting_profile(image.info.get("icc_profile"), colors)
    picture = Picture(pixels, rgb, "TYX" if frames > 1 else "", dpi=dpi, icc=icc)
    picture = metadata.with_note(picture, image.info.get(metadata.NOTE_KEY))
    return metadata.upright(picture, orientation)


def _opened(file: BinaryIO, head: bytes) -> Any:
    """Read the header as `Image.open` does, but without its limit of 179 megapixels."""
    from PIL import BmpImagePlugin as bmp
    from PIL import GifImagePlugin as gif
    from PIL import JpegImagePlugin as jpeg
    from PIL import PngImagePlugin as png
    from PIL import PpmImagePlugin as pnm
    from PIL import TiffImagePlugin as tiff
    from PIL import WebPImagePlugin as webp

    file.seek(0)
    kinds: dict[bytes, Any] = {
        rb"\x89PNG": png.PngImageFile,
        rb"\xff\xd8": jpeg.JpegImageFile,
        rb"BM": bmp.BmpImageFile,
        rb"P[1-6f]": pnm.PpmImageFile,
        rb"GIF8": gif.GifImageFile,
        rb"RIFF....WEBP": webp.WebPImageFile,
        rb"II|MM": tiff.TiffImageFile,
    }
    for start, kind in kinds.items():
        if re.match(start, head, re.S):
            return kind(file)
    if head[4:8] != b"ftyp":
        raise ValueError("its first bytes are those of no format that we know")
    try:
        from pillow_heif import HeifImageFile
    except ImportError:
        raise InputError("HEIC needs pillow-heif; install napari-dip's `heic` extra") from None
    return HeifImageFile(file)


def _decoded_directly(image: Any, file: BinaryIO) -> np.ndarray | None:
    import imagecodecs

    if image.format not in ("PNG", "JPEG", "WEBP") or image.mode == "CMYK":
        return None
    file.seek(0)
    content = file.read()
    if image.format == "WEBP":
        return imagecodecs.webp_decode(content, hasalpha=image.mode == "RGBA")
    if image.format == "JPEG":
        # libjpeg fills a file that is cut short with gray, and only Pillow refuses one.
        is_whole = content.rfind(b"\xff\xd9") > content.rfind(b"\xff\xda")
        return imagecodecs.jpeg8_decode(content) if is_whole else None
    pixels = imagecodecs.png_decode(content)
    if image.mode == "P":
        return np.ascontiguousarray(pixels[..., color.needed_channels(pixels)])
    return pixels


def _frame(image: Any) -> np.ndarray:
    if image.mode == "P":
        swatch = image.crop((0, 0, 256, 1))  # it has the palette and the transparency
        swatch.frombytes(bytes(range(256)))
        return color.through_palette(_as_array(image), np.asarray(swatch.convert("RGBA"))[0])
    if image.mode == "CMYK":
        return color.cmyk_to_rgb(_as_array(image), image.info.get("icc_profile"))
    if image.mode == "L" and "transparency" in image.info:
        return _as_array(image, "LA")
    plain = {"1": "L", "YCbCr": "RGB", "LAB": "RGB", "RGBX": "RGB", "PA": "RGBA"}
    return _as_array(image, plain.get(image.mode))


def _animation(image: Any, count: int) -> np.ndarray:
    has_palette = image.mode == "P" or image.format == "GIF"  # whose later frames come as colors
    for index in range(count):
        image.seek(index)
        frame = _as_array(image, "RGBA") if has_palette else _frame(image)
        if index == 0:
            frames = np.empty((count, *frame.shape), frame.dtype)
        frames[index] = frame
    if has_palette:
        return np.ascontiguousarray(frames[..., color.needed_channels(frames)])
    return frames


def _as_array(image: Any, mode: str | None = None) -> np.ndarray:
    """Copy a band at a time, since `numpy.array` would hold the picture twice more."""
    image.load()
    for (rows,) in bands((image.height, image.width)):
        assert isinstance(rows, slice)
        band = image.crop((0, rows.start, image.width, min(rows.stop, image.height)))
        values = np.asarray(band.convert(mode) if mode else band)
        if rows.start == 0:
            pixels = np.empty((image.height, *values.shape[1:]), values.dtype.newbyteorder("="))
        pixels[rows] = values
    return pixels


def _orientation_and_dpi(image: Any, file: BinaryIO) -> tuple[object, Any]:
    from PIL import Image

    tags: Any = {}
    with suppress(Exception):  # damaged tags are common
        if image.format == "PNG" and "exif" not in image.info:
            file.seek(max(file.seek(0, io.SEEK_END) - (1 << 17), 0))
            if b"eXIf" in (tail := file.read()):  # it may follow the pixels
                image.info["exif"] = tail.rpartition(b"eXIf")[2]
        tags = dict(Image.Image.getexif(image))  # a PNG's own method would decode the pixels
    # Pillow makes up 72 dpi for a JPEG that has tags and no resolution.
    is_stated = image.format != "JPEG" or image.info.get("jfif_unit") or _X_RESOLUTION in tags
    return tags.get(_ORIENTATION), metadata.as_dpi(image.info.get("dpi")) if is_stated else None


def _read_netpbm(file: BinaryIO, header: re.Match[bytes]) -> Picture:
    """Read the stored values, which Pillow would rescale, and cut to 8 bits if they are color."""
    kind, width, height, white = map(int, header.groups())
    shape = (height, width, 3) if kind in (3, 6) else (height, width)
    dtype = np.dtype(np.uint8 if white == 255 else np.uint16)
    check_size(height, width, shape[2:], dtype)
    file.seek(header.end())
    if kind < 5:
        words = re.sub(rb"#[^\r\n]*", b"", file.read()).split()
        pixels = np.array(words[: np.prod(shape)], dtype).reshape(shape)
    else:
        pixels = np.empty(shape, dtype)
        if file.readinto(pixels.data.cast("B")) < pixels.nbytes:  # type: ignore[attr-defined]
            raise ValueError("it ends before its last pixel")
        if dtype.newbyteorder(">") != dtype:
            pixels.byteswap(inplace=True)
    return Picture(
        pixels, kind in (3, 6), value_range=None if white in (255, 65535) else (0, white)
    )
