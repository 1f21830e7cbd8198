"""Where a footprint fits: the one kernel behind erosion, dilation and hit-or-miss.

A strip of rows is packed into one long string of bits that stays in the cache, so that moving the
picture by any offset is a shift of that string. The footprint is cut into horizontal lines. Going
from the shortest to the longest, the string is eroded to each length by doubling, and each line
then costs one shifted AND, however long it is.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip.morphology.bits import ALL_BITS, NO_BITS, ONE, pack_word, unpack_word

_STRIP_ROWS = 96


def fits(
    mask: np.ndarray, cells: np.ndarray, *, background: bool = False, negate: bool = False
) -> np.ndarray:
    """Find where all the cells lie on set pixels, or with ``background`` on unset ones.

    ``cells`` has odd sides. Everything outside the picture is unset.
    """
    result = np.empty(mask.shape, np.uint8)
    height, width = mask.shape
    flips = (ALL_BITS if background else NO_BITS, ALL_BITS if negate else NO_BITS)
    lines, reach = _lines(cells), (cells.shape[0] // 2, cells.shape[1] // 2)
    cost = width * (8 + len(lines)) // 128  # bits make the work far lighter than a pixel's
    pool.for_bands(_fit, height, cost, mask, lines, *reach, *flips, result)
    return result.view(bool)


def _lines(cells: np.ndarray) -> np.ndarray:
    """List the horizontal lines as (row, first column, length), the shortest first."""
    stride = cells.shape[1] + 1
    flat = np.zeros(len(cells) * stride + 1, bool)
    flat[1:].reshape(-1, stride)[:, :-1] = cells
    edges = (flat[1:] != flat[:-1]).nonzero()[0]
    lines = np.empty((edges.size // 2, 3), np.int64)
    lines[:, 0], lines[:, 1] = np.divmod(edges[::2], stride)
    lines[:, 2] = edges[1::2] - edges[::2]
    return lines[lines[:, 2].argsort()]


@kernel
def _fit(
    mask: np.ndarray,
    lines: np.ndarray,
    row_reach: int,
    col_reach: int,
    flip_in: np.uint64,
    flip_out: np.uint64,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    words = (mask.shape[1] + 63) // 64
    margin = (col_reach + 63) // 64  # outside pixels, between one row's end and the next's start
    stride = margin + words
    strip_rows = min(_STRIP_ROWS + 4 * row_reach, stop - start)
    size = (strip_rows + 2 * row_reach) * stride + 2 * margin + 1
    buffers = np.empty((4, size + 2 * margin + 1), np.uint64)
    eroded, longer, found, fewer = buffers[0], buffers[1], buffers[2], buffers[3]

    for top in range(start, stop, strip_rows):
        bottom = min(top + strip_rows, stop)
        for at in range(eroded.size):
            eroded[at] = flip_in
            found[at] = ALL_BITS
        for row in range(max(top - row_reach, 0), min(bottom + row_reach, len(mask))):
            pixels, packed = mask[row], eroded[(row - top + row_reach) * stride + margin :]
            for word in range(words):
                packed[word] = pack_word(pixels, word) ^ flip_in

        length = 1
        for line in range(len(lines)):
            while length < lines[line, 2]:
                step = min(length, lines[line, 2] - length)
                _and_shifted(eroded, eroded, step, longer, size)
                eroded, longer = longer, eroded
                length += step
            shift = 64 * (lines[line, 0] * stride + margin) + lines[line, 1] - col_reach
            _and_shifted(found, eroded, shift, fewer, (bottom - top) * stride)
            found, fewer = fewer, found

        for row in range(top, bottom):
            pixels, packed = result[row], found[(row - top) * stride :]
            for word in range(words):
                unpack_word(pixels, word, packed[word] ^ flip_out)


@kernel
def _and_shifted(
    still: np.ndarray, moved: np.ndarray, shift: int, out: np.ndarray, count: int
) -> None:
    low, high = moved[shift // 64 :], moved[shift // 64 + 1 :]
    down, up = np.uint64(shift % 64), np.uint64(63 - shift % 64)
    for at in range(count):
        out[at] = still[at] & (low[at] >> down | high[at] << ONE << up)
