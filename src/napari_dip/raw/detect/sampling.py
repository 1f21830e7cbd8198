"""Looking at a bounded part of a file, however large it is."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any, BinaryIO, TypeVar

import numpy as np

from napari_dip.raw._kernels.differences import to_tones
from napari_dip.raw.formats.base import PixelFormat
from napari_dip.raw.layout import Layout

Result = TypeVar("Result")

_WHOLE_UP_TO = 1 << 24
_PROBES = 1024
_WIDEST_PIXEL = 96  # a multiple of every pixel's size in bytes
_BLOCK = 4 * _WIDEST_PIXEL
START = np.zeros(1, np.int64)


class Bytes:
    """A file's bytes. Samples are taken where they are not flat."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._start, self.size = file, 0, size
        self._measures: dict[object, Any] = {}
        self._whole: np.ndarray | None = None
        if size <= _WHOLE_UP_TO:
            self._whole = self.runs(START, size)[0]
            busy = _busy_blocks(self._whole[None], START)
        else:
            starts = spread(_PROBES, size - 16 * _BLOCK)
            busy = _busy_blocks(self.runs(starts, 16 * _BLOCK), starts)
        self._busy = busy if busy.size else spread(8, size)

    @cached_property
    def sample(self) -> np.ndarray:
        """Short runs with content, each of whole groups of 2, 3, 4 or 5 bytes if there is room."""
        length = min(240, self.size // 60 * 60) or self.size // 12 * 12
        return self.runs(self.busy_starts(48, length, 60), length)

    def measured(self, key: object, measure: Callable[[], Result]) -> Result:
        """Take a measure once, for all the formats that need it."""
        if key not in self._measures:
            self._measures[key] = measure()
        return self._measures[key]

    def part(self, start: int, size: int) -> "Bytes":
        """Return some of the bytes, as if they were a file."""
        part = copy.copy(self)
        part._start, part.size, part._busy = self._start + start, size, spread(64, size)
        if self._whole is not None:
            part._whole = self._whole[start : start + size]
        return part

    def rows(self, layout: Layout, rows: np.ndarray, length: int | None = None) -> np.ndarray:
        """Return rows of bytes from the middle frame."""
        first, stride = layout.frame_start(layout.depth // 2), layout.stride or layout.row_bytes
        return self.runs(first + rows * stride, length or layout.row_bytes)

    def runs(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Return ``length`` bytes from each start, one run a row."""
        if self._whole is not None:
            shape = (self.size - length + 1, length)
            return np.ndarray(shape, np.uint8, self._whole.data, strides=(1, 1))[starts]
        # Plain reads, since mapping would bring in many pages around each run.
        runs = np.zeros((len(starts), length), np.uint8)
        for start, run in zip(starts.tolist(), runs, strict=True):
            self._file.seek(self._start + start)
            self._file.readinto(run.data)  # type: ignore[attr-defined]
        return runs

    def busy_starts(self, count: int, length: int, step: int, first: int = 0) -> np.ndarray:
        """Choose up to ``count`` runs with content, each some ``step``s after byte ``first``."""
        count = min(count, -(-(self.size - first) // length))
        last = self.size - first - length
        past_header = min(self.size // 16, 8192, last)
        centers = self._busy[(2 * np.arange(count) + 1) * self._busy.size // (2 * count)]
        starts = np.minimum(np.maximum(centers - (length // 2 + first), past_header), last)
        return first + np.array(sorted({*(starts // step).tolist()}), np.int64) * step


class Values:
    """The same bytes as numbers of one type, from byte ``phase`` on, read as uint8 tones."""

    def __init__(self, source: Bytes, dtype: np.dtype, phase: int) -> None:
        self.source, self.dtype, self.phase = source, dtype, phase
        self.count = (source.size - phase) // dtype.itemsize
        self._limits = None if dtype == np.uint8 else self._usual_limits()

    def runs(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Return ``length`` tones from each start."""
        return self.to_tones(self._stored(starts, length))

    def to_tones(self, values: np.ndarray) -> np.ndarray:
        """Scale values of this type to bytes."""
        if not self._limits:
            return values
        rows = values.astype(np.float64).reshape(-1, values.shape[-1])
        return to_tones(rows, *self._limits).reshape(values.shape)

    def busy_starts(self, count: int, length: int, step: int = 1) -> np.ndarray:
        """Choose up to ``count`` runs with content, each starting at a multiple of ``step``."""
        size = self.dtype.itemsize
        starts = self.source.busy_starts(count, length * size, step * size, self.phase)
        return (starts - self.phase) // size

    def bands(self, row: int, count: int, height: int, width: int) -> np.ndarray:
        """Return up to ``count`` bands of whole rows, or of their middle ``width`` values."""
        height, width = min(height, self.count // row), min(width, row)
        starts = self.busy_starts(count, height * row, row)[:, None] + row * np.arange(height)
        return self.runs(starts.ravel() + (row - width) // 2, width).reshape(-1, height, width)

    def _stored(self, starts: np.ndarray, length: int) -> np.ndarray:
        size = self.dtype.itemsize
        return self.source.runs(self.phase + starts * size, length * size).view(self.dtype)

    def _usual_limits(self) -> tuple[float, float]:
        """Find a range that hot pixels, fill values and a header's bytes do not stretch."""
        length = min(128, self.count)
        values = self._stored(self.busy_starts(48, length), length).astype(np.float64)
        levels = np.unique(values[np.abs(values) < 1e30]).tolist() or [0.0]
        cut = len(levels) // 50
        low, high = levels[cut], levels[-1 - cut]
        room = (high - low) / 8 or abs(low) or 1.0
        return low - room, high + room


class Tones(Values):
    """The bytes as a pixel format decodes them, whatever the rows: gray or luma.

    A word of ``dtype`` gives ``per_word`` tones. Where groups of bytes start anew in each row,
    there is a tone for each byte: the median of three, which drops the bytes of low bits.
    """

    def __init__(self, source: Bytes, codec: PixelFormat) -> None:
        self.source, self.codec, self.phase = source, codec, 0
        self._is_grouped = codec.bits > 8 and codec.bits % 8 > 0
        self.dtype = np.dtype(f"V{1 if self._is_grouped else -(-codec.bits // 8)}")
        self.per_word = max(1, 8 // codec.bits)
        self.count = self.values_in(source.size)
        self.is_planar = is_planar = len(codec.planes(4, 4, None)) > 1
        self.is_pixel_a_word = codec.bits % 8 == 0 and codec.page == 1 and not is_planar
        self.key = (codec.bits, codec.white, getattr(codec, "shift", 0)) if is_planar else codec

    def values_in(self, size: int) -> int:
        """Return how many tones so many bytes give."""
        return size // self.dtype.itemsize * self.per_word

    def bytes_in(self, count: int) -> int:
        """Return how many bytes give so many tones."""
        return count // self.per_word * self.dtype.itemsize

    def runs(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Return ``length`` tones from each start."""
        size, per_word = self.dtype.itemsize, self.per_word
        words = min(-(-(length + per_word - 1) // per_word), self.count // per_word)
        firsts = np.minimum(starts // per_word, self.count // per_word - words)
        stored = self.source.runs(firsts * size, words * size)
        if self._is_grouped:
            left, right = np.roll(stored, 2, axis=1), np.roll(stored, -2, axis=1)
            return stored.clip(np.minimum(left, right), np.maximum(left, right))
        tones = self.codec.unpack(stored)
        if tones.ndim == 3:
            tones = (tones[..., 0] >> 2) + (tones[..., 1] >> 1) + (tones[..., 2] >> 2)
        elif tones.itemsize == 2:
            tones = (tones >> 2 + getattr(self.codec, "shift", 0)).astype(np.uint8)
        windows = np.lib.stride_tricks.sliding_window_view(tones, length, axis=1)
        return windows[np.arange(len(starts)), starts - firsts * per_word]

    def busy_starts(self, count: int, length: int, step: int = 1) -> np.ndarray:
        """Choose up to ``count`` runs with content, each starting at a multiple of ``step``."""
        size = self.dtype.itemsize
        starts = self.source.busy_starts(count, -(-length // self.per_word) * size, size)
        return starts // size * self.per_word // step * step


def spread(count: int, stop: int) -> np.ndarray:
    """Return positions below ``stop`` that are even, yet in step with no period of the file."""
    return (np.sort(np.arange(1, count + 1) * 0.6180339887498949 % 1) * stop).astype(np.int64)


def _busy_blocks(runs: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the middle of each block in which bytes change."""
    count = max(0, runs.shape[1] - _WIDEST_PIXEL) // _BLOCK
    length = count * _BLOCK
    changes = runs[:, _WIDEST_PIXEL : _WIDEST_PIXEL + length] != runs[:, :length]
    run, block = changes.reshape(len(runs), count, _BLOCK).any(axis=2).nonzero()
    return starts[run] + block * _BLOCK + (_WIDEST_PIXEL + _BLOCK // 2)
