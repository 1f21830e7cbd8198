"""Telling shapes apart, at any rotation.

An object is first stretched and sheared until its covariance is 1 in all directions. That turns
every ellipse into one circle, every rectangle into one square and every triangle into one regular
triangle, whose turn the third or fourth complex moment gives. The outline is then compared with
these three. Its distance from each is averaged within sectors, which cancels a ragged edge but not
a wrong shape.
"""

import math

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.objects import Objects

SHAPES = ("circle", "ellipse", "square", "rectangle", "triangle", "other")
MOST_ASPECT_RATIO = 1.15  # of a circle or a square

_CIRCLE, _ELLIPSE, _SQUARE, _RECTANGLE, _TRIANGLE, _OTHER = range(len(SHAPES))
_LEAST_AREA, _LEAST_WIDTH = 48, 4.0  # a disk of pixels can be a full square of up to 6×6
_SECTORS = 32
# How far the outline may stray, as a root mean square: a share of the radius for the ellipse, the
# rectangle and the triangle, and on top of it some pixels for the grid.
_TOLERANCES = (0.02, 0.03, 0.045)
_GRID_TOLERANCE = 0.36
_MOST_SKEW = 0.08  # the cosine of a rectangle's corner
_LEAST_LEAD = 1.3  # how much worse the second best shape must fit


def shape_indices(objects: Objects, sides: tuple[float, ...] = (1.0, 1.0)) -> np.ndarray:
    """Return each filled object's index in `SHAPES`, for pixels of this height and width."""
    filled = objects.filled
    width = filled.moments.axes()[1]
    chosen = np.flatnonzero((filled.moments.area >= _LEAST_AREA) & (width >= _LEAST_WIDTH))
    found = np.full(width.size, _OTHER, np.int32)
    outline = (filled.first, filled.rows, filled.spans, filled.level_edges)
    moments = np.column_stack([part[chosen] for part in filled.moments[1:]] + [width[chosen]])
    cost = 50 * len(filled.rows) // max(chosen.size, 1)
    pool.for_bands(
        _classify, chosen.size, cost, *outline, chosen, moments, sides[0] / sides[1], found
    )
    length, width = filled.moments.scaled(sides).axes(min(sides))
    is_long = length > width * (MOST_ASPECT_RATIO + 1e-9)
    found[is_long & (found == _CIRCLE)] = _ELLIPSE
    found[is_long & (found == _SQUARE)] = _RECTANGLE
    top, left, bottom, right = filled.boxes()
    is_box = filled.moments.area == (bottom - top) * (right - left)
    found[is_box & np.isclose((bottom - top) * sides[0] / sides[1], right - left, 1e-9)] = _SQUARE
    return found


@kernel
def _classify(
    first: np.ndarray,
    rows: np.ndarray,
    spans: np.ndarray,
    level_edges: np.ndarray,
    chosen: np.ndarray,
    moments: np.ndarray,
    pixel_aspect: float,
    found: np.ndarray,
    start: int,
    stop: int,
) -> None:
    sums = np.empty((_SECTORS, 4))
    for at in range(start, stop):
        row, col, row_row, col_col, row_col, width = moments[at]
        begin, end = first[chosen[at]], first[chosen[at] + 1]
        # The object is mapped to the complex plane, where a step of one pixel is one of these.
        right = math.sqrt(row_row / (row_row * col_col - row_col * row_col))
        down = complex(-right * row_col / row_row, 1 / math.sqrt(row_row))
        origin = -(row + 0.5) * down - (col + 0.5) * right  # the picture's top left corner

        third = fourth = 0j  # the integrals of z³ and z⁴, but for a positive factor
        for run in range(begin, end):
            west = origin + (rows[run] + 0.5) * down + spans[run, 0] * right
            east = origin + (rows[run] + 0.5) * down + spans[run, 1] * right
            west_4, east_4 = (west * west) * (west * west), (east * east) * (east * east)
            third += east_4 - west_4
            fourth += east_4 * east - west_4 * west
        # Each moment points to a corner, and so its negative to the middle of a side.
        square, triangle = _turn_back(-fourth, 4), _turn_back(-third, 3)

        for sector in range(_SECTORS):
            for part in range(4):
                sums[sector, part] = 0.0
        for run in range(begin, end):
            for side in range(2):
                point = origin + (rows[run] + 0.5) * down + spans[run, side] * right
                _tally(sums, point, square, triangle)
                edge = 2 * run + side
                for pixel in range(level_edges[edge, 1], level_edges[edge, 2]):
                    point = origin + level_edges[edge, 0] * down + (pixel + 0.5) * right
                    _tally(sums, point, square, triangle)

        shape = _best_shape(sums, math.sqrt((right * right + abs(down) ** 2) / 2))
        skew = _skew(right * square, down * square / pixel_aspect)
        if shape == _SQUARE and skew > _MOST_SKEW + 1.5 / width:
            shape = _OTHER
        found[chosen[at]] = shape


@kernel(inline=True)
def _turn_back(moment: complex, order: int) -> complex:
    angle = -math.atan2(moment.imag, moment.real) / order
    return complex(math.cos(angle), math.sin(angle))


@kernel(inline=True)
def _tally(sums: np.ndarray, point: complex, square: complex, triangle: complex) -> None:
    """Add how far out a point lies, with 1 on the shape, to its sector's sum for each shape."""
    x, y = (point * square).real, (point * square).imag
    # Equal steps of this are nearly equal angles, and it is far cheaper than atan2.
    quarters = 1 + y / (abs(x) + abs(y) + 1e-9)
    sector = int((quarters if x > 0 else 4 - quarters) * (_SECTORS / 4)) % _SECTORS
    sums[sector, 0] += math.sqrt(x * x + y * y) / 2
    sums[sector, 1] += max(abs(x), abs(y)) * 3**-0.5
    x, y = (point * triangle).real, (point * triangle).imag
    sums[sector, 2] += max(x, abs(y) * 0.75**0.5 - x / 2) * 2**-0.5
    sums[sector, 3] += 1


@kernel
def _best_shape(sums: np.ndarray, pixel: float) -> int:
    """Return the shape that fits well, and clearly best. ``pixel`` is a pixel's mapped size."""
    best, least, second = 0, math.inf, math.inf
    for model in range(3):
        total = 0.0
        for sector in range(_SECTORS):
            if sums[sector, 3]:
                total += (sums[sector, model] / sums[sector, 3] - 1) ** 2
        error = math.sqrt(total / _SECTORS)
        second = min(second, max(error, least))
        if error < least:
            best, least = model, error
    inner_radius = (2.0, 3**0.5, 2**0.5)[best]
    allowed = math.hypot(_TOLERANCES[best], _GRID_TOLERANCE * pixel / inner_radius)
    if least > allowed or second < _LEAST_LEAD * least:
        return _OTHER
    return (_CIRCLE, _SQUARE, _TRIANGLE)[best]


@kernel(inline=True)
def _skew(right: complex, down: complex) -> float:
    """Return the cosine of the angle, in the picture, between the mapped axes."""
    dot = right.real * right.imag + down.real * down.imag
    return abs(dot) / (math.hypot(right.real, down.real) * math.hypot(right.imag, down.imag))
