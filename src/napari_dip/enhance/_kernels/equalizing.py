"""Bucket filling, and CLAHE on uint8 or uint16 that spans its dtype."""

import math

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip.enhance._kernels.filter_support import mirror


@kernel
def fill_buckets(levels: np.ndarray, level_count: int, bucket_count: int) -> None:
    """Replace each pixel's level by its bucket, in the order of a counting sort.

    Equal pixels take their ranks in strides of the golden ratio, which spreads each bucket evenly.
    """
    counts = np.zeros(level_count, np.int64)
    for level in levels:
        counts[level] += 1
    starts, strides, turns = np.zeros_like(counts), np.zeros_like(counts), np.zeros_like(counts)
    for level in range(level_count):
        starts[level] = starts[level - 1] + counts[level - 1] if level else 0
        strides[level] = max(int(0.618034 * counts[level]), 1)
        while counts[level] and math.gcd(strides[level], counts[level]) != 1:
            strides[level] += 1
    for index, level in enumerate(levels):
        levels[index] = (starts[level] + turns[level]) * bucket_count // levels.size
        turns[level] += strides[level]
        if turns[level] >= counts[level]:
            turns[level] -= counts[level]


def clahe(plane: np.ndarray, opacity: np.ndarray | None, tiles: int, clip: float) -> np.ndarray:
    """Equalize a plane. Tiles and limits are rounded as in OpenCV, so that results compare."""
    height, width = plane.shape
    is_uneven = bool(height % tiles or width % tiles)
    tile_shape = height // tiles + is_uneven, width // tiles + is_uneven
    unit = np.iinfo(plane.dtype).max // 255
    counts = np.zeros((tiles, tiles, 256), np.int64)
    pool.for_bands(_count, tiles, plane.size // tiles, plane, opacity, *tile_shape, counts)
    result = np.empty(plane.shape, plane.dtype)
    pool.for_bands(_blend, height, width, plane, unit * _curves(counts, clip), *tile_shape, result)
    return result


def _curves(counts: np.ndarray, clip: float) -> np.ndarray:
    """Clip the histograms, share out the excess, and cumulate them to tones."""
    counts += ~counts.any(axis=-1, keepdims=True)  # an invisible tile changes nothing
    area, bins = counts.sum(axis=-1, keepdims=True), np.arange(256)
    counts = np.minimum(counts, np.maximum((min(clip, 256) * area / 256).astype(np.int64), 1))
    each, rest = np.divmod(area - counts.sum(axis=-1, keepdims=True), 256)
    gap = 256 // np.maximum(rest, 1)
    counts += each + ((bins % gap == 0) & (bins // gap < rest))
    return (255 * counts.cumsum(axis=-1) / area).astype(np.float32)


@kernel
def _count(
    plane: np.ndarray,
    opacity: np.ndarray | None,
    rows: int,
    cols: int,
    counts: np.ndarray,
    start: int,
    stop: int,
) -> None:
    height, width = plane.shape
    unit = np.uint32(np.iinfo(plane.dtype).max // 255)
    for row in range(start * rows, stop * rows):
        source, band = mirror(row, height), counts[row // rows]
        line = plane[source]
        # Taking the tiles in turn keeps runs of one tone from waiting on one counter.
        for offset in range(cols):
            for tile in range(len(band)):
                col = tile * cols + offset
                at = np.uint64(col if col < width else mirror(col, width))
                if opacity is None or opacity[source, at] > 0:
                    band[tile, np.uint32(line[at] + unit // np.uint32(2)) // unit] += 1


@kernel
def _blend(
    plane: np.ndarray,
    curves: np.ndarray,
    rows: int,
    cols: int,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Blend the curves downward once for each row, and then across for each pixel."""
    tiles, width = len(curves), plane.shape[1]
    unit = np.uint32(np.iinfo(plane.dtype).max // 255)
    blended = np.zeros((tiles, 257), np.float32)
    shares = np.empty(width, np.float32)
    for col in range(width):
        shares[col] = (col / cols + 0.5) % 1
    for row in range(start, stop):
        lower, share = int(row / rows + 0.5), np.float32((row / rows + 0.5) % 1)
        for tile in range(tiles):
            above, below = curves[max(lower - 1, 0), tile], curves[min(lower, tiles - 1), tile]
            for level in range(256):
                blended[tile, level] = (
                    above[level] + share * (below[level] - above[level]) + np.float32(0.5)
                )
        for tile in range(tiles + 1):
            left, right = blended[max(tile - 1, 0)], blended[min(tile, tiles - 1)]
            first, last = max(tile * cols - cols // 2, 0), (tile + 1) * cols - cols // 2
            pixels, out, across = (
                plane[row, first:last],
                result[row, first:last],
                shares[first:last],
            )
            for col in range(pixels.size):
                tone = np.uint32(pixels[col]) // unit
                value = left[tone] + across[col] * (right[tone] - left[tone])
                if unit > 1:
                    up = tone + np.uint32(1)
                    rise = left[up] + across[col] * (right[up] - left[up]) - value
                    value += rise * np.float32(pixels[col] - tone * unit) * np.float32(1 / unit)
                out[col] = np.int32(value)
