"""Where each pixel of a raw file lies."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, Literal, get_args

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Range, not_one_of
from napari_dip.raw.formats import FORMATS, PLAIN, SWAPPED, format_name
from napari_dip.raw.formats.base import Matrix, PixelFormat
from napari_dip.raw.formats.yuv import Yuv

Order = Literal["interleaved", "planar", "lines"]
ByteOrder = Literal["little", "big"]
PixelType = Literal[
    "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64",
    "float32", "float64", "bool",
]  # fmt: skip
Bayer = Literal["rggb", "bggr", "grbg", "gbrg"]
Count = Annotated[int, Range(1)]
ByteCount = Annotated[int, Range(0)]

SURE = 0.9  # the confidence from which a file opens unasked
FEW_BYTES = 64  # a line end, a checksum or padding after the pixels


@dataclass(frozen=True, repr=False)
class Layout:
    """How the bytes of a raw file make a picture or a stack.

    A YUV format stores luma, the brightness L, and two color differences. With R, G and B from 0 to
    1, in 8 bits and without ``full_range``:

        L = r R + (1 − r − b) G + b B
        Y = 16 + 219 L,   U = 128 + 112 (B − L) / (1 − b),   V = 128 + 112 (R − L) / (1 − r)

    The weights r and b are 0.299 and 0.114 for "bt601", and 0.2126 and 0.0722 for "bt709".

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
    pixel_format
        How a device packs the pixels, such as "nv12", "yuyv422", "rgb565be", "mipi10" or "monob".
        It sets ``channels``, ``dtype``, ``order`` and ``byteorder`` to those of the decoded array.
    stride
        The bytes from one row to the next, if rows are padded. For YUV it is that of the Y plane.
    matrix
        How YUV becomes RGB: "bt601", "bt709", or "none" for the stored Y, U and V as channels.
    full_range
        Whether Y spans 0–255, as in JPEG, and not 16–235.
    bayer
        The colors of a mosaic's first 2×2 pixels, if known. It still reads as a gray picture.

    References
    ----------
    ITU-R Recommendation BT.601, "Studio encoding parameters of digital television for standard 4:3
    and wide-screen 16:9 aspect ratios".

    ITU-R Recommendation BT.709, "Parameter values for the HDTV standards for production and
    international programme exchange".

    Examples
    --------
    >>> layout = Layout(600, 400, channels=3, dtype="uint16", offset=512)
    >>> layout.shape, layout.nbytes
    ((400, 600, 3), 1440512)
    >>> print(layout)
    600×400 RGB uint16 little-endian, offset 512
    >>> layout = Layout(1918, 1080, pixel_format="NV12", stride=1920)
    >>> layout.shape, layout.nbytes
    ((1080, 1918, 3), 3110400)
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
    pixel_format: str | None = None
    stride: Count | None = None
    matrix: Matrix = field(default="bt601", kw_only=True)
    full_range: bool = field(default=False, kw_only=True)
    bayer: Bayer | None = field(default=None, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        checked = {p.name: p.check(getattr(self, p.name)) for p in _PLAIN_FIELDS}
        dtype = _as_dtype(self.dtype)
        checked["dtype"] = dtype.name
        if dtype.byteorder == ">":
            checked["byteorder"] = "big"
        checked["stack_shape"] = _as_stack_shape(self.stack_shape, checked["depth"])
        if self.pixel_format is not None:
            checked |= implied_fields(self.pixel_format)
        if not isinstance(FORMATS.get(checked.get("pixel_format", "")), Yuv):
            checked |= {"matrix": "bt601", "full_range": False}
        if checked["channels"] > 1:
            checked["bayer"] = None
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        limits.check_plane(self.height, self.width, "layout")
        if self.pixel_format or self.stride:
            self._check_rows()

    def _check_rows(self) -> None:
        codec, what = self.codec, self.pixel_format or self.dtype
        if codec and (odd := self.width % (step := codec.width_step)):
            near = " or ".join(str(w) for w in (self.width - odd, self.width - odd + step) if w)
            raise InputError(
                f"{what} stores {step} pixels together, so its width cannot be {self.width}; try "
                f"{near}."
            )
        if self.stride == self.row_bytes:
            object.__setattr__(self, "stride", None)
        elif self.stride and self.stride < self.row_bytes:
            raise InputError(
                f"A row of {self.width} {what} pixels takes {self.row_bytes:,} bytes, so the "
                f"stride cannot be {self.stride:,}; give at least that, or leave it out."
            )
        elif self.stride and codec and self.stride % codec.stride_step:
            raise InputError(
                f"{what} has samples of {codec.stride_step} bytes, so its stride cannot be "
                f"{self.stride:,}; give it in bytes, such as {self.stride + 1:,}."
            )

    @property
    def codec(self) -> PixelFormat | None:
        """What decodes and encodes the ``pixel_format``, if there is one."""
        return FORMATS[self.pixel_format] if self.pixel_format else None

    @property
    def row_bytes(self) -> int:
        """The bytes of a row, without padding."""
        if codec := self.codec:
            return codec.row_bytes(self.width)
        channels = self.channels if self.order == "interleaved" else 1
        return self.width * channels * np.dtype(self.dtype).itemsize

    @property
    def value_range(self) -> tuple[int, int] | None:
        """Black and white, where the format has fewer bits than the array's type."""
        codec = self.codec
        if isinstance(codec, Yuv) and self.matrix == "none" and codec.depth > 8:
            return 0, 2**codec.depth - 1
        return (0, codec.white) if codec and codec.white not in (255, 65535) else None

    def swapped(self) -> "Layout | None":
        """Return the layout with U and V, or red and blue, the other way round, if there is one."""
        if self.bayer:
            return replace(self, bayer=self.bayer.translate(str.maketrans("rb", "br")))  # type: ignore[arg-type]
        is_bytes = self.dtype == "uint8" and self.order == "interleaved"
        name = self.pixel_format or (is_bytes and {3: "rgb24", 4: "rgba"}.get(self.channels))
        return replace(self, pixel_format=SWAPPED[name]) if name and name in SWAPPED else None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array: ``([depth,] height, width[, channels])``."""
        leading = self.stack_shape or (self.depth,) * (self.depth > 1)
        return (*leading, *self.frame_shape)

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """The shape of one frame: ``(height, width[, channels])``."""
        return (self.height, self.width) + (self.channels,) * (self.channels > 1)

    @property
    def stored_dtype(self) -> np.dtype:
        """The NumPy type of a value in the file, with its byte order."""
        return np.dtype(self.dtype).newbyteorder("<" if self.byteorder == "little" else ">")

    @property
    def frame_bytes(self) -> int:
        """The bytes of one frame."""
        if codec := self.codec:
            return codec.frame_bytes(self.width, self.height, self.stride)
        rows = self.height * (1 if self.order == "interleaved" else self.channels)
        return rows * (self.stride or self.row_bytes)

    @property
    def nbytes(self) -> int:
        """The bytes that a file needs, from its start to its last pixel."""
        return self.offset + self.depth * self.frame_bytes + (self.depth - 1) * self.gap

    def frame_start(self, index: int) -> int:
        """Return the position in the file of a frame's first byte."""
        return self.offset + index * (self.frame_bytes + self.gap)

    def fits(self, size: int) -> bool:
        """Say whether a file of ``size`` bytes holds all pixels and nothing unexplained."""
        # A side that is one too short leaves a whole row or column over, which is never "a few".
        few = min(FEW_BYTES, self.width - 1, self.height - 1, self.row_bytes - 1)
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
        if self.pixel_format:
            words[1:] = [self.pixel_format]
            words += {"bt709": ["BT.709"], "none": ["unconverted"]}.get(self.matrix, [])
            words += ["full range"] * self.full_range
        if self.bayer:
            words.append(f"Bayer {self.bayer.upper()}")
        skips = [f", {name} {count}" for name in _SKIPS if (count := getattr(self, name))]
        return " ".join(words) + "".join(skips)

    def __repr__(self) -> str:
        chosen = [f.name for f in fields(self) if getattr(self, f.name) != f.default]
        implied = implied_fields(self.pixel_format) if self.pixel_format else {}
        chosen = [name for name in chosen if name == "pixel_format" or name not in implied]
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


def implied_fields(pixel_format: str) -> dict[str, Any]:
    """Return the fields of a layout that a pixel format sets, in any of its spellings."""
    name = format_name(pixel_format)
    if name in PLAIN:
        return PLAIN[name] | {"pixel_format": None}
    decoded = {"channels": FORMATS[name].channels, "dtype": FORMATS[name].dtype}
    return decoded | {"order": "interleaved", "byteorder": "little", "pixel_format": name}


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


_SKIPS = ("stride", "offset", "gap", "trailer")
_STACK_SIDE = Parameter("Each side of stack_shape", Count)
_PLAIN_FIELDS = [
    Parameter(f.name, f.type)
    for f in fields(Layout)
    if f.name not in ("dtype", "stack_shape", "pixel_format")
]
