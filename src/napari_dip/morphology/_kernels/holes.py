"""Filling all holes at once: the background is flooded from the border, a word of bits at a time.

The words lie row after row, in a frame of empty ones at which the flood stops.
"""

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.bits import ALL_BITS, NO_BITS, ONE, pack_word, unpack_word

_LAST_BIT = np.uint64(63)


@kernel
def without_holes(mask: np.ndarray) -> np.ndarray:
    """Set all pixels but the background that is 4-connected to the border."""
    height, width = mask.shape
    stride, last_bit = (width + 63) // 64 + 1, ONE << np.uint64((width - 1) % 64)
    gaps = np.zeros((height + 2) * stride, np.uint64)
    wet, seeds, waiting = np.zeros_like(gaps), np.zeros_like(gaps), np.empty(gaps.size, np.int32)
    count = 0
    for row in range(height):
        for index in range(stride - 1):
            at, is_last = (row + 1) * stride + index, index == stride - 2
            gaps[at] = ~pack_word(mask[row], index) & (
                last_bit | last_bit - ONE if is_last else ALL_BITS
            )
            border = np.uint64(index == 0) | (last_bit if is_last else NO_BITS)
            border = border if 0 < row < height - 1 else ALL_BITS
            count = _offer(seeds, waiting, count, at, border & gaps[at])
    while count:
        count -= 1
        at = waiting[count]
        flooded, seeds[at] = _runs_through(seeds[at], gaps[at]), NO_BITS
        wet[at] |= flooded
        for step, bits in (
            (-stride, flooded),
            (stride, flooded),
            (-1, flooded << _LAST_BIT),
            (1, flooded >> _LAST_BIT),
        ):
            count = _offer(
                seeds, waiting, count, at + step, bits & gaps[at + step] & ~wet[at + step]
            )
    result = np.empty((height, width), np.bool_)
    for row in range(height):
        for index in range(stride - 1):
            unpack_word(result[row].view(np.uint8), index, ~wet[(row + 1) * stride + index])
    return result


@kernel(inline=True)
def _offer(seeds: np.ndarray, waiting: np.ndarray, count: int, at: int, bits: np.uint64) -> int:
    """Add seeds to a word, which waits once however many it gets. Return how many words wait."""
    waiting[count] = at
    count += (bits != 0) & (seeds[at] == 0)
    seeds[at] |= bits
    return count


@kernel(inline=True)
def _runs_through(seeds: np.uint64, gaps: np.uint64) -> np.uint64:
    """Spread seeds along their runs of ones: down in doubling steps, then up as a sum's carry."""
    passable = gaps
    for power in range(6):
        step = ONE << np.uint64(power)
        seeds |= passable & seeds >> step
        passable &= passable >> step
    return seeds | ((gaps + seeds) ^ gaps) & gaps
