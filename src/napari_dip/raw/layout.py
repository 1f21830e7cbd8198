"""Where each pixel of a raw file lies."""

import math
from dataclasses import dataclass, field, fields
from typing import Annotated, Literal, get_args

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Range, not_one_of

Order = Literal["interleaved", "planar", "lines"]
ByteOrder = Literal["little", "big"]
PixelType = Literal[
    "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64",
    "float32", "float64", "bool",
]  # fmt: skip
Count = Annotated[int, Range(1)]
ByteCount = Annotated[int, Range(0)]

SURE = 0.9  # the confidence from which a file opens unasked
FEW_BYTES = 64  # a line end, a checksum or padding after the pixels


@dataclass(frozen=True, repr=False)
class Layout:
    """How the bytes of a raw file make a picture or a stack.

    Parameters
    ----------
    width, height
        The pixels in a row, and the rows in a frame.
    channels
        The values in a pixel: 1 for gray, 3 for RGB, 4 for RGBA, or a number of bands.
    depth
        The frames in the file.
    dtype
        The type of one value.
    order
        How a frame holds its channels: "interleaved" (RGBRGB...), "planar" (all of R, then G,
        then B) or "lines" (a row of R, of G, of B, then the next row).
    byteorder
        Whether a value starts with its "little" or its "big" end.
    offset
        The bytes to skip before the first frame.
    gap
        The bytes to skip between frames.
    trailer
        The bytes after the last frame that may go unread. A few always may.
    stack_shape
        The leading axes of the array, where they are not just ``depth``: (time, z), say.

    Examples
    --------
    >>> layout = Layout(600, 400, channels=3, dtype="uint16", offset=512)
    >>> layout.shape, layout.nbytes
    ((400, 600, 3), 1440512)
    >>> print(layout)
    600×400 RGB uint16 little-endian, offset 512
    """

    width: Count
    height: Count
    channels: Count = 1
    depth: Count = 1
    dtype: str = "uint8"
    order: Order = "interleaved"
    byteorder: ByteOrder = "little"
    offset: ByteCount = 0
    gap: ByteCount = 0
    trailer: ByteCount = field(default=0, compare=False, kw_only=True)  # it moves no pixel
    stack_shape: tuple[int, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        checked = {p.name: p.check(getattr(self, p.name)) for p in _PLAIN_FIELDS}
        dtype = _as_dtype(self.dtype)
        checked["dtype"] = dtype.name
        if dtype.byteorder == ">":
            checked["byteorder"] = "big"
        checked["stack_shape"] = _as_stack_shape(self.stack_shape, checked["depth"])
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        limits.check_plane(self.height, self.width, "layout")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array: ``([depth,] height, width[, channels])``."""
        leading = self.stack_shape or (self.depth,) * (self.depth > 1)
        return (*leading, self.height, self.width) + (self.channels,) * (self.channels > 1)

    @property
    def stored_dtype(self) -> np.dtype:
        """The NumPy type of a value in the file, with its byte order."""
        return np.dtype(self.dtype).newbyteorder("<" if self.byteorder == "little" else ">")

    @property
    def frame_bytes(self) -> int:
        """The bytes of one frame."""
        return self.width * self.height * self.channels * np.dtype(self.dtype).itemsize

    @property
    def nbytes(self) -> int:
        """The bytes that a file needs, from its start to its last pixel."""
        return self.offset + self.depth * self.frame_bytes + (self.depth - 1) * self.gap

    def fits(self, size: int) -> bool:
        """Say whether a file of ``size`` bytes holds all pixels and nothing unexplained."""
        # A side that is one too short leaves a whole row or column over, which is never "a few".
        few = min(FEW_BYTES, self.width - 1, self.height - 1)
        spare = size - self.nbytes
        return 0 <= spare <= max(self.trailer, few) or 0 <= spare - self.gap <= few

    def __str__(self) -> str:
        sides = (self.width, self.height) + (self.depth,) * (self.depth > 1)
        colors = {1: "gray", 3: "RGB", 4: "RGBA"}.get(self.channels, f"{self.channels}-channel")
        words = ["×".join(map(str, sides)), colors, self.dtype]
        if self.channels > 1 and self.order != "interleaved":
            words.insert(1, "planar" if self.order == "planar" else "line-interleaved")
        if self.stored_dtype.itemsize > 1:
            words.append(f"{self.byteorder}-endian")
        skips = [f", {name} {count}" for name in _SKIPS if (count := getattr(self, name))]
        return " ".join(words) + "".join(skips)

    def __repr__(self) -> str:
        chosen = [f.name for f in fields(self) if getattr(self, f.name) != f.default]
        return f"Layout({', '.join(f'{name}={getattr(self, name)!r}' for name in chosen)})"


@dataclass(frozen=True)
class Candidate:
    """A layout that a file may have.

    Attributes
    ----------
    layout
        The `Layout`.
    confidence
        From 0 to 1. From 0.9, `read` uses it unasked.
    reason
        The evidence, in a sentence.
    """

    layout: Layout
    confidence: float
    reason: str

    def __str__(self) -> str:
        return f"{self.layout} ({percent(self.confidence)}): {self.reason}"


def percent(confidence: float) -> str:
    """Round down, so that a confidence just short of `SURE` does not read as that."""
    return f"{math.floor(100 * confidence + 1e-9)}%"


def _as_dtype(value: object) -> np.dtype:
    try:
        dtype = None if value is None else np.dtype(value)  # type: ignore[call-overload]
    except (TypeError, ValueError, SyntaxError):
        dtype = None
    if dtype is None or dtype.name not in get_args(PixelType):
        raise InputError(not_one_of("dtype", value, get_args(PixelType)))
    return dtype


def _as_stack_shape(sides: tuple[int, ...], depth: int) -> tuple[int, ...]:
    if not isinstance(sides, tuple | list):
        raise InputError(f"stack_shape must be a tuple of whole numbers, not {sides!r}.")
    shape = tuple(_STACK_SIDE.check(side) for side in sides)
    if shape and math.prod(shape) != depth:
        raise InputError(
            f"stack_shape {shape} holds {math.prod(shape)} frames, but depth is {depth}; make "
            "them agree."
        )
    return () if depth > 1 and shape == (depth,) else shape


_SKIPS = ("offset", "gap", "trailer")
_STACK_SIDE = Parameter("Each side of stack_shape", Count)
_PLAIN_FIELDS = [
    Parameter(f.name, f.type) for f in fields(Layout) if f.name not in ("dtype", "stack_shape")
]
