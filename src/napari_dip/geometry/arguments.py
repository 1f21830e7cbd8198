"""Checks of what geometry takes besides pictures: numbers, points and quadrilaterals."""

from typing import Annotated

import numpy as np

from napari_dip._core import limits
from napari_dip._core.arguments import Shape, as_reals, as_shape
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Range

Vector = tuple[float, float, float]
Side = Annotated[int, Range(1)]

_LARGEST = 1e15  # beyond this, float64 cannot tell one pixel from the next


def as_numbers(value: object, count: int, name: str, *, spread: bool = False) -> np.ndarray:
    """Check ``count`` finite numbers. With ``spread``, one number stands for all of them."""
    wanted = f"{'one number or ' * spread}{count} finite numbers, each under 1e15"
    numbers = as_reals(value, name, wanted)
    if spread and numbers.ndim == 0:
        numbers = numbers.repeat(count)
    if numbers.shape != (count,) or not all(abs(n) < _LARGEST for n in numbers.tolist()):
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")
    return numbers


def shape_holding(extent: np.ndarray) -> Shape:
    """Return the smallest shape that holds an extent in pixels, forgiving rounding error."""
    return as_shape(np.maximum(np.ceil(extent - 1e-6), 1))


def as_points(value: object, name: str) -> np.ndarray:
    """Check an ``(N, 2)`` array of distinct points."""
    points = as_reals(value, name, "an (N, 2) array of (row, col) points")
    if points.size == 0:
        return points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(
            f"{name} must be an (N, 2) array of (row, col) points, but has shape {points.shape}."
        )
    limits.require_finite(points, f"{name} array")
    if np.abs(points).max() >= _LARGEST:
        raise InputError(f"{name} has a coordinate of 1e15 or more; give positions in pixels.")
    ordered = points[np.lexsort(points.T)]
    if (repeated := ordered[1:][(ordered[1:] == ordered[:-1]).all(axis=1)]).size:
        row, col = repeated[0]
        raise InputError(f"The point ({row:g}, {col:g}) is repeated in {name}; move or delete one.")
    return points


def as_pairs(src: object, dst: object, least: int) -> tuple[np.ndarray, np.ndarray]:
    """Check two matching sets of at least ``least`` points, neither of them along a line."""
    first, second = as_points(src, "src"), as_points(dst, "dst")
    if len(first) != len(second):
        raise InputError(
            f"src has {len(first)} points and dst has {len(second)}; they must be equal in number, "
            "and in the same order."
        )
    if len(first) < least:
        raise InputError(
            f"At least {least} pairs of points are needed, not {len(first)}; add more."
        )
    for name, points in (("src", first), ("dst", second)):
        length, breadth = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if breadth <= 1e-9 * length:
            raise InputError(f"The points of {name} are collinear; move one off their line.")
    return first, second


def as_quadrilateral(value: object) -> np.ndarray:
    """Check four points that go around a convex quadrilateral, in either direction."""
    corners = as_points(value, "corners")
    if len(corners) != 4:
        raise InputError(
            f"corners must be 4 points, not {len(corners)}: top-left first, then clockwise."
        )
    sides = np.roll(corners, -1, axis=0) - corners
    sides /= np.hypot(*sides.T)[:, None]
    turns = np.linalg.det(np.stack([sides, np.roll(sides, -1, axis=0)], axis=1))
    if np.abs(turns).min() < 1e-9:
        raise InputError("Three of the corners are collinear; move one off their line.")
    if (left_turns := np.count_nonzero(turns > 0)) == 2:
        raise InputError(
            "The corners make a crossed quadrilateral; give them in order, top-left first, then "
            "clockwise."
        )
    if left_turns % 2:
        raise InputError(
            "The corners make a concave quadrilateral, which no view of a rectangle is; move the "
            "inner one outward."
        )
    return corners
