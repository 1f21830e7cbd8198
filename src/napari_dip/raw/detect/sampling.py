"""Looking at a bounded part of a file, however large it is."""

from typing import BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_WHOLE_UP_TO = 1 << 24
_PROBES = 1024
_WIDEST_PIXEL = 96  # a multiple of every pixel's size in bytes
_BLOCK = 4 * _WIDEST_PIXEL


class Bytes:
    """A file's bytes. ``busy`` holds the positions of blocks that are not flat."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self.size = file, size
        self._whole = None
        if size <= _WHOLE_UP_TO:
            self._whole = self.runs(np.zeros(1, int), size)[0]
            changes = self._whole[_WIDEST_PIXEL:] != self._whole[:-_WIDEST_PIXEL]
            starts = np.arange(0, changes.size, _BLOCK)
            busy = np.logical_or.reduceat(changes, starts) if starts.size else []
        else:
            starts = spread(_PROBES, size - 16 * _BLOCK)
            probes = self.runs(starts, 16 * _BLOCK)
            changes = probes[:, _WIDEST_PIXEL:] != probes[:, :-_WIDEST_PIXEL]
            busy, starts = changes.any(axis=1), starts + changes.argmax(axis=1) - _BLOCK // 2
        self.busy = starts[busy] + _BLOCK // 2 if np.any(busy) else spread(8, size)

    def runs(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Return ``length`` bytes from each start, one run a row."""
        if self._whole is not None:
            return sliding_window_view(self._whole, length)[starts]
        # Plain reads, since mapping would bring in many pages around each run.
        runs = np.zeros((len(starts), length), np.uint8)
        for start, run in zip(starts.tolist(), runs, strict=True):
            self._file.seek(start)
            self._file.readinto(run.data)  # type: ignore[attr-defined]
        return runs

    def busy_starts(self, count: int, length: int, step: int, first: int = 0) -> np.ndarray:
        """Choose up to ``count`` runs with content, each some ``step``s after byte ``first``."""
        count = min(count, -(-(self.size - first) // length))
        centers = self.busy[((np.arange(count) + 0.5) * self.busy.size / count).astype(int)]
        last = self.size - first - length
        past_header = min(self.size // 16, 8192, last)
        starts = np.clip(centers - length // 2 - first, past_header, last)
        return first + np.unique(starts // step) * step


class Values:
    """The same bytes as numbers of one type, from byte ``phase`` on, scaled to about 0–255."""

    def __init__(self, source: Bytes, dtype: np.dtype, phase: int) -> None:
        self.source, self.dtype, self.phase = source, dtype, phase
        self.count = (source.size - phase) // dtype.itemsize
        self._limits = None if dtype.itemsize == 1 else self._usual_limits()

    def runs(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Return ``length`` values from each start, as float32."""
        values = self._stored(starts, length)
        if self._limits is None:
            return values.astype(np.float32)
        low, high = self._limits
        tones = np.fmin(np.fmax(values.astype(np.float64), low), high)  # NaN becomes `low`
        return ((tones - low) * (255 / (high - low))).astype(np.float32)

    def busy_starts(self, count: int, length: int, step: int = 1) -> np.ndarray:
        """Choose up to ``count`` runs with content, each starting at a multiple of ``step``."""
        size = self.dtype.itemsize
        return self.source.busy_starts(count, length * size, step * size, self.phase) // size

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
        levels = np.unique(values[np.abs(values) < 1e30])
        if levels.size < 2:
            return (levels[0] - abs(levels[0]) - 1, levels[0]) if levels.size else (0, 1)
        cut = levels.size // 50
        low, high = levels[cut], levels[-1 - cut]
        return low - (high - low) / 4, high + (high - low) / 4


def spread(count: int, stop: int) -> np.ndarray:
    """Return positions below ``stop`` that are even, yet in step with no period of the file."""
    return (np.sort(np.arange(1, count + 1) * 0.6180339887498949 % 1) * stop).astype(np.int64)
