"""What a file's name says of its layout."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from napari_dip.raw.layout import Layout

_SIDE = r"([1-9]\d{0,5})"
_SIDES = [
    rf"(?<!\d){_SIDE} ?[x×*] ?{_SIDE}(?: ?[x×*] ?{_SIDE})?(?: ?[x×*] ?{_SIDE})?(?!\d)",
    rf"(?<![a-z])w(?:idth)?[_=-]?{_SIDE}[_ ,-]*h(?:eight)?[_=-]?{_SIDE}(?!\d)",
    rf"(?<!\d)(?={_SIDE}[_ -]{_SIDE}(?:[_ -]{_SIDE})?(?!\d))",
]
_TYPE_WORDS = {
    r"uint8|u8|uchar|8-?bits?|raw8": "u1",
    r"s?int8|[is]8": "i1",
    r"uint16|u16|ushort|1[0246]-?bits?|raw1[0246]": "u2",
    r"s?int16|[is]16|short": "i2",
    r"uint32|u32": "u4",
    r"s?int32|[is]32": "i4",
    r"float(?:32)?|f32|flt": "f4",
    r"float64|f64|d64|double": "f8",
}
_CHANNEL_WORDS = {"rgba": 4, "rgb": 3, "colou?r": 3, "gr[ae]y": 1, "bayer|cfa": 1}


@dataclass(frozen=True)
class Hints:
    """The sides, type and channels that a name mentions. Any of them may be stale."""

    sides: tuple[tuple[int, ...], ...]
    dtype: np.dtype | None
    channels: int | None

    @classmethod
    def of(cls, name: str) -> "Hints":
        """Read a file's name."""
        name = name.lower()

        def says(words: str) -> bool:
            return bool(re.search(rf"(?<![a-z])(?:{words})(?:[lb]e)?(?![a-z\d])", name))

        found = (match for pattern in _SIDES for match in re.findall(pattern, name))
        sides = [tuple(int(side) for side in match if side) for match in found]
        code = next((code for words, code in _TYPE_WORDS.items() if says(words)), None)
        order = ">" if says("be|big-?endian|msb") or re.search(r"\dbe(?![a-z])", name) else "<"
        channels = next((count for words, count in _CHANNEL_WORDS.items() if says(words)), None)
        return cls(tuple(sides), np.dtype(order + code) if code else None, channels)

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
        score = 0.0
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
