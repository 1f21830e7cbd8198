"""Canny's last step: weak ridges count where they lead to a strong one."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel

WEAK, STRONG = 1, 2


def follow_strong(classes: np.ndarray) -> np.ndarray:
    """Turn a plane of 0, `WEAK` and `STRONG` into the mask of edges, in place.

    Strong pixels are never visited: a vectorized scan finds the few weak ones that touch them, and
    a flood starts from those. Each band floods itself, and then the seams flood the whole.
    """
    height, width = classes.shape
    bands = pool.bands(height, width)
    pending = np.empty(classes.size, np.uint32)  # only the little that is used takes memory

    def follow(top: int, bottom: int, start: int, stop: int) -> None:
        near, seeds = np.zeros(width + 2, np.uint8), np.zeros(width // 8 + 1, np.uint64)
        scratch = near, seeds.view(np.uint8), seeds, pending[top * width :]
        _follow(classes[top:bottom], start - top, stop - top, *scratch)

    pool.parallel_map(lambda band: follow(*band, *band), bands)
    for seam, _ in bands[1:]:
        follow(0, height, seam - 1, seam + 1)
    pool.for_light_bands(_keep_strong, height, classes.nbytes, classes)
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
    eight_seeds: np.ndarray,
    pending: np.ndarray,
) -> None:
    """Flood from the weak pixels in rows ``start`` to ``stop`` that touch a strong one."""
    height, width = classes.shape
    for row in range(start, stop):
        above, below = classes[max(row - 1, 0)], classes[min(row + 1, height - 1)]
        level = classes[row]
        for col in range(width):
            near[col + 1] = above[col] | level[col] | below[col]
        for col in range(width):
            seeds[col] = (near[col] | near[col + 1] | near[col + 2]) // STRONG & level[col]
        count = 0
        for group in range(eight_seeds.size):
            if eight_seeds[group]:
                for col in range(8 * group, 8 * group + 8):
                    if seeds[col]:
                        level[col], pending[count] = STRONG, row * width + col
                        count += 1
        while count:
            count -= 1
            y = int(pending[count] // np.uint32(width))
            x = pending[count] - y * width
            for r in range(max(y - 1, 0), min(y + 2, height)):
                for c in range(max(x - 1, 0), min(x + 2, width)):
                    if classes[r, c] == WEAK:
                        classes[r, c], pending[count] = STRONG, r * width + c
                        count += 1


@kernel
def _keep_strong(classes: np.ndarray, start: int, stop: int) -> None:
    for row in range(start, stop):
        level = classes[row]
        for col in range(level.size):
            level[col] = level[col] == STRONG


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
