"""Packing a mask into the strips of words that `_core.intrinsics.bit_tiles` reads."""

import numpy as np

from napari_dip._core.intrinsics.bit_tiles import SIDE
from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.bits import NO_BITS, pack_word, unpack_word


def pack(mask: np.ndarray) -> np.ndarray:
    """Return a mask's words, indexed by strip and row, in a frame of one empty tile."""
    height, width = mask.shape
    words = np.zeros((-(-width // 64) * 4 + 2, (-(-height // SIDE) + 2) * SIDE), np.uint16)
    _pack(mask, words)
    return words


def unpack(words: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Undo `pack`."""
    mask = np.empty(shape, np.uint8)
    _unpack(words, mask)
    return mask.view(bool)


@kernel
def _pack(mask: np.ndarray, words: np.ndarray) -> None:
    for row in range(len(mask)):
        pixels = mask[row]
        for index in range(len(words) // 4):
            four = pack_word(pixels, index)
            for part in range(4):
                words[4 * index + part + 1, row + SIDE] = four >> np.uint64(SIDE * part)


@kernel
def _unpack(words: np.ndarray, mask: np.ndarray) -> None:
    for row in range(len(mask)):
        pixels = mask[row]
        for index in range(len(words) // 4):
            four = NO_BITS
            for part in range(4):
                four |= np.uint64(words[4 * index + part + 1, row + SIDE]) << np.uint64(SIDE * part)
            unpack_word(pixels, index, four)
