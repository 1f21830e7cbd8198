"""The table of pixel formats. Names are FFmpeg's, where it has one."""

from typing import Any

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import not_one_of
from napari_dip.raw.formats.base import PixelFormat
from napari_dip.raw.formats.packed import BitFields, ByteFields, Mipi, Pages, SubByte
from napari_dip.raw.formats.yuv import Yuv

BAYER_PATTERNS = ("rggb", "bggr", "grbg", "gbrg")
_565 = ((11, 5), (5, 6), (0, 5))

FORMATS: dict[str, PixelFormat] = {
    "yuv420p": Yuv("y u v", 2, 2),
    "yv12": Yuv("y v u", 2, 2),
    "nv12": Yuv("y uv", 2, 2),
    "nv21": Yuv("y vu", 2, 2),
    "yuv422p": Yuv("y u v", 2, 1),
    "yv16": Yuv("y v u", 2, 1),
    "nv16": Yuv("y uv", 2, 1),
    "nv61": Yuv("y vu", 2, 1),
    "yuv444p": Yuv("y u v", 1, 1),
    "yv24": Yuv("y v u", 1, 1),
    "yuyv422": Yuv("yuyv", 2, 1),
    "yvyu422": Yuv("yvyu", 2, 1),
    "uyvy422": Yuv("uyvy", 2, 1),
    "vyuy422": Yuv("vyuy", 2, 1),
    "yuyv422_int8": Yuv("yuyv", 2, 1, signed=True),
    "yvyu422_int8": Yuv("yvyu", 2, 1, signed=True),
    "yuv420p10le": Yuv("y u v", 2, 2, depth=10),
    "yvu420p10le": Yuv("y v u", 2, 2, depth=10),
    "p010le": Yuv("y uv", 2, 2, depth=10, shift=6),
    "p010le_vu": Yuv("y vu", 2, 2, depth=10, shift=6),
    "rgb565le": BitFields("<u2", *_565),
    "bgr565le": BitFields("<u2", *_565[::-1]),
    "rgb565be": BitFields(">u2", *_565),
    "bgr565be": BitFields(">u2", *_565[::-1]),
    "rgb332": BitFields("u1", (5, 3), (2, 3), (0, 2)),
    "bgr233": BitFields("u1", (0, 3), (3, 3), (6, 2)),
    "bgr24": ByteFields("bgr"),
    "bgra": ByteFields("bgra"),
    "bgr0": ByteFields("bgr0"),
    "rgb0": ByteFields("rgb0"),
    "argb": ByteFields("argb"),
    "abgr": ByteFields("abgr"),
    "0rgb": ByteFields("0rgb"),
    "0bgr": ByteFields("0bgr"),
    "mipi10": Mipi(10),
    "mipi12": Mipi(12),
    "monob": SubByte(1),
    "monow": SubByte(1, inverted=True),
    "mono_lsb": SubByte(1, lsb=True),
    "mono_pages": Pages(),
    "gray2": SubByte(2),
    "gray4": SubByte(4),
}

# FFmpeg's names for what the other fields of a layout say.
PLAIN: dict[str, dict[str, Any]] = {
    name: {"channels": channels, "dtype": dtype, "byteorder": byteorder, "order": "interleaved"}
    | ({"bayer": name[6:10]} if name.startswith("bayer") else {})
    for stem, channels, dtype in [
        ("gray", 1, "uint8"), ("gray16", 1, "uint16"), ("grayf32", 1, "float32"),
        ("rgb24", 3, "uint8"), ("rgb48", 3, "uint16"),
        ("rgba", 4, "uint8"), ("rgba64", 4, "uint16"),
        *((f"bayer_{p}{bits}", 1, f"uint{bits}") for p in BAYER_PATTERNS for bits in (8, 16)),
    ]
    for name, byteorder in (
        [(stem, "little")] if dtype == "uint8" else [(f"{stem}le", "little"), (f"{stem}be", "big")]
    )
}  # fmt: skip

_OTHER_SPELLINGS = {
    "yuv420p": "i420 yu12 iyuv yuv420",
    "yuv422p": "i422",
    "yuv444p": "i444 yuv444",
    "yuyv422": "yuy2 yuyv",
    "yvyu422": "yvyu",
    "uyvy422": "uyvy",
    "vyuy422": "vyuy",
    "yuv420p10le": "yuv420p10 i010",
    "p010le": "p010",
    "rgb565le": "rgb565",
    "bgr565le": "bgr565",
    "rgb332": "rgb8",
    "bgr233": "bgr8",
    "rgb24": "rgb888",
    "bgr24": "bgr",
    "rgba": "rgba32",
    "bgra": "bgra32 argb8888",
    "bgr0": "bgrx xrgb8888",
    "rgb0": "rgbx xbgr8888",
    "argb": "argb32",
    "abgr": "abgr32",
    "mipi10": "raw10",
    "mipi12": "raw12",
    "monob": "1bpp mono_hlsb",
    "mono_lsb": "mono_hmsb",
    "mono_pages": "ssd1306 mono_vlsb",
    "gray": "gray8",
    "gray2": "2bpp",
    "gray4": "gs4 4bpp",
}
SPELLINGS = {name: name for name in (*FORMATS, *PLAIN)} | {
    other: name for name, others in _OTHER_SPELLINGS.items() for other in others.split()
}

# These differ only in which of U and V, or of red and blue, comes first. The commoner is first.
_PAIRS = [
    ("yuv420p", "yv12"), ("nv12", "nv21"), ("yuv422p", "yv16"), ("nv16", "nv61"),
    ("yuv444p", "yv24"), ("yuyv422", "yvyu422"), ("uyvy422", "vyuy422"),
    ("yuyv422_int8", "yvyu422_int8"), ("yuv420p10le", "yvu420p10le"), ("p010le", "p010le_vu"),
    ("rgb565le", "bgr565le"), ("rgb565be", "bgr565be"), ("rgb332", "bgr233"),
    ("rgb24", "bgr24"), ("rgba", "bgra"), ("bgr0", "rgb0"), ("argb", "abgr"), ("0rgb", "0bgr"),
]  # fmt: skip
SWAPPED = dict(_PAIRS) | {rare: common for common, rare in _PAIRS}


def format_name(spelling: object) -> str:
    """Return the name in `FORMATS` or `PLAIN` that a user means."""
    word = spelling.lower().replace(" ", "") if isinstance(spelling, str) else ""
    if word not in SPELLINGS:
        raise InputError(not_one_of("pixel_format", spelling, FORMATS))
    return SPELLINGS[word]
