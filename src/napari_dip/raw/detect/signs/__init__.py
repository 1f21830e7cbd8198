"""The signs of each pixel format, as log-odds against plain values.

A sign ``in_bytes`` needs no geometry, so it runs first and rules most formats out. A sign
``in_picture`` then weighs each layout that the rows and the size allow.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from napari_dip.raw.detect.sampling import Bytes
from napari_dip.raw.detect.signs.bits import codes_shorter, fields_are_alike
from napari_dip.raw.detect.signs.colors import bit_fields, byte_fields
from napari_dip.raw.detect.signs.mipi import low_bits, low_bits_last
from napari_dip.raw.detect.signs.yuv import chroma_follows_luma, ends_in_chroma, luma_between_chroma
from napari_dip.raw.layout import Layout


class Signs(NamedTuple):
    """How a kind of format shows, and the words for it.

    With ``sheets``, pictures one above the other are as often a sheet of sprites as a video.
    """

    words: str
    in_bytes: Callable[[Bytes, Any], float]
    in_picture: Callable[[Bytes, Layout], float] | None = None
    sheets: bool = False


_PLANES = Signs("planes of chroma follow the luma", ends_in_chroma, chroma_follows_luma)
_PACKED_YUV = Signs("luma alternates with two chroma signals", luma_between_chroma)
_WORDS = Signs("three bit fields change together, like colors", bit_fields, sheets=True)
_BYTES = Signs("three bytes change together, like colors", byte_fields)
_MIPI = Signs("each group of bytes ends in low bits", low_bits, low_bits_last)
_SUB_BYTE = Signs(
    "it compresses best with several pixels in a byte", fields_are_alike, codes_shorter, True
)

# Each format's signs and prior log-odds. Those with None are tried only when a name says so, as
# is a format with U and V, or red and blue, the other way round.
SIGNS: dict[str, tuple[Signs, float | None]] = {
    "yuv420p": (_PLANES, 0),
    "nv12": (_PLANES, 0),
    "yuv422p": (_PLANES, -2),
    "nv16": (_PLANES, -4),
    "yuv444p": (_PLANES, -4),
    "yuv420p10le": (_PLANES, 0),
    "p010le": (_PLANES, 0),
    "yuyv422": (_PACKED_YUV, 0),
    "uyvy422": (_PACKED_YUV, 0),
    "yuyv422_int8": (_PACKED_YUV, -4),
    "rgb565le": (_WORDS, 0),
    "rgb565be": (_WORDS, 0),
    "rgb332": (_WORDS, -2),
    "bgr24": (_BYTES, None),
    "bgra": (_BYTES, None),
    "bgr0": (_BYTES, 0),
    "argb": (_BYTES, 0),
    "0rgb": (_BYTES, -2),
    "mipi10": (_MIPI, 0),
    "mipi12": (_MIPI, 0),
    "monob": (_SUB_BYTE, 0),
    "monow": (_SUB_BYTE, None),
    "mono_lsb": (_SUB_BYTE, -0.5),
    "mono_pages": (_SUB_BYTE, -1),
    "gray2": (_SUB_BYTE, 0),
    "gray4": (_SUB_BYTE, 0),
}
