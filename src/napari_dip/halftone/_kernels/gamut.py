"""The colors that mixtures of a palette can give: its convex hull."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    constant,
    product,
    simd,
    span,
    when,
    where,
)
from napari_dip._core.jit import kernel

Vector = Sequence[Value]  # red, green and blue

_ROUNDING = 1e-6  # a color this near the hull is on it, and stays exactly as it is
_TOGETHER = 8  # colors that are projected at once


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


@kernel
def _project(
    colors: np.ndarray, triangles: np.ndarray, planes: np.ndarray, start: int, stop: int
) -> None:
    tones, rest = colors[start:stop].reshape(-1), np.zeros(3 * _TOGETHER)
    whole = tones.size - tones.size % rest.size
    for at in range(whole, tones.size):
        rest[at - whole] = tones[at]
    for part, size in ((tones, whole), (rest, rest.size)):
        for first in range(0, size, rest.size):
            _project_vector(part, first, triangles, planes)
    for at in range(whole, tones.size):
        tones[at] = rest[at - whole]


@simd
def _project_vector(tones: Array, first: Value, triangles: Array, planes: Array) -> None:
    """Project `_TOGETHER` colors from ``tones[first]`` on.

    Neighbors are alike, so most faces have none of them in front, and are passed over.
    """
    places = np.arange(3 * _TOGETHER)
    color = list(map(tones.load(places.size, first).take, places.reshape(-1, 3).T.tolist()))
    best = [Variable(tone) for tone in color]
    least = Variable(constant(np.full(_TOGETHER, np.inf), np.float64))
    bar = Variable(constant(np.full(_TOGETHER, _ROUNDING), np.float64))  # infinite once it is found
    for face in span(0, planes.shape[0]):
        normal = [planes[face, channel] for channel in range(3)]
        height = _dot(normal, color) + planes[face, 3]
        is_in_front = height > bar
        for _ in when(is_in_front):
            a, b, c = ([triangles[face, k, channel] for channel in range(3)] for k in range(3))
            near = _nearest_in_triangle(color, a, b, c, is_in_front)
            distance = _squared_distance(near, color)
            is_nearer = is_in_front & (distance < least)
            _set_where(is_nearer, [*best, least], [*near, distance])
            # No point of the hull is nearer than a face's plane, if the face has one.
            reach = where(_dot(normal, normal) > 0, height * height * (1 + 1e-12), -1.0)
            bar.set(where(is_in_front, where(distance > reach, bar, np.inf), bar))
    red, green, blue = (where(least > _ROUNDING**2, best[k], color[k]) for k in range(3))
    twice = range(2 * _TOGETHER)
    order = places.reshape(3, -1).T.ravel().tolist()
    tones[first] = red.take(twice, green).take(order, blue.take(twice))


def _nearest_in_triangle(point: Vector, a: Vector, b: Vector, c: Vector, wanted: Value) -> Vector:
    """Find the point's foot in the triangle's plane; if that is outside, try the sides."""
    u, v, w = _between(a, b), _between(a, c), _between(a, point)
    uu, uv, vv, uw, vw = _dot(u, u), _dot(u, v), _dot(v, v), _dot(u, w), _dot(v, w)
    whole = product(uu, vv) - product(uv, uv)
    of_u, of_v = product(vv, uw) - product(uv, vw), product(uu, vw) - product(uv, uw)
    is_outside = (of_u < 0) | (of_v < 0) | (of_u + of_v > where(whole > 0, whole, -1.0))
    found = [Variable(tone) for tone in _along(_along(a, u, of_u / whole), v, of_v / whole)]
    for _ in when(wanted & is_outside):
        best = _nearest_in_side(point, a, b)
        for near in (_nearest_in_side(point, a, c), _nearest_in_side(point, b, c)):
            is_nearer = _squared_distance(near, point) < _squared_distance(best, point)
            best = [where(is_nearer, *pair) for pair in zip(near, best, strict=True)]
        _set_where(is_outside, found, best)
    return found


def _nearest_in_side(point: Vector, start: Vector, end: Vector) -> Vector:
    side = _between(start, end)
    part, whole = _dot(_between(start, point), side), _dot(side, side)
    return [
        where(part > 0, where(part < whole, inner, last), first)
        for first, inner, last in zip(start, _along(start, side, part / whole), end, strict=True)
    ]


def _set_where(condition: Value, variables: Sequence[Variable], values: Vector) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.set(where(condition, value, variable))


def _along(start: Vector, step: Vector, times: Value) -> Vector:
    return [first + product(part, times) for first, part in zip(start, step, strict=True)]


def _between(start: Vector, end: Vector) -> Vector:
    return [last - first for first, last in zip(start, end, strict=True)]


def _dot(a: Vector, b: Vector) -> Value:
    return product(a[0], b[0]) + product(a[1], b[1]) + product(a[2], b[2])


def _squared_distance(a: Vector, b: Vector) -> Value:
    difference = _between(b, a)
    return _dot(difference, difference)
