"""Counting ridges by their magnitude."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.bits import gather_bits, lowest_bit
from napari_dip._core.jit import kernel

BINS = 1024


def histogram(squares: np.ndarray, step: float) -> np.ndarray:
    """Count the ridges nearest to 0, 1, ..., `BINS` steps, from their squared magnitudes."""

    def count(start: int, stop: int) -> np.ndarray:
        counts, width = np.zeros(BINS + 1, np.int64), squares.shape[1]
        scratch = np.empty(width, np.uint16), np.zeros(width + 64, np.uint8)
        _count(squares[start:stop], np.float32(step), *scratch, counts)
        return counts

    return np.sum(pool.for_bands(count, *squares.shape), axis=0)


@kernel
def _count(
    squares: np.ndarray,
    step: np.float32,
    bins: np.ndarray,
    is_ridge: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Most pixels are 0. A branch on each could not be predicted, so 64 are gathered as bits."""
    found = np.empty(bins.size, squares.dtype)
    for row in range(len(squares)):
        line = squares[row]
        for col in range(line.size):
            is_ridge[col] = line[col] > 0
        count = np.uint64(0)
        for first in range(0, line.size, 64):
            ridges = gather_bits(is_ridge, first)
            while ridges:
                found[count] = line[np.uint64(first + lowest_bit(ridges))]
                count, ridges = count + np.uint64(1), ridges & ridges - np.uint64(1)
        for at in range(count):
            bins[at] = np.int32(np.rint(np.sqrt(found[at]) / step))
        for at in range(count):
            counts[bins[at]] += 1
