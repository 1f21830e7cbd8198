"""Two-pass labeling, on runs in place of pixels.

A run is a stretch of like pixels in one row. The first pass reads their ends off the packed bits,
and joins the runs that touch in a union-find forest whose roots are always the earliest run. The
second pass paints each run with its root's number, which is therefore in raster order.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.bits import count_bits, lowest_bit
from napari_dip._core.intrinsics.simd import Array, Value, simd, span
from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.bits import ALL_BITS, NO_BITS, ONE, pack_word

_LAST_BIT = np.uint64(63)
_LANES = 8


@dataclass(frozen=True)
class Runs:
    """A plane's runs in raster order, each belonging to one of ``count`` regions."""

    shape: tuple[int, ...]
    first: np.ndarray  # row r has the runs first[r] to first[r + 1]
    spans: np.ndarray  # each run's first column, and the one after its last
    regions: np.ndarray  # each run's region, from 1
    count: int

    def areas(self) -> np.ndarray:
        """Count each region's pixels. Like all tables by region, it has an unused entry 0."""
        areas = np.zeros(self.count + 1, np.int32)
        np.add.at(areas, self.regions, self.spans[:, 1] - self.spans[:, 0])
        return areas

    def on_border(self) -> np.ndarray:
        """Say which regions touch the picture's border."""
        touching = (self.spans[:, 0] == 0) | (self.spans[:, 1] == self.shape[1])
        touching[: self.first[1]] = touching[self.first[-2] :] = True
        found = np.zeros(self.count + 1, bool)
        found[self.regions[touching]] = True
        return found

    def regions_at(self, pixels: np.ndarray) -> np.ndarray:
        """Return the region at each ``(row, col)``, or 0."""
        found = np.zeros(len(pixels), np.int32)
        for index, (row, col) in enumerate(pixels):
            start, stop = self.first[row : row + 2]
            run = start + np.searchsorted(self.spans[start:stop, 1], col, "right")
            if run < stop and self.spans[run, 0] <= col:
                found[index] = self.regions[run]
        return found

    def paint(self, table: np.ndarray | None = None, between: int = 0) -> np.ndarray:
        """Draw each run in its region's number, or in that region's entry of a table."""
        values = self.regions if table is None else table[self.regions]
        plane = np.empty(self.shape, values.dtype)
        height, width = self.shape
        bits = f"u{values.itemsize}"  # one kernel serves all types of a size
        paints = values.view(bits), values.dtype.type(between).view(bits), plane.view(bits)
        pool.for_bands(_paint, height, width // 2, self.first, self.spans, *paints)
        return plane


def connected_runs(mask: np.ndarray, connectivity: int, *, background: bool = False) -> Runs:
    """Find the connected regions of a mask's set pixels, or of its unset ones.

    A volume's planes are laid end to end, as the rows of one plane.
    """
    depth, plane_rows = len(mask) if mask.ndim == 3 else 1, mask.shape[-2]
    mask = mask.reshape(-1, mask.shape[-1])
    height, width = mask.shape
    bands = pool.bands(height, width // 8)
    changes = np.empty((height, width // 64 + 1), np.uint64)
    first = np.zeros(height + 1, np.int32)
    flip = ALL_BITS if background else NO_BITS
    pool.parallel_map(lambda band: _find_changes(mask, flip, changes, first[1:], *band), bands)
    np.cumsum(first, out=first)

    spans, parents = np.empty((first[-1], 2), np.int32), np.empty(first[-1], np.int32)
    slack = int(connectivity not in (4, 6))

    def join(band: tuple[int, int]) -> None:
        _list_runs(changes, first, spans.reshape(-1), parents, *band)
        _join_rows(first, spans, parents, slack, 1, 0, plane_rows, band[0] + 1, band[1])

    pool.parallel_map(join, bands)
    for seam, _ in bands[1:]:
        _join_rows(first, spans, parents, slack, 1, 0, plane_rows, seam, seam + 1)
    if depth > 1:
        _join_rows(first, spans, parents, slack, plane_rows, -1, plane_rows, plane_rows, height)
    if depth > 1 and slack:
        for back, edge in (plane_rows + 1, 0), (plane_rows - 1, plane_rows - 1):
            reach = int(connectivity != 18)
            _join_rows(first, spans, parents, reach, back, edge, plane_rows, plane_rows, height)
    return Runs(mask.shape, first, spans, parents, _number_roots(parents))


def connect(first: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the 4-connected region of each run, as in `Runs`, and the number of regions."""
    parents = np.arange(len(spans), dtype=np.int32)
    _join_rows(first, spans, parents, 0, 1, 0, len(first), 1, len(first) - 1)
    return parents, _number_roots(parents)


@kernel(inline=True)
def root(parents: np.ndarray, node: int) -> int:
    """Follow a union-find forest to a root, halving the path on the way."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel(inline=True)
def _unite(parents: np.ndarray, one: Any, other: Any) -> None:
    """Join two trees under the earlier of their roots."""
    one, other = root(parents, one), root(parents, other)
    parents[max(one, other)] = min(one, other)


@kernel
def _find_changes(
    mask: np.ndarray,
    flip: np.uint64,
    changes: np.ndarray,
    counts: np.ndarray,
    start: int,
    stop: int,
) -> None:
    last = changes.shape[1] - 1
    inside_last = (ONE << np.uint64(mask.shape[1] % 64)) - ONE
    for row in range(start, stop):
        pixels, carry, total = mask[row], NO_BITS, 0
        for index in range(last + 1):
            word = pack_word(pixels, index) ^ flip
            if index == last:
                word &= inside_last
            changed = word ^ (word << ONE | carry)
            changes[row, index] = changed
            total += count_bits(changed)
            carry = word >> _LAST_BIT
        counts[row] = total // 2


@kernel
def _list_runs(
    changes: np.ndarray,
    first: np.ndarray,
    ends: np.ndarray,
    parents: np.ndarray,
    start: int,
    stop: int,
) -> None:
    at = 2 * first[start]
    for row in range(start, stop):
        for index in range(changes.shape[1]):
            changed = changes[row, index]
            while changed:
                ends[at] = 64 * index + lowest_bit(changed)
                changed &= changed - ONE
                at += 1
    for run in range(first[start], first[stop]):
        parents[run] = run


@kernel
def _join_rows(
    first: np.ndarray,
    spans: np.ndarray,
    parents: np.ndarray,
    slack: int,
    back: int,
    edge: int,
    plane_rows: int,
    start: int,
    stop: int,
) -> None:
    """Join each row to the one ``back`` before it, except row ``edge`` of each plane."""
    for row in range(start, stop):
        if row % plane_rows == edge:
            continue
        # Unsigned indices spare the test for negative ones.
        above, above_stop = np.uint32(first[row - back]), np.uint32(first[row - back + 1])
        run, run_stop = np.uint32(first[row]), np.uint32(first[row + 1])
        while above < above_stop and run < run_stop:
            if max(spans[above, 0], spans[run, 0]) < min(spans[above, 1], spans[run, 1]) + slack:
                if parents[run] == run:  # the usual case, which needs no search for roots
                    parents[run] = parents[above]
                else:
                    _unite(parents, np.int64(above), np.int64(run))
            above_ends_first = spans[above, 1] < spans[run, 1]
            above += np.uint32(above_ends_first)
            run += np.uint32(not above_ends_first)


@kernel
def _number_roots(parents: np.ndarray) -> int:
    count = 0
    for run in range(parents.size):
        if parents[run] == run:
            count += 1
            parents[run] = count
        else:  # its parent comes earlier, and so holds its number by now
            parents[run] = parents[parents[run]]
    return count


@kernel
def _paint(
    first: np.ndarray,
    spans: np.ndarray,
    values: np.ndarray,
    between: int,
    plane: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for row in range(start, stop):
        pixels = plane[row]
        for col in range(pixels.size):
            pixels[col] = between
        last = first[row + 1]
        while last > first[row] and spans[last - 1, 1] + _LANES > pixels.size:
            last -= 1
        _paint_runs(spans, values, first[row], last, between, pixels)
        for run in range(last, first[row + 1]):
            value = values[run]
            # Unsigned columns spare the test for negative indices, so the loop vectorizes.
            for col in range(np.uint32(spans[run, 0]), np.uint32(spans[run, 1])):
                pixels[col] = value


@simd
def _paint_runs(
    spans: Array, values: Array, first: Value, last: Value, between: Value, pixels: Array
) -> None:
    """Paint whole vectors and wipe what sticks out, so that short runs need no branch."""
    for run in span(first, last):
        for col in span(spans[run, 0], spans[run, 1], _LANES):
            pixels[col] = values[run].repeat(_LANES)
        pixels[spans[run, 1]] = between.repeat(_LANES)
