"""Y′CbCr formats, after ITU-R BT.601 and BT.709."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np

from napari_dip._core import pool
from napari_dip.raw.formats.base import Frame, Matrix, PixelFormat, Plane

_RED_AND_BLUE = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722)}  # their shares of luma


class Yuv(PixelFormat):
    """Luma, and chroma samples that each cover ``across`` × ``down`` pixels.

    ``order`` spells the samples, with a space between planes: "y u v", "y uv" or "yuyv". One of
    10 bits lies ``shift`` bits up in a little-endian word. ``signed`` bytes are 128 too low.
    """

    channels = 3

    def __init__(
        self,
        order: str,
        across: Literal[1, 2],
        down: Literal[1, 2],
        *,
        depth: int = 8,
        shift: int = 0,
        signed: bool = False,
    ) -> None:
        self.parts, self.across, self.down = order.split(), across, down
        self.depth, self.shift, self.signed = depth, shift, signed
        self.sample = np.dtype("u1" if depth == 8 else "<u2")
        self.dtype, self.white = self.sample.name, 256**self.sample.itemsize - 1
        self.stride_step = self.sample.itemsize
        self.width_step = 2 if len(self.parts) == 1 else 1
        self.bits = 8 * self.sample.itemsize * self.width_step

    def planes(self, width: int, height: int, stride: int | None) -> list[Plane]:
        [luma], size = super().planes(width, height, stride), self.sample.itemsize
        planes, rows = [luma], -(-height // self.down)
        for part in self.parts[1:]:
            used = -(-width // self.across) * len(part) * size
            spanned = -(-luma.stride // size * len(part) // self.across) * size
            start = planes[-1].start + planes[-1].rows * planes[-1].stride
            planes.append(Plane(start, rows, used, max(used, spanned)))
        return planes

    def lanes(self, frame: Frame) -> list[tuple[Plane, int, int]]:
        """Return for each of Y, U and V its plane, and its first sample and step in a row."""
        planes = self.planes(frame.width, frame.height, frame.stride)
        return [
            (plane, part.index(letter), len(part) // part.count(letter))
            for letter in "yuv"
            for plane, part in zip(planes, self.parts, strict=True)
            if letter in part
        ]

    def unpack(self, rows: np.ndarray) -> np.ndarray:
        return self.samples(rows)[:, self.parts[0].index("y") :: self.width_step]

    def samples(self, stored: np.ndarray) -> np.ndarray:
        """Read bytes as unsigned samples, which stay shifted."""
        return stored ^ 128 if self.signed else stored.view(self.sample)

    def decode(self, stored: np.ndarray, frame: Frame) -> np.ndarray:
        samples = self.samples(stored) >> self.shift if self.shift else self.samples(stored)
        samples = samples if samples.flags.carray else samples.copy()  # so one kernel serves all
        height, width = frame.height, frame.width
        if frame.matrix == "none":
            luma, *chroma = self._components(samples, frame)
            chroma = [c.repeat(self.down, 0).repeat(self.across, 1) for c in chroma]
            return np.dstack([luma, *(c[:height, :width] for c in chroma)])
        to_rgb, *arguments = _conversion(self, frame)
        rgb = np.empty((height, 3 * width), self.sample)
        pool.for_light_bands(to_rgb, height, 4 * rgb.nbytes, samples, *arguments, rgb)
        return rgb.reshape(height, width, 3)

    def encode(self, pixels: np.ndarray, frame: Frame) -> np.ndarray:
        stored = np.zeros(self.frame_bytes(frame.width, frame.height, frame.stride), np.uint8)
        matrix = (
            np.eye(4) if frame.matrix == "none" else self.from_rgb(frame.matrix, frame.full_range)
        )
        # A chroma sample is the mean over the pixels that it covers.
        padding = [(0, -frame.height % self.down), (0, -frame.width % self.across), (0, 0)]
        whole = np.pad(pixels, padding, "edge").astype(np.float32)
        cells = list(np.ndindex(self.down, self.across))
        means = sum(whole[y :: self.down, x :: self.across] for y, x in cells) / len(cells)
        targets = self._components(stored.view(self.sample), frame)
        sources = whole[: frame.height, : frame.width], means, means
        for target, colors, weights in zip(targets, sources, matrix, strict=False):
            values = np.einsum("...c,c", colors, weights[:3].astype(np.float32)) + weights[3]
            target[:] = np.rint(values).clip(0, 2**self.depth - 1) * 2**self.shift
        return stored ^ 128 if self.signed else stored

    def locate(self, frame: Frame, row: int, col: int) -> list[range]:
        size, found = self.sample.itemsize, []
        cells = [(row, col), *[(row // self.down, col // self.across)] * 2]
        for (plane, first, step), (y, x) in zip(self.lanes(frame), cells, strict=True):
            start = plane.start + y * plane.stride + (first + x * step) * size
            found.append(range(start, start + size))
        return found

    def _components(self, samples: np.ndarray, frame: Frame) -> list[np.ndarray]:
        stored = samples.view(np.uint8)
        return [p.of(stored).view(self.sample)[:, at::step] for p, at, step in self.lanes(frame)]

    def from_rgb(self, matrix: Matrix, full_range: bool) -> np.ndarray:
        """Return the matrix from (R, G, B, 1) to (Y, U, V, 1)."""
        red, blue = _RED_AND_BLUE[matrix]
        luma, unit, top = (
            np.array([red, 1 - red - blue, blue]),
            2 ** (self.depth - 8),
            2**self.depth,
        )
        black, tones, colors = (
            (0, top - 1, top - 1) if full_range else (16 * unit, 219 * unit, 224 * unit)
        )
        return np.array([
            [*luma * tones / self.white, black],
            [*([0, 0, 1] - luma) / (2 - 2 * blue) * colors / self.white, top / 2],
            [*([1, 0, 0] - luma) / (2 - 2 * red) * colors / self.white, top / 2],
            [0, 0, 0, 1],
        ])  # fmt: skip


@lru_cache(16)
def _conversion(codec: Yuv, frame: Frame) -> tuple[Any, ...]:
    """Return the kernel, and those of its arguments that all frames of a video share."""
    from napari_dip.raw._kernels.yuv import FRACTION, to_rgb  # plain files need no numba

    size = codec.sample.itemsize
    places = [(p.start // size + at, p.stride // size, step) for p, at, step in codec.lanes(frame)]
    matrix = np.linalg.inv(codec.from_rgb(frame.matrix, frame.full_range))[:3]
    matrix[:, 3] += 0.5  # to round
    fixed, white = (
        (matrix * 2**FRACTION).astype(np.float32),
        np.array([codec.white], f"i{2 * size}"),
    )
    return to_rgb, np.array(places), codec.across, codec.down, fixed, white
