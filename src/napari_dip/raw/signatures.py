"""Recognizing files that have a raw file's suffix and another format."""

import re
from pathlib import Path
from typing import NamedTuple

from napari_dip._core.errors import InputError
from napari_dip.raw.access import opened

HEAD_BYTES = 512
RAW_SUFFIXES = (
    ".raw", ".rgb", ".gray", ".bin", ".rgba", ".bgr", ".bgra", ".rgb565", ".rgb332",
    ".yuv", ".yuv420", ".yuv420p", ".i420", ".yu12", ".yv12", ".nv12", ".nv21", ".i422", ".i444",
    ".yuyv", ".yuy2", ".uyvy", ".p010", ".raw8", ".raw10", ".raw12", ".raw16", ".bayer",
    ".mono", ".gs4", ".hgt", ".r16", ".r32",
)  # fmt: skip


class Format(NamedTuple):
    """Another format. With ``shares_suffix`` the file's name is right, but it is not for us."""

    name: str
    advice: str
    shares_suffix: bool = False
    suffixes: tuple[str, ...] = ()


def _misnamed(name: str, *suffixes: str) -> Format:
    return Format(name, f"rename it to end in {suffixes[0]} and open that", suffixes=suffixes)


def _other(name: str) -> Format:
    return Format(name, "open it with a reader for that format", shares_suffix=True)


_CAMERA = _other("a camera's raw file")
_DOWNLOAD_AGAIN = "download the file itself again"
# Long enough, each, that a picture's first pixels do not spell one by chance.
_SIGNATURES = {
    rb"\x89PNG\r\n\x1a\n": _misnamed("a PNG picture", ".png"),
    rb"\xff\xd8\xff(?:[\xe0-\xef]..[A-Za-z]{2}|\xdb\x00[\x43\x84]|\xfe\x00)": _misnamed(
        "a JPEG picture", ".jpg"
    ),
    rb"GIF8[79]a": _misnamed("a GIF picture", ".gif"),
    rb"BM....\0\0\0\0...\0[\x0c\x28\x38\x6c\x7c]\0\0\0": _misnamed("a BMP picture", ".bmp"),
    rb"RIFF....WEBP": _misnamed("a WebP picture", ".webp"),
    rb"P[56]\s+(?:#[^\n]*\n\s*)*\d+\s+\d+\s+\d+\s": _misnamed(
        "a Netpbm picture", ".pnm", ".pgm", ".ppm"
    ),
    rb"\x93NUMPY": _misnamed("a NumPy array", ".npy"),
    rb"\x1f\x8b\x08[\0\x08]....[\0\x02\x04]": Format("a gzip archive", "unpack it first"),
    rb"PK\x03\x04.\0": Format("a ZIP archive", "unpack it first"),
    rb"(?i:\s*<(?:!doctype html|html))": Format("a web page", _DOWNLOAD_AGAIN),
    rb"version https://git-lfs": Format("a Git LFS pointer", _DOWNLOAD_AGAIN),
    rb"II\*\0|MM\0\*|II\+\0\x08\0|MM\0\+\0\x08": _other("a TIFF file or a camera's raw file"),
    rb"IIU\0.\0\0\0|IIR[OS]\x08\0|MMOR\0\0|FUJIFILMCCD|FOVb|\0MRM": _CAMERA,
    rb"II\x1a\0\0\0HEAP|.{25}ARECOYK": _CAMERA,
    rb"\x01\xda[\0\x01][\x01\x02]\0[\x01-\x03]": _other("an SGI picture"),
    rb"#\?(?:RADIANCE|RGBE)": _other("a Radiance picture"),
    rb"YUV4MPEG2 ": Format("a Y4M video", "convert it with ffmpeg -f rawvideo first"),
    rb".{128}DICM": _other("a DICOM file"),
}
_ANALYZE = (b"\x5c\x01\0\0", b"\0\0\x01\x5c")  # its length, which could also be an int32 pixel


def other_format(path: Path) -> Format | None:
    """Return the format that a file's first bytes show, if any."""
    with opened(path) as (file, _):
        head = file.read(HEAD_BYTES)
    if path.suffix.lower() == ".hdr" and head.startswith(_ANALYZE):
        return _other("an Analyze or NIfTI header")
    return next((kind for sign, kind in _SIGNATURES.items() if re.match(sign, head, re.S)), None)


def require_headerless(path: Path) -> None:
    """Refuse a file of another format, and say what it is."""
    if kind := other_format(path):
        is_named_right = path.suffix.lower() in kind.suffixes
        advice = "open it in napari, or save it as TIFF first" if is_named_right else kind.advice
        raise InputError(f"{path.name} is {kind.name}, not headerless pixels; {advice}.")
