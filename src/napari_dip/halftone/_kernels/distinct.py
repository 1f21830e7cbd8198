"""Numbering the colors that occur, with one bit for each of the 2²⁴ that could."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.bits import count_bits, lowest_bit
from napari_dip._core.jit import kernel

_ONE = np.uint64(1)


def distinct_colors(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return flat ``colors`` and ``numbers`` such that ``colors[numbers]`` is the rows of bytes."""
    seen, before, colors = _list_colors(pixels.reshape(-1))
    numbers = np.empty(pixels.shape, np.uint32)
    pool.for_bands(_number, *pixels.shape, pixels, seen, before, numbers)
    return colors, numbers


@kernel(inline=True)
def _word_and_bit(values: np.ndarray, pixel: int) -> tuple[np.uint64, np.uint64]:
    at = np.uint64(3 * pixel)
    code = values[at] << 16 | values[at + _ONE] << 8 | values[at + np.uint64(2)]
    return np.uint64(code >> 6), _ONE << np.uint64(code & 63)


@kernel
def _list_colors(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the words of bits, how many colors come before each word, and the colors."""
    seen, before, count = np.zeros(1 << 18, np.uint64), np.empty(1 << 18, np.uint32), 0
    for pixel in range(values.size // 3):
        word, bit = _word_and_bit(values, pixel)
        if not seen[word] & bit:  # a store would make the next pixel wait
            seen[word] |= bit
    colors = np.empty(values.size, np.uint8)
    for index in range(seen.size):
        before[index], bits = count, seen[index]
        while bits:
            for channel in range(3):
                colors[3 * count + channel] = (
                    64 * index + lowest_bit(bits) >> 16 - 8 * channel & 255
                )
            count, bits = count + 1, bits & bits - _ONE
    return seen, before, colors[: 3 * count]


@kernel
def _number(
    pixels: np.ndarray,
    seen: np.ndarray,
    before: np.ndarray,
    numbers: np.ndarray,
    start: int,
    stop: int,
) -> None:
    values, out = pixels[start:stop].reshape(-1), numbers[start:stop].reshape(-1)
    for pixel in range(values.size // 3):
        word, bit = _word_and_bit(values, pixel)
        first = 3 * (before[word] + count_bits(seen[word] & bit - _ONE))
        for channel in range(3):
            out[np.uint64(3 * pixel + channel)] = first + channel
