"""Reading a picture between its pixels, in short runs of a row.

A first pass over a run turns positions into offsets and fractions, and a second fetches and weighs
the neighbors, both on vectors. Pixels near the picture's edge, and rare dtypes, go the plain way.
A matrix maps lines to lines, so it tells beforehand which columns those are.
"""

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.geometry._kernels.neighbors import LANES, count_inner, locate, mix, project
from napari_dip.geometry._kernels.patches import columns_within
from napari_dip.geometry._kernels.pixels import Bounds, Pixel, read_plainly

_RUN = 512  # pixels
_ROWS_AHEAD = 8
_MARGIN = 1e-3  # of a pixel, for rounding errors
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


@kernel
def read_tile(
    source: np.ndarray,
    fill: Pixel,
    taps: tuple[int, ...],
    whole: bool,
    bounds: Bounds,
    out: np.ndarray,
    inverse: np.ndarray,
    positions: np.ndarray,
    top: int,
    left: int,
    height: int,
    width: int,
) -> None:
    """Fill a tile of ``out`` from ``(2, height, width)`` positions or, with none, from a matrix."""
    channels, pixels, results = len(fill), source.reshape(-1), out.reshape(-1)
    at, tally = np.empty((2, _RUN)), np.empty(2, np.int64)
    offsets, fractions = np.empty(_RUN, np.uint32), np.empty((2, _RUN), np.uint32)
    fills, spare = np.empty(_RUN * channels, source.dtype), np.empty(LANES * 4, source.dtype)
    for j in range(fills.size):
        fills[j] = fill[j % channels]
    count_inner(source, fill, taps, tally)
    sizes = tally[0], tally[1]
    edges = _edges(inverse, (source.shape[0], source.shape[1]), sizes, len(taps), top, height)
    for first in range(0, width, _RUN):
        count, col = min(_RUN, width - first), left + first
        at[:, count:] = np.nan
        down, across = _way_ahead(inverse, positions, top, left, height, first + count // 2)
        ahead = (down * source.shape[1] + across) * channels
        for i in range(height):
            # Pixels from a to d may be inside, and none from b to c is left for the plain way.
            if positions.size:
                for j in range(_index(count)):
                    at[0, j] = positions[0, i, _index(first) + j]
                    at[1, j] = positions[1, i, _index(first) + j]
                locate(source, taps, sizes, at, count, offsets, fractions, tally)
                a, b, c, d = 0, count * (tally[0] < tally[1]), 0, 0
                skipped, mixed = 0, count * (tally[0] > 0)
            else:
                a, b = _clip(edges[i, 0] - col, count), _clip(edges[i, 1] - col, count)
                c, d = _clip(edges[i, 2] - col, count), _clip(edges[i, 3] - col, count)
                skipped, mixed = b, c - b
                if mixed:
                    place = top + i, col + b, edges[i, 1] if inverse[2, 1] else 0
                    project(source, taps, sizes, inverse, place, mixed, offsets, fractions)
            start = ((top + i) * out.shape[1] + col) * channels
            if mixed:
                mix(
                    source,
                    pixels,
                    fill,
                    taps,
                    fills,
                    bounds,
                    offsets,
                    fractions,
                    mixed,
                    ahead,
                    spare,
                    results,
                    start + skipped * channels,
                )
            for begin, end in ((0, skipped), (skipped + mixed, count)):
                for j in range(_index(begin * channels), _index(end * channels)):
                    results[_index(start) + j] = fills[j]
            for side in range(2):
                begin, end = (c, d) if side else (a, b)
                if begin < end:
                    if not positions.size:
                        _project_plainly(inverse, top + i, col, begin, end, at)
                        for j in range(_index(begin), _index(end)):
                            offsets[j] = 0
                    read_plainly(
                        source,
                        fill,
                        len(taps),
                        whole,
                        bounds,
                        at,
                        offsets,
                        (begin, end),
                        results,
                        _index(start),
                    )


@kernel
def _edges(
    m: np.ndarray, shape: tuple[int, int], sizes: tuple[int, int], taps: int, top: int, height: int
) -> np.ndarray:
    """Find where each row enters the picture and its inner part, and where it leaves them."""
    around, inner, edges = np.empty((4, 3)), np.empty((4, 3)), np.empty((height, 4), np.int64)
    first, last = int(np.int64(0)), int(np.int64(1 << 31))  # constants would compile a helper anew
    low = -0.5 if taps == 1 else (taps - 1) // 2
    for axis in range(2):
        least, most = low + axis + _MARGIN, low + sizes[axis] - _MARGIN  # the offset 0 is taken
        for k in range(3):
            around[axis, k] = m[axis, k] + m[2, k]
            around[axis + 2, k] = shape[axis] * m[2, k] - m[axis, k]
            inner[axis, k] = m[axis, k] - least * m[2, k]
            inner[axis + 2, k] = most * m[2, k] - m[axis, k]
    for i in range(height):
        a, d = columns_within(around, top + i, first, last)
        b, c = columns_within(inner, top + i, a, d)
        if b >= c or sizes[0] < 1 or sizes[1] < 2:
            b = c = d
        edges[i, 0], edges[i, 1], edges[i, 2], edges[i, 3] = a, b, c, d
    return edges


@kernel(inline=True)
def _clip(col: int, count: int) -> int:
    return min(max(col, 0), count)


@kernel
def _project_plainly(
    m: np.ndarray, row: int, left: int, begin: int, end: int, at: np.ndarray
) -> None:
    y, x, w = m[0, 0] * row + m[0, 2], m[1, 0] * row + m[1, 2], m[2, 0] * row + m[2, 2]
    y_step, x_step, w_step = m[0, 1], m[1, 1], m[2, 1]
    for j in range(_index(begin), _index(end)):
        col = np.float64(np.int32(left + np.int64(j)))
        depth = w + w_step * col
        shrink = 1 / depth if depth > 0 else np.nan
        at[0, j], at[1, j] = (y + y_step * col) * shrink, (x + x_step * col) * shrink


@kernel
def _way_ahead(
    m: np.ndarray, positions: np.ndarray, top: int, left: int, height: int, col: int
) -> tuple[int, int]:
    """Return about how far the position moves in `_ROWS_AHEAD` rows of one column of a tile.

    Slanted reading meets new cache lines one by one, and would wait for each if it did not ask.
    """
    down = across = 0.0
    for i, sign in ((0, -1), (height - 1, 1)):
        if positions.size:
            y, x = positions[0, i, col], positions[1, i, col]
        else:
            depth = m[2, 0] * (top + i) + m[2, 1] * (left + col) + m[2, 2]
            y = (m[0, 0] * (top + i) + m[0, 1] * (left + col) + m[0, 2]) / depth
            x = (m[1, 0] * (top + i) + m[1, 1] * (left + col) + m[1, 2]) / depth
        share = sign * _ROWS_AHEAD / height
        down, across = down + share * y, across + share * x
    return (round(down), round(across)) if abs(down) + abs(across) < 1 << 20 else (0, 0)
