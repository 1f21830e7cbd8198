"""Canny's last step: weak ridges count where they lead to a strong one."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.bits import gather_bits, lowest_bit
from napari_dip._core.jit import kernel

WEAK, STRONG = 1, 2
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


def follow_strong(classes: np.ndarray) -> np.ndarray:
    """Turn a plane of 0, `WEAK` and `STRONG` into the mask of edges, in place.

    Strong pixels are never visited: a vectorized scan finds the few weak ones that touch them, and
    a flood starts from those. Each band floods itself, and then the seams flood the whole.
    """
    height, width = classes.shape
    bands = pool.bands(height, width)
    pending = np.empty(classes.size, np.uint32)  # only the little that is used takes memory

    def follow(top: int, bottom: int, start: int, stop: int) -> None:
        near, seeds = np.zeros((2, width + 64), np.uint8)
        _follow(classes[top:bottom], start - top, stop - top, near, seeds, pending[top * width :])

    pool.parallel_map(lambda band: follow(*band, *band), bands)
    for seam, _ in bands[1:]:
        follow(0, height, seam - 1, seam + 1)
    classes //= STRONG
    return classes.view(bool)


def highest_thresholds(magnitudes: np.ndarray, ratio: float) -> np.ndarray:
    """Return the high threshold up to which each ridge stays an edge, if low is ``ratio`` of it."""
    padded = np.pad(magnitudes, 1)
    flat, result = padded.ravel(), np.zeros(padded.shape, np.float32)
    ridges = np.flatnonzero(flat > 0)
    strongest_first = ridges[np.argsort(flat[ridges])[::-1]]
    _lower_threshold(flat, padded.shape[1], strongest_first, ratio, result.ravel())
    return result[1:-1, 1:-1].copy()


@kernel
def _follow(
    classes: np.ndarray,
    start: int,
    stop: int,
    near: np.ndarray,
    seeds: np.ndarray,
    pending: np.ndarray,
) -> None:
    """Flood from the weak pixels in rows ``start`` to ``stop`` that touch a strong one."""
    (height, width), flat = classes.shape, classes.reshape(-1)
    for row in range(start, stop):
        above, below = classes[max(row - 1, 0)], classes[min(row + 1, height - 1)]
        level = classes[row]
        for col in range(width):
            near[col + 1] = above[col] | level[col] | below[col]
        for col in range(width):
            seeds[col] = (near[col] | near[col + 1] | near[col + 2]) // STRONG & level[col]
        count = 0
        for first in range(0, width, 64):
            bits = gather_bits(seeds, first)
            while bits:
                col = first + lowest_bit(bits)
                level[col], pending[count] = STRONG, row * width + col
                count, bits = count + 1, bits & (bits - _index(1))
        while count:
            count -= 1
            at = np.int64(pending[count])
            y = int(pending[count] // np.uint32(width))
            x = at - y * width
            up, down = at - width * (y > 0), at + width * (y < height - 1)
            left, right = -int(x > 0), int(x < width - 1)
            # No branch, since which neighbors are weak cannot be predicted.
            for middle in (up, at, down):
                for pixel in (middle + left, middle, middle + right):
                    is_weak = flat[_index(pixel)] & WEAK
                    flat[_index(pixel)] += is_weak
                    pending[_index(count)] = pixel
                    count += is_weak


@kernel
def _lower_threshold(
    magnitudes: np.ndarray, stride: int, order: np.ndarray, ratio: float, result: np.ndarray
) -> None:
    """Sweep the high threshold down, and note for each pixel when it joins the edges.

    Two things happen to a pixel on the way: it becomes weak at magnitude / ratio, and strong at its
    magnitude. Either may start a flood through the weak pixels that have not joined yet.
    """
    around = (-stride - 1, -stride, 1 - stride, -1, 1, stride - 1, stride, stride + 1)
    pending = np.empty(order.size, np.int64)
    weak = strong = 0
    while strong < order.size:
        pixel, high, joins = order[strong], np.float64(magnitudes[order[strong]]), True
        if weak < order.size and magnitudes[order[weak]] / ratio >= high:
            pixel, high, joins = order[weak], magnitudes[order[weak]] / ratio, False
            for step in around:
                joins |= result[pixel + step] > 0
            weak += 1
        else:
            strong += 1
        if not joins or result[pixel]:
            continue
        result[pixel], pending[0], count = high, pixel, 1
        while count:
            count -= 1
            pixel = pending[count]
            for step in around:
                if magnitudes[pixel + step] / ratio >= high and not result[pixel + step]:
                    result[pixel + step], pending[count] = high, pixel + step
                    count += 1
