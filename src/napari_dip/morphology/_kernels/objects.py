"""The objects of a label image as runs, and the geometry that follows from those.

Nothing here looks at an object's bounding box, so the work grows with the number of runs, however
the objects nest, sprawl or are numbered.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.runs import connect


class Moments(NamedTuple):
    """Each object's area, centroid and covariance, with pixels taken as unit squares."""

    area: np.ndarray
    row: np.ndarray
    col: np.ndarray
    row_row: np.ndarray
    col_col: np.ndarray
    row_col: np.ndarray

    def scaled(self, sides: tuple[float, ...]) -> "Moments":
        """Return the moments for pixels of this height and width."""
        tall, wide = sides
        factors = tall * wide, tall, wide, tall * tall, wide * wide, tall * wide
        return Moments(*(part * factor for part, factor in zip(self, factors, strict=True)))

    def orientation(self) -> np.ndarray:
        """Return the long axis's angle from the horizontal, above -90 and up to 90 degrees."""
        # Rounding errors must not decide between 90 and -90, nor give a square a direction.
        noise = 1e-12 * (self.row_row + self.col_col)
        across, along = -2 * self.row_col, self.col_col - self.row_row
        across, along = (np.where(abs(part) < noise, 0.0, part) for part in (across, along))
        return np.degrees(np.arctan2(across, along)) / 2

    def axes(self, least: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Return the sides of the rectangle with the same covariance, the longer first.

        ``least`` is a pixel's shorter side.
        """
        mean = (self.row_row + self.col_col) / 2
        spread = np.hypot((self.row_row - self.col_col) / 2, self.row_col)
        return np.sqrt(12 * (mean + spread)), np.sqrt(np.maximum(12 * (mean - spread), least**2))


@dataclass(frozen=True)
class Objects:
    """Runs, sorted by object and then in raster order."""

    numbers: np.ndarray  # each object's label, rising
    first: np.ndarray  # object k has the runs first[k] to first[k + 1]
    rows: np.ndarray
    spans: np.ndarray  # each run's first column, and the one after its last

    @classmethod
    def from_runs(cls, numbers: np.ndarray, rows: np.ndarray, spans: np.ndarray) -> "Objects":
        """Group runs by their numbers."""
        order = np.argsort(numbers, kind="stable")
        numbers = numbers[order]
        first = _stretches(numbers[1:] != numbers[:-1], numbers.size)
        return cls(numbers[first[:-1]], first, rows[order], spans.take(order, axis=0))

    def renumbered(self, numbers: np.ndarray) -> "Objects":
        """Give each object a new number. Objects that share one keep their runs apart, unsorted."""
        return Objects.from_runs(np.repeat(numbers, np.diff(self.first)), self.rows, self.spans)

    def pixels(self, width: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the flat indices of all pixels, object by object, and where each one's start."""
        lengths = self.spans[:, 1] - self.spans[:, 0]
        before = np.cumsum(lengths, dtype=np.int32) - lengths
        indices = np.repeat(self.rows * np.int32(width) + self.spans[:, 0] - before, lengths)
        return indices + np.arange(indices.size, dtype=np.int32), before[self.first[:-1]]

    @cached_property
    def moments(self) -> Moments:
        """The areas, centroids and covariances."""
        return Moments(*_moments(self.first, self.rows, self.spans))

    def boxes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the top rows and left columns, and those just past the bottom and the right."""
        left = np.minimum.reduceat(self.spans[:, 0], self.first[:-1])
        right = np.maximum.reduceat(self.spans[:, 1], self.first[:-1])
        return self.rows[self.first[:-1]], left, self.rows[self.first[1:] - 1] + 1, right

    def holes(self) -> tuple["Objects", np.ndarray]:
        """Return all holes, in order of their objects, and the index of each one's object."""
        before, numbers = self._hole_runs
        spans = np.column_stack([self.spans[before, 1], self.spans[before + 1, 0]])
        holes = Objects.from_runs(numbers, self.rows[before], spans)
        one_run_each = before[np.unique(numbers, return_index=True)[1]]
        return holes, np.searchsorted(self.first, one_run_each, "right") - 1

    @cached_property
    def filled(self) -> "Objects":
        """The objects with their holes filled, other objects in those holes included."""
        before = self._hole_runs[0]
        if not before.size:
            return self
        starts, stops = np.delete(self.spans[:, 0], before + 1), np.delete(self.spans[:, 1], before)
        first = (self.first - np.searchsorted(before, self.first)).astype(np.int32)
        rows = np.delete(self.rows, before)
        return Objects(self.numbers, first, rows, np.column_stack([starts, stops]))

    @cached_property
    def level_edges(self) -> np.ndarray:
        """The outline's horizontal pieces as (row below, start, stop): two a run, some empty."""
        lines, continues = self._lines
        return _level_edges(lines, continues, self.rows, self.spans.reshape(-1))

    def outline_sides(self) -> tuple[np.ndarray, np.ndarray]:
        """Count the upright and the level pixel sides between each object and all else."""
        level = self.level_edges[:, 2] - self.level_edges[:, 1]
        return 2 * np.diff(self.first), np.add.reduceat(level, 2 * self.first[:-1], dtype=np.int64)

    @cached_property
    def _lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each row of each object starts, and whether it lies right under the one before."""
        steps = np.diff(self.rows)
        steps[self.first[1:-1] - 1] = -1
        lines = _stretches(steps != 0, self.rows.size)
        continues = np.zeros(lines.size, bool)
        continues[1:-1] = steps[lines[1:-1] - 1] == 1
        return lines, continues

    @cached_property
    def _hole_runs(self) -> tuple[np.ndarray, np.ndarray]:
        """The runs that have a piece of a hole to their right, and a number for that hole.

        The gaps within lines are labeled like any runs. A region of gaps is a hole unless it
        reaches past the ends of a line above or below.
        """
        lines, continues = self._lines
        gaps_per_line = np.diff(lines) - 1
        line = np.repeat(np.arange(gaps_per_line.size), gaps_per_line)
        before = np.arange(line.size) + line
        starts, stops = self.spans[before, 1], self.spans[before + 1, 0]
        is_open = ~(continues[line] & continues[line + 1])
        for beside in (np.maximum(line - 1, 0), np.minimum(line + 1, gaps_per_line.size - 1)):
            is_open |= starts < self.spans[lines[beside], 0]
            is_open |= stops > self.spans[lines[beside + 1] - 1, 1]
        # This also joins gaps in lines that do not touch, but all of those are open anyway.
        first_gap = lines - np.arange(lines.size, dtype=np.int32)
        regions, count = connect(first_gap, np.column_stack([starts, stops]))
        is_hole = np.bincount(regions[is_open], minlength=count + 1)[regions] == 0
        return before[is_hole], regions[is_hole]


def _stretches(differs: np.ndarray, size: int) -> np.ndarray:
    """Turn "differs from the item before" into each stretch's start, followed by the size."""
    is_start = np.ones(size + 1, bool)
    is_start[1:-1] = differs
    return np.flatnonzero(is_start).astype(np.int32)


@kernel
def _moments(first: np.ndarray, rows: np.ndarray, spans: np.ndarray) -> np.ndarray:
    found = np.empty((6, first.size - 1))
    for index in range(first.size - 1):
        area = row_sum = col_sum = 0.0
        for run in range(first[index], first[index + 1]):
            length = spans[run, 1] - spans[run, 0]
            area += length
            row_sum += length * rows[run]
            col_sum += length * (spans[run, 0] + (length - 1) / 2)
        row, col = row_sum / area, col_sum / area
        row_row = col_col = row_col = 0.0
        for run in range(first[index], first[index + 1]):
            length = spans[run, 1] - spans[run, 0]
            down, right = rows[run] - row, spans[run, 0] + (length - 1) / 2 - col
            row_row += length * (down * down + 1 / 12)
            col_col += length * (right * right + length * length / 12)
            row_col += length * down * right
        found[0, index], found[1, index], found[2, index] = area, row, col
        found[3, index], found[4, index] = row_row / area, col_col / area
        found[5, index] = row_col / area
    return found


@kernel
def _level_edges(
    lines: np.ndarray, continues: np.ndarray, rows: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    # Merged in order, the run ends of two lines pair up into the stretches where the lines differ.
    edges = np.empty((ends.size, 3), np.int32)
    count = 0
    for line in range(lines.size - 1):
        own, stop, row = 2 * lines[line], 2 * lines[line + 1], rows[lines[line]]
        above, above_stop = 2 * lines[line - 1] if continues[line] else own, own
        while above < above_stop or own < stop:
            if own == stop or (above < above_stop and ends[above] < ends[own]):
                col, above = ends[above], above + 1
            else:
                col, own = ends[own], own + 1
            edges[count // 2, 0], edges[count // 2, 1 + count % 2] = row, col
            count += 1
        if not continues[line + 1]:
            for own in range(above_stop, stop):
                edges[count // 2, 0], edges[count // 2, 1 + count % 2] = row + 1, ends[own]
                count += 1
    return edges
