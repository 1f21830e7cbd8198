"""Looking at a bounded part of a file, however large it is."""

from typing import BinaryIO

import numpy as np

from napari_dip.raw._kernels.differences import to_tones

_WHOLE_UP_TO = 1 << 24
_PROBES = 1024
_WIDEST_PIXEL = 96  # a multiple of every pixel's size in bytes
_BLOCK = 4 * _WIDEST_PIXEL
START = np.zeros(1, np.int64)


class Bytes:
    """A file's bytes. Samples are taken where they are not flat."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self.size = file, size
        self._whole: np.ndarray | None = None
        if size <= _WHOLE_UP_TO:
            self._whole = self.runs(START, size)[0]
            busy = _busy_blocks(self._whole[None], START)
        else:
            starts = _spread(_PROBES, size - 16 * _BLOCK)
            busy = _busy_blocks(self.runs(starts, 16 * _BLOCK), starts)
        self._busy = busy if busy.size else _spread(8, size)

    def runs(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Return ``length`` bytes from each start, one run a row."""
        if self._whole is not None:
            shape = (self.size - length + 1, length)
            return np.ndarray(shape, np.uint8, self._whole.data, strides=(1, 1))[starts]
        # Plain reads, since mapping would bring in many pages around each run.
        runs = np.zeros((len(starts), length), np.uint8)
        for start, run in zip(starts.tolist(), runs, strict=True):
            self._file.seek(start)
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
        values = self._stored(starts, length)
        return to_tones(values.astype(np.float64), *self._limits) if self._limits else values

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
        levels = np.unique(values[np.abs(values) < 1e30]).tolist() or [0.0]
        cut = len(levels) // 50
        low, high = levels[cut], levels[-1 - cut]
        room = (high - low) / 8 or abs(low) or 1.0
        return low - room, high + room


def _spread(count: int, stop: int) -> np.ndarray:
    """Return positions below ``stop`` that are even, yet in step with no period of the file."""
    return (np.sort(np.arange(1, count + 1) * 0.6180339887498949 % 1) * stop).astype(np.int64)


def _busy_blocks(runs: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the middle of each block in which bytes change."""
    count = max(0, runs.shape[1] - _WIDEST_PIXEL) // _BLOCK
    length = count * _BLOCK
    changes = runs[:, _WIDEST_PIXEL : _WIDEST_PIXEL + length] != runs[:, :length]
    run, block = changes.reshape(len(runs), count, _BLOCK).any(axis=2).nonzero()
    return starts[run] + block * _BLOCK + (_WIDEST_PIXEL + _BLOCK // 2)
