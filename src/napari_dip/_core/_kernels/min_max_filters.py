"""Minimum and maximum filters under a flat footprint, and gray opening and closing.

The footprint is cut into horizontal lines. The extreme along a line is that of a few shorter,
overlapping lines, so long ones are built from short ones; a rectangle is built down the columns
too. Kernels do this for the usual sizes and dtypes, and NumPy for the others, by doubling the
length. Opening by a large rectangle takes van Herk's method, whose time does not grow with it.
"""

import math

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.crop_pad_flip import padded_indices, turned
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    maximum,
    minimum,
    simd,
    span,
    when,
)
from napari_dip._core.jit import kernel

_STRIP_PIXELS = 1 << 17
_LONGEST_DIRECT = 7  # pixels a side; a longer window is put together from pieces
_LONGEST_IN_PIECES = 63  # beyond this, doubling and van Herk's method are quicker
_VECTOR_BYTES = 128
_STRIP_BYTES = 256  # of columns side by side, so that van Herk's loops vectorize


def open_or_close(plane: np.ndarray, cells: np.ndarray, close: bool) -> np.ndarray:
    """Open or close by cells with odd sides, with the quickest method for them."""
    if min(cells.shape) > _LONGEST_IN_PIECES and plane.dtype.char in "BHfd" and cells.all():
        return van_herk_open_or_close(plane.copy(), len(cells) // 2, cells.shape[1] // 2, close)
    steps = [(cells, np.minimum), (cells[::-1, ::-1], np.maximum)]
    for step in steps[::-1] if close else steps:
        plane = min_or_max(plane, *step)
    return plane


def van_herk_open_or_close(plane: np.ndarray, down: int, across: int, close: bool) -> np.ndarray:
    """Open or close by a rectangle of these radii, in constant time. The plane is overwritten."""
    plane = turned(_filter_columns(plane, down, close), clockwise=True)
    plane = turned(_filter_columns(plane, across, close, not close), clockwise=False)
    return _filter_columns(plane, down, not close)


def min_or_max(plane: np.ndarray, cells: np.ndarray, pick: np.ufunc) -> np.ndarray:
    """Apply ``np.minimum`` or ``np.maximum`` under cells with odd sides, mirroring the border."""
    result = np.empty_like(plane, order="C")
    height, width = plane.shape
    reaches = [side // 2 for side in cells.shape]
    rows, cols = map(padded_indices, plane.shape, reaches, reaches)
    lines = None if cells.all() else horizontal_lines(cells)
    is_small, is_max = max(cells.shape) <= _LONGEST_IN_PIECES, pick is np.maximum
    if is_small and plane.dtype.char in "BHf" and plane[0].nbytes >= _VECTOR_BYTES:
        plane = np.ascontiguousarray(plane).view()
        plane.flags.writeable = False  # or a writable array would compile the kernels again
        if lines is None:
            window = rows, cols, *map(_pieces, cells.shape), is_max
            pool.for_bands(_rectangle, height, width // 4, plane, *window, result)
        else:
            shape = rows, cols, lines, np.union1d(1, lines[:, 2]), is_max
            pool.for_bands(_under_lines, height, width, plane, *shape, result)
        return result
    step, reach = max(_STRIP_PIXELS // width, 4 * len(cells)), cells.shape[1] // 2

    def on_strip(top: int) -> None:
        out = result[top : top + step]
        strip = np.empty((len(out) + len(cells) - 1, len(cols)), plane.dtype)
        inside, first = strip[:, reach : reach + width], top - len(cells) // 2
        is_inner = 0 <= first <= height - len(strip)
        inside[:] = plane[first:][: len(strip)] if is_inner else plane[rows[top:][: len(strip)]]
        for margin in (slice(reach), slice(reach + width, None)):
            strip[:, margin] = inside[:, cols[margin]]
        if lines is None:
            columns = _lengthen(strip.T, 1, len(cells), pick).T
            out[:] = _lengthen(columns, 1, cells.shape[1], pick)
            return
        reached = 1
        for index, (row, col, length) in enumerate(lines):
            strip, reached = _lengthen(strip, reached, length, pick), length
            part = strip[row : row + len(out), col : col + width]
            pick(out if index else part, part, out=out)

    pool.parallel_map(on_strip, range(0, height, step))
    return result


def horizontal_lines(cells: np.ndarray) -> np.ndarray:
    """List the horizontal lines as (row, first column, length), the shortest first."""
    stride = cells.shape[1] + 1
    flat = np.zeros(len(cells) * stride + 1, bool)
    flat[1:].reshape(-1, stride)[:, :-1] = cells
    edges = (flat[1:] != flat[:-1]).nonzero()[0]
    lines = np.empty((edges.size // 2, 3), np.int64)
    lines[:, 0], lines[:, 1] = np.divmod(edges[::2], stride)
    lines[:, 2] = edges[1::2] - edges[::2]
    return lines[lines[:, 2].argsort()]


def _pieces(length: int) -> tuple[np.ndarray, np.ndarray]:
    """Cover a window with short, overlapping pieces: return the offsets in one, and of each."""
    piece = length if length <= _LONGEST_DIRECT else math.isqrt(length) + 1
    return np.arange(piece), np.minimum(np.arange(0, length, piece), length - piece)


@kernel
def _rectangle(
    plane: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    down: tuple[np.ndarray, np.ndarray],
    across: tuple[np.ndarray, np.ndarray],
    is_max: bool,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Filter down and then across, by `_pieces`. ``rows`` and ``cols`` are `padded_indices`."""
    width, tall, ahead = plane.shape[1], len(down[0]), down[1][-1]
    reach, line = (len(cols) - width) // 2, np.empty(len(cols), plane.dtype)
    pixels, inside, starts = plane.reshape(-1), line[reach : reach + width], rows * width
    ring, places = np.empty((ahead + 1, width), plane.dtype), np.empty_like(down[1])
    pieces = np.empty(width + across[1][-1], plane.dtype)
    for row in range(start - ahead, stop):
        newest = row + ahead
        out = ring[newest % len(ring)] if ahead else inside
        _pick(pixels, starts[newest : newest + tall], is_max, out)
        if row < start:
            continue
        if ahead:
            for index in range(len(places)):
                places[index] = (row + down[1][index]) % len(ring) * width
            _pick(ring.reshape(-1), places, is_max, inside)
        for step in range(reach):
            line[step], line[-1 - step] = inside[cols[step]], inside[cols[-1 - step]]
        _pick(line, across[0], is_max, pieces if len(pieces) > width else result[row])
        if len(pieces) > width:
            _pick(pieces, across[1], is_max, result[row])


@kernel
def _under_lines(
    plane: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    lines: np.ndarray,
    lengths: np.ndarray,
    is_max: bool,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """A ring buffer holds the recent rows, each filtered at all of ``lengths``, from 1 up."""
    width, padded, tall = plane.shape[1], len(cols), len(rows) - len(plane) + 1
    reach, ring = (padded - width) // 2, np.empty((tall, len(lengths), padded), plane.dtype)
    places, kinds = np.empty(max(len(lines), lengths[-1]), np.int64), np.empty(len(lines), np.int64)
    for index in range(len(lines)):
        kinds[index] = (lengths < lines[index, 2]).sum()
    for newest in range(start, stop + tall - 1):
        pixels, reduced = plane[rows[newest]], ring[newest % tall]
        line, inside = reduced[0], reduced[0, reach:]
        for col in range(width):
            inside[col] = pixels[col]
        for step in range(reach):
            line[step], line[-1 - step] = pixels[cols[step]], pixels[cols[-1 - step]]
        for kind in range(1, len(lengths)):
            piece, length = lengths[kind - 1], lengths[kind]
            count = -(-length // piece)
            for index in range(count):
                places[index] = min(index * piece, length - piece)
            _pick(reduced[kind - 1], places[:count], is_max, reduced[kind, : padded - length + 1])
        row = newest - tall + 1
        if row >= start:
            for index in range(len(lines)):
                at = (row + lines[index, 0]) % tall * len(lengths) + kinds[index]
                places[index] = at * padded + lines[index, 1]
            _pick(ring.reshape(-1), places[: len(lines)], is_max, result[row])


@simd
def _pick(values: Array, starts: Array, is_max: Value, out: Array) -> None:
    """Set each ``out[i]`` to the least or greatest ``values[start + i]`` over ``starts``."""
    lanes = _VECTOR_BYTES // out.dtype.itemsize
    for better in (minimum, maximum):
        for _ in when(is_max, better is maximum):
            for step in span(0, out.shape[0], lanes):
                col = minimum(step, out.shape[0] - lanes)
                best = Variable(values.load(lanes, starts[0] + col))
                for index in span(1, starts.shape[0]):
                    best.set(better(best, values.load(lanes, starts[index] + col)))
                values.prefetch_page_ahead(lanes, starts[starts.shape[0] - 1] + col)
                out.prefetch_page_ahead(lanes, col)
                out[col] = best


def _lengthen(values: np.ndarray, length: int, wanted: int, pick: np.ufunc) -> np.ndarray:
    """Turn the extremes of ``length`` values along each row into those of ``wanted`` values."""
    while length < wanted:
        step = min(length, wanted - length)
        values, length = pick(values[:, :-step], values[:, step:]), length + step
    return values


def _filter_columns(plane: np.ndarray, radius: int, *greatest: bool) -> np.ndarray:
    """Filter down the columns in place: a maximum for each True, and a minimum for each False."""
    count = _STRIP_BYTES // plane.itemsize

    def on_strip(first: int) -> None:
        strip = plane[:, first : first + count].copy()
        for is_max in greatest:
            _van_herk(strip, min(radius, len(strip)), is_max)
        plane[:, first : first + count] = strip

    pool.parallel_map(on_strip, range(0, plane.shape[1], count))
    return plane


@kernel
def _van_herk(strip: np.ndarray, radius: int, is_max: bool) -> None:
    """Cut columns into blocks as long as the window, and keep running extremes from both ends.

    Any window is the end of one block and the start of the next, so it takes one more comparison.
    """
    size, side = len(strip), 2 * radius + 1
    from_start, to_end = np.empty_like(strip), np.empty_like(strip)
    for row in range(size):
        before = strip[row] if row % side == 0 else from_start[row - 1]
        _pick_of_two(before, strip[row], is_max, from_start[row])
    for row in range(size - 1, -1, -1):
        after = strip[row] if (row + 1) % side == 0 or row == size - 1 else to_end[row + 1]
        _pick_of_two(after, strip[row], is_max, to_end[row])
    for row in range(size):
        # Mirroring adds no new value, so a window just stops at the border.
        first, last = max(row - radius, 0), min(row + radius, size - 1)
        head = from_start[last] if first % side == 0 else to_end[first]
        tail = head if first // side == last // side else from_start[last]
        _pick_of_two(head, tail, is_max, strip[row])


@kernel(inline=True)
def _pick_of_two(first: np.ndarray, second: np.ndarray, is_max: bool, out: np.ndarray) -> None:
    for col in range(out.size):
        out[col] = first[col] if (first[col] > second[col]) == is_max else second[col]
