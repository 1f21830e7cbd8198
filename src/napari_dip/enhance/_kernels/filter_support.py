"""What the filters share: their kernels' dtypes, the mirrored border, and overlapping tiles.

A heavy kernel sees only float32 tiles, so it compiles once, works in the cache and needs little
memory. Tiles depend on the picture's shape alone, so results do not depend on the thread count.
"""

import itertools
from collections.abc import Callable

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core._kernels.channels import merged, split
from napari_dip._core.alpha import as_dtype
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import BYTE_RANGE, Limits

SLACK = 80  # columns past a row's end, so that vector loops need no remainder
_COST_OF_A_STRIP = 1 << 23


def in_kernel_dtype(
    work: Callable[..., np.ndarray], plane: np.ndarray, *rest: object
) -> np.ndarray:
    """Call ``work`` on a plane as uint8, uint16, float32 or float64, and restore the dtype."""
    if plane.dtype.char in "BHfd":
        return work(frozen(plane), *rest)
    if plane.dtype == bool:
        return work(frozen(plane.view(np.uint8)), *rest) > 0
    floats = frozen(plane, np.promote_types(plane.dtype, np.float32))
    return as_dtype(work(floats, *rest), plane.dtype)


def each_channel(work: Callable[[int, np.ndarray], np.ndarray], colors: np.ndarray) -> np.ndarray:
    """Make a picture like ``colors`` from ``work(index, channel)``."""
    channels = split(colors)
    results = progress.steps(lambda index: work(index, channels.pop(0)), range(len(channels)))
    return merged(results) if len(results) > 1 else results[0]


def storable(dtype: np.dtype, limits: Limits = (-np.inf, np.inf)) -> tuple[float, float, float]:
    """Return the least and most to store in a kernel's dtype, and what to add to round."""
    if dtype.kind == "f":
        return *limits, 0.0
    low, high = np.clip(limits, 0, np.iinfo(dtype).max).tolist()
    return low, high, 0.5


@kernel(inline=True)
def mirror(index: int, size: int) -> int:
    """Reflect an index into ``range(size)``, without repeating the edge."""
    index, period = abs(index), max(2 * size - 2, 1)
    if index >= period:
        index %= period
    return min(index, period - index)


def for_strips(work: Callable[..., None], rows: int, cost_per_row: int, *arguments: object) -> None:
    """Work like `pool.for_bands`, but cut long work finer, to show progress and to cancel it."""
    count = min(rows * cost_per_row // _COST_OF_A_STRIP, rows // 32)
    if count <= pool.available_threads():
        pool.for_bands(work, rows, cost_per_row, *arguments)
        return
    strips = pool.even_bands(rows, count)
    pool.parallel_map(lambda strip: work(*arguments, *strip), strips, report=True)


def map_tiles(
    work: Callable[[np.ndarray, int, int], np.ndarray],
    plane: np.ndarray,
    margin: int,
    tile_shape: tuple[int, int],
    *,
    tones: Limits = BYTE_RANGE,
    limits: Limits = (-np.inf, np.inf),
    opacity: np.ndarray | None = None,
) -> np.ndarray:
    """Filter an ``(H, W, C)`` plane in tiles, keeping its dtype and staying within ``limits``.

    ``work(tile, rows, cols)`` gets float32 of shape ``(C, rows + 2 margin, cols + 2 margin +
    SLACK)``, on a scale that puts ``tones`` at 0 and 255. It returns at least ``(C, rows, cols)``,
    C-contiguous, on that scale. ``opacity``, if given, is one more channel of the tile.
    """
    height, width, channels = plane.shape
    black, white = tones
    way_back = black, (white - black) / 255

    def on_plane(plane: np.ndarray) -> np.ndarray:
        result = np.empty_like(plane)
        bounds = storable(plane.dtype, limits)

        def on_tile(corner: tuple[int, int]) -> None:
            top, left = corner
            rows, cols = min(tile_shape[0], height - top), min(tile_shape[1], width - left)
            shape = channels + (opacity is not None), rows + 2 * margin, cols + 2 * margin + SLACK
            tile, start = np.empty(shape, np.float32), (top - margin, left - margin)
            _read_tile(plane, *start, black, 255 / (white - black), tile)
            if opacity is not None:
                _read_tile(frozen(opacity[..., None]), *start, 0.0, 1.0, tile[channels:])
            _write_tile(work(tile, rows, cols), top, left, rows, cols, *way_back, *bounds, result)

        corners = itertools.product(range(0, height, tile_shape[0]), range(0, width, tile_shape[1]))
        pool.parallel_map(on_tile, list(corners), report=True)
        return result

    return in_kernel_dtype(on_plane, plane)


@kernel
def _read_tile(
    plane: np.ndarray, top: int, left: int, black: float, gain: float, tile: np.ndarray
) -> None:
    height, width, channels = plane.shape
    first, last = max(-left, 0), min(width - left, tile.shape[2])
    for row in range(tile.shape[1]):
        pixels = plane[mirror(top + row, height)]
        for channel in range(channels):
            out = tile[channel, row]
            inside, source = out[first:last], pixels[left + first : left + last]
            for col in range(inside.size):
                inside[col] = (source[col, channel] - black) * gain
            for col in range(first):
                out[col] = (pixels[mirror(left + col, width), channel] - black) * gain
            for col in range(last, out.size):
                out[col] = (pixels[mirror(left + col, width), channel] - black) * gain


@kernel
def _write_tile(
    tile: np.ndarray,
    top: int,
    left: int,
    rows: int,
    cols: int,
    black: float,
    gain: float,
    low: float,
    high: float,
    half: float,
    result: np.ndarray,
) -> None:
    for row in range(rows):
        out = result[top + row, left : left + cols]
        for channel in range(result.shape[2]):
            values = tile[channel, row]
            for col in range(cols):
                out[col, channel] = min(max(values[col] * gain + black, low), high) + half
