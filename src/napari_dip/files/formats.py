"""The picture formats by suffix, and the limit on what is decoded."""

import math
from collections.abc import Sequence

from numpy.typing import DTypeLike

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip.raw.access import as_path

MAX_DECODED_PIXELS = 1_000_000_000  # in a plane

SUFFIXES = {
    "png": (".png",),
    "tiff": (".tif", ".tiff"),
    "jpeg": (".jpg", ".jpeg", ".jpe", ".jfif"),
    "bmp": (".bmp",),
    "pnm": (".pnm", ".pbm", ".pgm", ".ppm"),
    "npy": (".npy",),
    "webp": (".webp",),
    "gif": (".gif",),
    "heic": (".heic", ".heif"),
}
PLAIN_SUFFIXES = (".raw", ".rgb", ".gray", ".bin")  # raw files whose name implies no pixel format
WRITABLE = ("png", "tiff", "jpeg", "bmp", "pnm", "npy")

_BY_SUFFIX = {suffix: name for name, suffixes in SUFFIXES.items() for suffix in suffixes}
PICTURE_SUFFIXES = tuple(_BY_SUFFIX)


def format_of(path: FilePath) -> str:
    """Name the format of a suffix. All that is no picture format is "raw"."""
    return _BY_SUFFIX.get(as_path(path).suffix.lower(), "raw")


def is_picture(path: FilePath) -> bool:
    """Say whether a file's suffix is that of a format that states its own layout, such as PNG."""
    return format_of(path) != "raw"


def check_size(height: int, width: int, others: Sequence[int], dtype: DTypeLike) -> None:
    """Refuse, before decoding, a picture that is too large. ``others`` are its further sides."""
    if height * width > MAX_DECODED_PIXELS:
        raise InputError(
            f"it is {width}×{height} pixels, and the limit is {MAX_DECODED_PIXELS // 10**6:,} "
            "megapixels; cut it into tiles, or save it as raw or uncompressed TIFF"
        )
    limits.check_memory((math.prod(others), height, width), dtype, "picture")
