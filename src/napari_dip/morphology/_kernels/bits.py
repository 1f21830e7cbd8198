"""Masks as bits: 64 pixels to a word, with the leftmost pixel in the lowest bit."""

import numpy as np

from napari_dip._core.intrinsics.bits import gather_bits, spread_bits
from napari_dip._core.jit import kernel

NO_BITS = np.uint64(0)
ALL_BITS = np.uint64(2**64 - 1)
ONE = np.uint64(1)


@kernel(inline=True)
def pack_word(row: np.ndarray, index: int) -> np.uint64:
    """Return one word of a row of bytes. Bits beyond the row's end are 0."""
    col = 64 * index
    if col + 64 <= row.size:
        return gather_bits(row, col)
    word, bit = NO_BITS, ONE
    while col < row.size and bit:  # a loop that LLVM would bloat if it could count it
        word |= bit if row[col] else NO_BITS
        col, bit = col + 1, bit << ONE
    return word


@kernel(inline=True)
def unpack_word(row: np.ndarray, index: int, word: np.uint64) -> None:
    """Write one word into a row of bytes, as 0 and 1."""
    col = 64 * index
    if col + 64 <= row.size:
        spread_bits(row, col, word)
        return
    bit = ONE
    while col < row.size and bit:
        row[col] = word & bit != 0
        col, bit = col + 1, bit << ONE
