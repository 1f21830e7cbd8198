"""Cropping, padding, flipping and quarter turns, which only copy pixels.

Kernels see any dtype as unsigned integers. Their ``items`` is a tuple with an entry for each
integer of a pixel, because a tuple's length is known at compile time.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.alignment import aligned_empty
from napari_dip._core.intrinsics.simd import Array, Value, minimum, simd, span, transposed
from napari_dip._core.jit import kernel

Items = tuple[int, ...]
_SHORTEST = 64  # pixels a side; NumPy moves a smaller plane before a kernel is even loaded
_FEWEST_BYTES = 1 << 23  # that two threads copy sooner than NumPy does
_BAND = 32  # columns that are turned together
_RUN = 16  # pixels that are picked together
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


@lru_cache(maxsize=16)
def padded_indices(size: int, before: int, after: int, mode: Any = "reflect") -> np.ndarray:
    """Say which index of an axis each index of the padded axis shows. Do not change the result."""
    return np.pad(np.arange(size), (before, after), mode)


def picked(
    plane: np.ndarray, rows: np.ndarray, cols: np.ndarray, run: tuple[int, int] = (0, 0)
) -> np.ndarray:
    """Return ``plane[rows][:, cols]``. Between the ends of ``run``, ``cols`` counts up by 1."""
    if min(*plane.shape[:2], len(rows), len(cols)) < _SHORTEST:
        return plane[rows[:, None], cols]
    singly = len(rows) * (len(cols) - (run[1] - run[0]))
    return _filled(_pick, plane, (len(rows), len(cols)), rows, cols, run, more_bytes=12 * singly)


def cropped(plane: np.ndarray, rows: slice, cols: slice) -> np.ndarray:
    """Copy ``plane[rows, cols]``, of which only the rows may have a step."""
    part = plane[rows, cols]
    if part.nbytes < _FEWEST_BYTES or min(part.shape[:2]) < _SHORTEST:
        return part.copy()
    down, across = np.arange(len(plane))[rows], np.arange(plane.shape[1])[cols]
    return picked(plane, down, across, (0, len(across)))


def mirrored(plane: np.ndarray, *, upside_down: bool) -> np.ndarray:
    """Reverse each row."""
    if min(plane.shape[:2]) < _SHORTEST:
        return plane[:: -1 if upside_down else 1, ::-1].copy()
    return _filled(_mirror, plane, plane.shape[:2], upside_down)


def turned(plane: np.ndarray, *, clockwise: bool) -> np.ndarray:
    """Turn by a quarter."""
    if min(plane.shape[:2]) < _SHORTEST:
        return np.rot90(plane, -1 if clockwise else 1).copy()
    return _filled(_turn, plane, plane.shape[1::-1], clockwise, more_bytes=4 * plane.nbytes)


def _filled(
    fill: Callable[..., None],
    plane: np.ndarray,
    shape: tuple[int, ...],
    *arguments: object,
    more_bytes: int = 0,
) -> np.ndarray:
    """Run ``fill``, which takes as long as a copy of the result and of ``more_bytes``."""
    result, size = aligned_empty(shape + plane.shape[2:], plane.dtype), plane[0, 0].nbytes
    item = min(size & -size, 8)
    source, out = (part.reshape(len(part), -1).view(f"u{item}") for part in (plane, result))
    items = tuple(range(size // item))
    moved = 2 * out.nbytes + more_bytes
    pool.for_light_bands(fill, shape[0], moved, source, items, *arguments, out)
    return result


@kernel
def _pick(
    source: np.ndarray,
    items: Items,
    rows: np.ndarray,
    cols: np.ndarray,
    run: tuple[int, int],
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    count = len(items)
    for row in range(start, stop):
        line, new = source[rows[row]], out[row]
        ahead = (rows[min(row + 1, stop - 1)] - rows[row]) * line.size
        _copy(line[cols[run[0]] * count :], ahead, new[run[0] * count : run[1] * count])
        for first, last in ((0, run[0]), (run[1], cols.size)):
            wanted, part = cols[first:last], new[first * count :]
            _pick_runs(line, items, wanted, ahead, part)
            for col in range(wanted.size - wanted.size % _RUN, wanted.size):
                at = _index(wanted[col] * count)
                for item in range(count):
                    part[col * count + item] = line[at + _index(item)]


@simd
def _copy(line: Array, ahead: Value, out: Array) -> None:
    """Fill ``out``, which is empty or at least a cache line long, and fetch what lies ``ahead``."""
    lanes = 64 // line.dtype.itemsize
    for first in span(0, out.shape[0], lanes):
        at = minimum(first, out.shape[0] - lanes)
        line.prefetch(at + ahead)
        out.prefetch_page_ahead(lanes, at)
        out[at] = line.load(lanes, at)


@simd
def _pick_runs(
    line: Array, items: tuple[Value, ...], cols: Array, ahead: Value, out: Array
) -> None:
    """Pick whole runs of pixels, and fetch those that lie ``ahead`` of them for the next row."""
    count = len(items)
    for first in span(0, cols.shape[0] - (_RUN - 1), _RUN):
        starts = [cols[first + step] * count for step in range(_RUN)]
        for start in starts[:: max(32 // (count * line.dtype.itemsize), 1)]:
            line.prefetch(start + ahead)
        if count == 1:
            out[first] = line.gather(1, starts)
            continue
        for step, start in enumerate(starts):
            out[(first + step) * count] = line.load(count, start)


@kernel
def _mirror(
    source: np.ndarray, items: Items, upside_down: bool, out: np.ndarray, start: int, stop: int
) -> None:
    for row in range(start, stop):
        _mirror_row(source[len(source) - 1 - row if upside_down else row], items, out[row])


@simd
def _mirror_row(line: Array, items: tuple[Value, ...], out: Array) -> None:
    per_line = 64 // line.dtype.itemsize
    lanes = len(items) * per_line
    backward = np.arange(lanes).reshape(-1, len(items))[::-1].ravel().tolist()
    last = line.shape[0] - lanes
    for at in span(0, last, lanes):
        out.prefetch_page_ahead(lanes, at)
        for step in range(0, lanes, per_line):
            line.prefetch(line.shape[0] + at + step)  # the next row
        out[at] = line.load(lanes, last - at).take(backward)
    out[last] = line.load(lanes, 0).take(backward)


@kernel
def _turn(
    source: np.ndarray, items: Items, clockwise: bool, out: np.ndarray, start: int, stop: int
) -> None:
    # A band's last squares may reach into the next band, where they write the same values.
    rows, cols = (len(source) - 1, -1), (len(out) - 1, -1)
    rows, cols = (rows, (0, 1)) if clockwise else ((0, 1), cols)
    for first in range(start, stop, _BAND):
        _turn_band(source, items, rows, cols, out, first, min(first + _BAND, stop))


@simd
def _turn_band(
    source: Array,
    items: tuple[Value, ...],
    rows: tuple[Value, Value],
    cols: tuple[Value, Value],
    out: Array,
    start: Value,
    stop: Value,
) -> None:
    """Move columns ``start`` to ``stop``. ``rows`` and ``cols`` give a first index and a step."""
    count = len(items)
    side = 4 if count > 1 else min(16, 32 // source.dtype.itemsize)
    for down in span(0, source.shape[0], side):
        top = minimum(down, source.shape[0] - side)
        for across in span(start, stop, side):
            left = minimum(across, out.shape[0] - side)
            lines = [rows[0] + rows[1] * (top + at) for at in range(side)]
            square = transposed([source.load(side * count, line, left * count) for line in lines])
            for at, vector in enumerate(square):
                out[cols[0] + cols[1] * (left + at), top * count] = vector
