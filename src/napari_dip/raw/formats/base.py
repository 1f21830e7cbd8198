"""What a pixel format is: where a frame's rows lie, and how their bytes make values."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple, Protocol

import numpy as np

Matrix = Literal["bt601", "bt709", "none"]


class Frame(Protocol):
    """The part of a `Layout` that a format needs."""

    @property
    def width(self) -> int: ...
    @property
    def height(self) -> int: ...
    @property
    def stride(self) -> int | None: ...
    @property
    def matrix(self) -> Matrix: ...
    @property
    def full_range(self) -> bool: ...
    def __hash__(self) -> int: ...


class Plane(NamedTuple):
    """A run of rows in a frame: its first byte, its rows, and the bytes used and spanned by one."""

    start: int
    rows: int
    used: int
    stride: int

    def of(self, stored: np.ndarray) -> np.ndarray:
        """View the rows in a frame's bytes, without their padding."""
        rows = stored[self.start : self.start + self.rows * self.stride]
        return rows.reshape(self.rows, self.stride)[:, : self.used]


class PixelFormat(ABC):
    """A way to store pixels. ``channels``, ``dtype`` and ``white`` describe them when decoded."""

    channels = 1
    dtype = "uint8"
    white = 255
    bits = 8  # of a pixel, in the first plane
    width_step = 1  # the pixels that share bytes, and so come only together
    stride_step = 1
    page = 1  # the rows of pixels in a row of bytes

    def row_bytes(self, width: int) -> int:
        """Return the bytes of a row without padding."""
        return -(-width * self.bits // 8)

    def planes(self, width: int, height: int, stride: int | None) -> list[Plane]:
        """Return the planes of a frame, in the file's order."""
        used = self.row_bytes(width)
        return [Plane(0, -(-height // self.page), used, stride or used)]

    def frame_bytes(self, width: int, height: int, stride: int | None) -> int:
        """Return the bytes of a frame."""
        last = self.planes(width, height, stride)[-1]
        return last.start + last.rows * last.stride

    def decode(self, stored: np.ndarray, frame: Frame) -> np.ndarray:
        """Turn a frame's bytes into an array of shape (H, W[, C])."""
        [plane] = self.planes(frame.width, frame.height, frame.stride)
        return np.ascontiguousarray(self.unpack(plane.of(stored))[: frame.height, : frame.width])

    def encode(self, pixels: np.ndarray, frame: Frame) -> np.ndarray:
        """Do the reverse of `decode`; padding is zero."""
        stored = np.zeros(self.frame_bytes(frame.width, frame.height, frame.stride), np.uint8)
        [plane] = self.planes(frame.width, frame.height, frame.stride)
        plane.of(stored)[:] = self.pack(pixels)
        return stored

    def locate(self, frame: Frame, row: int, col: int) -> list[range]:
        """Return the bytes of a frame that hold a pixel."""
        [plane] = self.planes(frame.width, frame.height, frame.stride)
        first = col - col % self.width_step
        start = row // self.page * plane.stride
        stop = start + self.row_bytes(first + self.width_step)
        return [range(start + first * self.bits // 8, stop)]

    @abstractmethod
    def unpack(self, rows: np.ndarray) -> np.ndarray:
        """Turn rows of bytes from the first plane into rows of values."""

    def pack(self, pixels: np.ndarray) -> np.ndarray:
        """Do the reverse of `unpack`, for formats with one plane."""
        raise NotImplementedError
