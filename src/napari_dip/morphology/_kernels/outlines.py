"""An object's outline from its runs: its length, its convex hull, and how elliptical it is."""

import itertools
import math

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.objects import Objects


def outline_lengths(objects: Objects, sides: tuple[float, ...]) -> np.ndarray:
    """Apply Crofton's formula: count where lines in eight or more directions cross the outline."""
    tall, wide = (min(max(round(ratio), 1), 8) for ratio in np.divide(sides[::-1], sides))
    steps = {(0, 1), (1, 0)}
    for down, right, sign in itertools.product((1, 2), (1, 2), (1, -1)):
        for row, col in (down, right), (down * tall, right * wide):
            steps.add((row // math.gcd(row, col), sign * col // math.gcd(row, col)))
    offsets = np.array(sorted(steps, key=lambda step: math.atan2(*step)))
    down, right = (offsets * sides).T
    gaps = np.diff(np.arctan2(down, right), append=np.pi)
    weights = (gaps + np.roll(gaps, 1)) / 2 * math.prod(sides) / np.hypot(down, right)
    return _weighted_exits(objects, offsets, weights)


def surface_areas(objects: Objects, sides: tuple[float, ...], rows_per_plane: int) -> np.ndarray:
    """Apply Crofton's formula in 13 directions, to planes with an empty row between them."""
    steps = np.array([s for s in itertools.product((-1, 0, 1), repeat=3) if s > (0, 0, 0)])
    lengths = np.linalg.norm(steps * sides, axis=1)
    # A direction weighs as much as the part of a sphere that is nearest to it.
    z, turn = np.linspace(-1, 1, 4000), np.arange(4000) * np.pi * (3 - 5**0.5)
    sphere = np.column_stack([z, *(np.sqrt(1 - z * z) * f(turn) for f in (np.cos, np.sin))])
    nearest = np.argmax(abs(sphere @ (steps * sides).T) / lengths, axis=1)
    weights = 4 * np.bincount(nearest, minlength=13) / z.size * math.prod(sides) / lengths
    offsets = np.column_stack([steps[:, 0] * rows_per_plane + steps[:, 1], steps[:, 2]])
    return _weighted_exits(objects, offsets, weights)


def hull_measures(objects: Objects, sides: tuple[float, ...]) -> np.ndarray:
    """Return the greatest and least Feret diameters, and the pixels within each convex hull."""
    found = np.empty((3, objects.numbers.size))
    cost = 30 * len(objects.rows) // max(objects.numbers.size, 1)
    runs = objects.first, objects.rows, objects.spans
    pool.for_bands(_hulls, objects.numbers.size, cost, *runs, sides[0] / 2, sides[1] / 2, found)
    return found


def ellipse_fits(objects: Objects, pairs: np.ndarray | None = None) -> np.ndarray:
    """Return the IoU of each object, or pair of indices, with the ellipse of its moments."""
    pairs = np.arange(objects.numbers.size)[:, None] if pairs is None else pairs
    moments = np.column_stack(objects.moments)
    return _ellipse_fits(objects.first, objects.rows, objects.spans, moments, pairs.copy())


def _weighted_exits(objects: Objects, offsets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    found = np.empty(objects.numbers.size)
    cost = 30 * len(objects.rows) // max(found.size, 1)
    runs = objects.first, objects.rows, objects.spans
    pool.for_bands(_exits, found.size, cost, *runs, offsets, weights, found)
    return found


@kernel
def _exits(
    first: np.ndarray,
    rows: np.ndarray,
    spans: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
    found: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Count the pixels from which an offset leaves the object, by merging it with its shift."""
    for index in range(start, stop):
        begin, end, total = np.uint32(first[index]), np.uint32(first[index + 1]), 0.0
        for way in range(len(offsets)):
            down, right = offsets[way, 0], offsets[way, 1]
            count, ahead = 0, begin
            for run in range(begin, end):
                row, west, east = rows[run] + down, spans[run, 0] + right, spans[run, 1] + right
                count += east - west
                while ahead < end and (
                    rows[ahead] < row or (rows[ahead] == row and spans[ahead, 1] <= west)
                ):
                    ahead = np.uint32(ahead + 1)
                other = ahead
                while other < end and rows[other] == row and spans[other, 0] < east:
                    count -= min(east, spans[other, 1]) - max(west, spans[other, 0])
                    other = np.uint32(other + 1)
            total += weights[way] * count
        found[index] = total


@kernel
def _hulls(
    first: np.ndarray,
    rows: np.ndarray,
    spans: np.ndarray,
    tall: float,
    wide: float,
    found: np.ndarray,
    start: int,
    stop: int,
) -> None:
    # The hull goes around the middles of the pixels' sides. Coordinates are in half pixels.
    most = 0
    for index in range(start, stop):
        most = max(most, first[index + 1] - first[index])
    ys, xs = np.empty(6 * most, np.int64), np.empty(6 * most, np.int64)
    for index in range(start, stop):
        begin, end = first[index], first[index + 1]
        count, inside = 0, rows[end - 1] - rows[begin] + 1
        for sign in (1, -1):  # down the left side, and then the same for the object turned over
            base = count
            for step in range(end - begin):
                run = begin + step if sign == 1 else end - 1 - step
                if step == 0 or rows[run] != rows[run - sign]:
                    y, x = (
                        2 * sign * rows[run],
                        2 * spans[run, 0] if sign == 1 else 2 - 2 * spans[run, 1],
                    )
                    for part in range(-1, 2):
                        count = _extend_hull(ys, xs, base, count, y + part, x - (part == 0))
            for at in range(base, count - 1):
                rise, run_x = ys[at + 1] - ys[at], xs[at + 1] - xs[at]
                for y in range(ys[at] + (ys[at] & 1), ys[at + 1], 2):
                    inside -= math.ceil((xs[at] * rise + run_x * (y - ys[at])) / (2 * rise))
            for at in range(base, count):
                ys[at], xs[at] = sign * ys[at], sign * xs[at]
        longest, narrowest = 0.0, math.inf
        for at in range(count):
            after = at + 1 if at + 1 < count else 0
            along_y, along_x = (ys[after] - ys[at]) * tall, (xs[after] - xs[at]) * wide
            width = 0.0
            for other in range(count):
                y_way, x_way = (ys[other] - ys[at]) * tall, (xs[other] - xs[at]) * wide
                longest = max(longest, y_way * y_way + x_way * x_way)
                width = max(width, abs(y_way * along_x - x_way * along_y))
            if width:
                narrowest = min(narrowest, width / math.sqrt(along_y**2 + along_x**2))
        found[0, index], found[1, index], found[2, index] = math.sqrt(longest), narrowest, inside


@kernel(inline=True)
def _extend_hull(ys: np.ndarray, xs: np.ndarray, base: int, count: int, y: int, x: int) -> int:
    if count > base and ys[count - 1] == y:
        count, x = count - 1, min(x, xs[count - 1])
    while count > base + 1:
        last_y, last_x = ys[count - 1], xs[count - 1]
        if (last_x - xs[count - 2]) * (y - last_y) < (x - last_x) * (last_y - ys[count - 2]):
            break
        count -= 1
    ys[count], xs[count] = y, x
    return count + 1


@kernel
def _ellipse_fits(
    first: np.ndarray, rows: np.ndarray, spans: np.ndarray, moments: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    fits = np.empty(len(groups))
    for group in range(len(groups)):
        area = row = col = row_row = col_col = row_col = inside = 0.0
        for part in groups[group]:
            area += moments[part, 0]
            row += moments[part, 0] * moments[part, 1]
            col += moments[part, 0] * moments[part, 2]
        row, col = row / area, col / area
        for part in groups[group]:
            share = moments[part, 0] / area
            down, right = moments[part, 1] - row, moments[part, 2] - col
            row_row += share * (moments[part, 3] + down * down)
            col_col += share * (moments[part, 4] + right * right)
            row_col += share * (moments[part, 5] + down * right)
        determinant = row_row * col_col - row_col * row_col
        for part in groups[group]:
            for run in range(first[part], first[part + 1]):
                down = rows[run] - row
                middle = col + 0.5 + down * row_col / row_row
                half = math.sqrt(max(determinant * (4 * row_row - down * down), 0.0)) / row_row
                west, east = max(spans[run, 0], middle - half), min(spans[run, 1], middle + half)
                inside += max(east - west, 0.0)
        fits[group] = inside / (area + 4 * math.pi * math.sqrt(determinant) - inside)
    return fits
