"""The colors that mixtures of a palette can give: its convex hull."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel

Vector = tuple[float, float, float]

_ROUNDING = 1e-6  # a color this near the hull is on it, and stays exactly as it is


class Gamut(NamedTuple):
    """The hull's triangles, and for each the plane ``(normal, offset)`` that it faces out of."""

    triangles: np.ndarray
    planes: np.ndarray

    @staticmethod
    def of(inks: np.ndarray) -> "Gamut":
        """Find the gamut of float64 rows of red, green and blue."""
        return _hull(inks.tobytes())

    def project(self, tones: np.ndarray) -> None:
        """Move each color of a contiguous array that lies outside to the nearest one inside."""
        colors = tones.reshape(-1, 3)
        pool.for_bands(_project, len(colors), 8 * len(self.planes), colors, *self)


@lru_cache(maxsize=16)
def _hull(ink_bytes: bytes) -> Gamut:
    inks = np.frombuffer(ink_bytes).reshape(-1, 3)
    centered = inks - inks.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centered, full_matrices=False)
    rank = max(int(np.sum(spreads > _ROUNDING)), 1)
    flat = centered @ axes[:rank].T
    if rank == 1:
        corners = np.array([[flat.argmin(), flat.argmax(), flat.argmax()]])
    else:
        from scipy.spatial import ConvexHull

        hull = ConvexHull(inks if rank == 3 else flat)
        if rank == 3:
            return Gamut(inks[hull.simplices], np.ascontiguousarray(hull.equations))
        ring = hull.vertices
        corners = np.array([[ring[0], *ring[at : at + 2]] for at in range(1, len(ring) - 1)])
    # A polygon or a line has no inside, so every color counts as in front of every triangle.
    return Gamut(inks[corners], np.tile([0.0, 0.0, 0.0, 1.0], (len(corners), 1)))


def new_memo(pixels: int) -> np.ndarray:
    """Return room for `project_planes` to remember colors: rows of a color and its projection."""
    return np.full((min(1 << (pixels // 32).bit_length(), 1 << 16), 6), np.nan)


@kernel
def project_planes(
    red: np.ndarray, green: np.ndarray, blue: np.ndarray, gamut: tuple[np.ndarray, ...]
) -> None:
    """Project a few colors. ``gamut`` is the triangles, the planes and a `new_memo`.

    A vectorized test finds those outside. A photo repeats its colors, so most are then remembered.
    """
    triangles, planes, memo = gamut
    heights, places = np.zeros(len(red)), np.empty(len(red), np.uintp)
    for face in range(len(planes)):
        normal, offset = (planes[face, 0], planes[face, 1], planes[face, 2]), planes[face, 3]
        for at in range(len(red)):
            height = _dot(normal, (red[at], green[at], blue[at])) + offset
            heights[at] = height if height > heights[at] else heights[at]
    outside = missed = 0
    for at in range(len(red)):
        places[outside] = at
        outside += heights[at] > _ROUNDING
    colors = np.empty((outside, 3))
    for index in range(outside):
        at = places[index]
        color = red[at], green[at], blue[at]
        slot = _slot(color, len(memo))
        if (memo[slot, 0] == color[0]) & (memo[slot, 1] == color[1]) & (memo[slot, 2] == color[2]):
            red[at], green[at], blue[at] = memo[slot, 3], memo[slot, 4], memo[slot, 5]
        else:
            colors[missed, 0], colors[missed, 1], colors[missed, 2] = color
            places[missed] = at
            missed += 1
    _project(colors, triangles, planes, 0, missed)
    for index in range(missed):
        at = places[index]
        slot = _slot((red[at], green[at], blue[at]), len(memo))
        memo[slot, 0], memo[slot, 1], memo[slot, 2] = red[at], green[at], blue[at]
        red[at], green[at], blue[at] = colors[index, 0], colors[index, 1], colors[index, 2]
        memo[slot, 3], memo[slot, 4], memo[slot, 5] = red[at], green[at], blue[at]


@kernel(inline=True)
def _slot(color: Vector, slots: int) -> np.uintp:
    return np.uintp(int(_dot(color, (1.0, 67.0, 4483.0))) & (slots - 1))


@kernel
def _project(
    colors: np.ndarray, triangles: np.ndarray, planes: np.ndarray, start: int, stop: int
) -> None:
    for index in range(start, stop):
        color = best = (colors[index, 0], colors[index, 1], colors[index, 2])
        least = np.inf
        for face in range(len(planes)):
            normal = (planes[face, 0], planes[face, 1], planes[face, 2])
            height = _dot(normal, color) + planes[face, 3]
            if height > _ROUNDING:
                near = _nearest_in_triangle(
                    color,
                    (triangles[face, 0, 0], triangles[face, 0, 1], triangles[face, 0, 2]),
                    (triangles[face, 1, 0], triangles[face, 1, 1], triangles[face, 1, 2]),
                    (triangles[face, 2, 0], triangles[face, 2, 1], triangles[face, 2, 2]),
                )
                distance = _squared_distance(near, color)
                if distance < least:
                    best, least = near, distance
                if distance <= height * height * (1 + 1e-12) and normal != (0.0, 0.0, 0.0):
                    break  # no point of the hull is nearer than a face's plane
        if least > _ROUNDING**2:
            colors[index, 0], colors[index, 1], colors[index, 2] = best


@kernel(inline=True)
def _nearest_in_triangle(point: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    """Find the point's foot in the triangle's plane; if that is outside, try the sides."""
    u, v, w = _along(b, a, -1.0), _along(c, a, -1.0), _along(point, a, -1.0)
    uu, uv, vv, uw, vw = _dot(u, u), _dot(u, v), _dot(v, v), _dot(u, w), _dot(v, w)
    whole, of_u, of_v = uu * vv - uv * uv, vv * uw - uv * vw, uu * vw - uv * uw
    if whole > 0 and of_u >= 0 and of_v >= 0 and of_u + of_v <= whole:
        return _along(_along(a, u, of_u / whole), v, of_v / whole)
    best = _nearest_in_side(point, a, b)
    for near in (_nearest_in_side(point, a, c), _nearest_in_side(point, b, c)):
        if _squared_distance(near, point) < _squared_distance(best, point):
            best = near
    return best


@kernel(inline=True)
def _nearest_in_side(point: Vector, start: Vector, end: Vector) -> Vector:
    side = _along(end, start, -1.0)
    part, whole = _dot(_along(point, start, -1.0), side), _dot(side, side)
    return start if part <= 0 else end if part >= whole else _along(start, side, part / whole)


@kernel(inline=True)
def _along(start: Vector, step: Vector, times: float) -> Vector:
    return start[0] + step[0] * times, start[1] + step[1] * times, start[2] + step[2] * times


@kernel(inline=True)
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel(inline=True)
def _squared_distance(a: Vector, b: Vector) -> float:
    difference = _along(a, b, -1.0)
    return _dot(difference, difference)
