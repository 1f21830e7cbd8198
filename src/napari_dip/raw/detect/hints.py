"""What a file's name says of its layout."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from napari_dip.raw.formats import BAYER_PATTERNS, FORMATS, SPELLINGS
from napari_dip.raw.layout import Bayer, Layout

_SIDE = r"([1-9]\d{0,5})"
_SIDES = [
    rf"(?<!\d){_SIDE} ?[x×*] ?{_SIDE}(?: ?[x×*] ?{_SIDE})?(?: ?[x×*] ?{_SIDE})?(?!\d)",
    rf"(?<![a-z])w(?:idth)?[_=-]?{_SIDE}[_ ,-]*h(?:eight)?[_=-]?{_SIDE}(?!\d)",
    rf"(?<!\d)(?={_SIDE}[_ -]{_SIDE}(?:[_ -]{_SIDE})?(?!\d))",
]
_TYPE_WORDS = {
    r"uint8|u8|uchar|8-?bits?|raw8": "u1",
    r"s?int8|[is]8": "i1",
    r"uint16|u16|ushort|1[0246]-?bits?|raw1[0246]|r16": "u2",
    r"s?int16|[is]16|short|hgt": "i2",
    r"uint32|u32": "u4",
    r"s?int32|[is]32": "i4",
    r"float(?:32)?|f32|flt|r32": "f4",
    r"float64|f64|d64|double": "f8",
}
_CHANNEL_WORDS = {"rgba": 4, "rgb": 3, "colou?r": 3, "gr[ae]y": 1, "bayer|cfa": 1}
_SIZE_WORDS = {
    "sqcif": (128, 96), "qcif": (176, 144), "cif": (352, 288), "4cif": (704, 576),
    "sif": (352, 240), "qqvga": (160, 120), "qvga": (320, 240), "vga": (640, 480),
    "svga": (800, 600), "xga": (1024, 768), r"720p\d*": (1280, 720),
    r"1080[pi]\d*|fhd": (1920, 1080), r"2160p\d*|4k|uhd": (3840, 2160),
}  # fmt: skip
_SAYS_WHICH, _SAYS_KIND = 10, 5
# Words that fit several formats. They go before the spellings of one.
_FORMAT_WORDS = {
    "(?:rgb)?565": "rgb565le rgb565be",
    "bgr565": "bgr565le bgr565be",
    "mono|1-?bit|1bpp": "monob mono_lsb mono_pages",
    "mipi(?:raw)?": "mipi10 mipi12",
    "(?:yuv)?420(?:sp)?": "yuv420p nv12 yuv420p10le p010le",
    "(?:yuv)?422": "yuv422p nv16 yuyv422 uyvy422",
    "yuv": "yuv420p nv12 yuv422p nv16 yuv444p yuyv422 uyvy422 yuyv422_int8 yuv420p10le p010le",
}
_MISLEADING = ("rgb8", "bgr8")  # mostly they mean 8 bits for each color
_FORMAT_NAMES = re.compile(
    "(?<![a-z])({})(?![a-z\\d])".format(
        "|".join(sorted((w for w in SPELLINGS if w not in _MISLEADING), key=len, reverse=True))
    )
)


@dataclass(frozen=True)
class Hints:
    """The sides, type, channels and formats that a name mentions. Any of them may be stale."""

    sides: tuple[tuple[int, ...], ...]
    dtype: np.dtype | None
    channels: int | None
    formats: dict[str, int]  # the log-odds for each
    bayer: Bayer | None

    @classmethod
    def of(cls, name: str, size: int = 0, pixel_format: str | None = None) -> "Hints":
        """Read the name of a file of ``size`` bytes; a ``pixel_format`` overrules the name's."""
        name = name.lower()

        def says(words: str) -> bool:
            return bool(re.search(rf"(?<![a-z])(?:{words})(?:[lb]e)?(?![a-z\d])", name))

        found = (match for pattern in _SIDES for match in re.findall(pattern, name))
        sides = [tuple(int(side) for side in match if side) for match in found]
        code = next((code for words, code in _TYPE_WORDS.items() if says(words)), None)
        order = ">" if says("be|big-?endian|msb|hgt") or re.search(r"\dbe(?![a-z])", name) else "<"
        channels = next((count for words, count in _CHANNEL_WORDS.items() if says(words)), None)
        dtype = np.dtype(order + code) if code else None
        sides += [pair for words, pair in _SIZE_WORDS.items() if says(words)]
        if dtype and name.endswith((".hgt", ".r16", ".r32")):  # height maps are square
            sides.append((max(1, math.isqrt(size // dtype.itemsize)),) * 2)
        formats = {
            one: _SAYS_KIND
            for words, kind in _FORMAT_WORDS.items()
            if says(words)
            for one in kind.split()
        }
        for word in _FORMAT_NAMES.findall(name):
            if not any(re.fullmatch(words, word) for words in _FORMAT_WORDS):
                formats[SPELLINGS[word]] = _SAYS_WHICH
        if pixel_format:
            formats = {pixel_format: 3 * _SAYS_WHICH}
        formats = {one: odds for one, odds in formats.items() if one in FORMATS}
        bayer: Any = next(
            (p for p in BAYER_PATTERNS if re.search(rf"(?<![a-z])s?{p}(?![a-z])", name)), None
        )
        return cls(tuple(sides), dtype, 1 if bayer else channels, formats, bayer)

    def matches(self, layout: Layout) -> bool:
        """Say whether the name gives exactly these sides."""
        plane = (layout.width, layout.height)
        tails = {
            (),
            (layout.depth,),
            (layout.depth, layout.channels),
            (layout.channels, layout.depth),
        }
        if layout.depth == 1:
            tails |= {(layout.channels,), (8 * layout.stored_dtype.itemsize * layout.channels,)}
        return any(sides[:2] == plane and sides[2:] in tails for sides in self.sides)

    def score(self, layout: Layout) -> float:
        """Return the log-odds that the name adds to a layout."""
        score = float(self.formats.get(layout.pixel_format or "", 0))
        if self.matches(layout):
            score += 8
        elif any({layout.width, layout.height} <= set(sides) for sides in self.sides):
            score += (
                5 if layout.width != layout.height or layout.depth > 1 else 0
            )  # in another order
        if self.dtype is not None and self.dtype.itemsize == layout.stored_dtype.itemsize:
            score += 1.5 + 0.5 * (self.dtype == layout.stored_dtype)
        return score + 2 * (layout.channels == self.channels)

    def most(self, width: int, height: int) -> float:
        """Return the highest `score` that a layout with these sides can get."""
        sized = any(width in sides and height in sides for sides in self.sides)
        return 8 * sized + 2 * (self.dtype is not None) + 2 * (self.channels is not None)

    @cached_property
    def numbers(self) -> set[int]:
        """Every side that the name mentions."""
        return {side for sides in self.sides for side in sides}
