"""4×4 matrices that move, scale and turn points ``(x, y, z, 1)`` in space."""

import math
from typing import Literal

import numpy as np

from napari_dip._core.operation import operation
from napari_dip.geometry.arguments import Vector, as_numbers


@operation
def translation_matrix(offset: tuple[float, float, float]) -> np.ndarray:
    """Return the 4×4 matrix that moves points.

    Points are in homogeneous coordinates, with a 1 appended, so that a matrix can add to them:

        (x, y, z, 1) goes to (x + tx, y + ty, z + tz, 1)

    Parameters
    ----------
    offset
        The distances along x, y and z.

    References
    ----------
    Foley, van Dam, Feiner and Hughes, "Computer Graphics: Principles and Practice", 2nd edition,
    Addison-Wesley, 1990.

    Examples
    --------
    >>> translation_matrix((1, 2, 3)) @ [1, 1, 1, 1]
    array([2., 3., 4., 1.])
    """
    matrix = np.eye(4)
    matrix[:3, 3] = as_numbers(offset, 3, "offset")
    return matrix


@operation
def scaling_matrix(factor: float | tuple[float, float, float]) -> np.ndarray:
    """Return the 4×4 matrix that scales points about the origin.

        (x, y, z, 1) goes to (sx x, sy y, sz z, 1)

    Parameters
    ----------
    factor
        One factor, or one each for x, y and z.

    References
    ----------
    Foley, van Dam, Feiner and Hughes, "Computer Graphics: Principles and Practice", 2nd edition,
    Addison-Wesley, 1990.

    Examples
    --------
    >>> scaling_matrix((1, 2, 3)) @ [1, 1, 1, 1]
    array([1., 2., 3., 1.])
    """
    return np.diag([*as_numbers(factor, 3, "factor", spread=True), 1.0])


@operation
def rotation_matrix(axis: Literal["x", "y", "z"], angle: float) -> np.ndarray:
    """Return the 4×4 matrix that turns points about an axis, by the right-hand rule.

    A turn by θ about z is as follows. About x, (y, z) take the place of (x, y), and about y, (z, x)
    do.

        (x, y) goes to (x cos θ − y sin θ, x sin θ + y cos θ)

    Parameters
    ----------
    axis
        The axis that stays.
    angle
        Degrees, counter-clockwise as seen from the axis's positive end.

    References
    ----------
    Foley, van Dam, Feiner and Hughes, "Computer Graphics: Principles and Practice", 2nd edition,
    Addison-Wesley, 1990.

    Examples
    --------
    >>> rotation_matrix("z", 90) @ [1, 0, 0, 1]
    array([0., 1., 0., 1.])
    """
    plane = [("xyz".index(axis) + step) % 3 for step in (1, 2)]
    matrix = np.eye(4)
    matrix[np.ix_(plane, plane)] = turn(angle)
    return matrix


@operation
def pose_matrix(
    translate: Vector = (0, 0, 0), rotate: Vector = (0, 0, 0), scale: float | Vector = 1.0
) -> np.ndarray:
    """Return the 4×4 matrix T Rz Ry Rx S, which scales an object, turns it and then moves it.

    T is a `translation_matrix`, each R a `rotation_matrix` and S a `scaling_matrix`. The rightmost
    acts first.

    Parameters
    ----------
    translate
        The distances along x, y and z.
    rotate
        The degrees about x, then y, then z, by the right-hand rule.
    scale
        One factor, or one each for x, y and z.

    References
    ----------
    Foley, van Dam, Feiner and Hughes, "Computer Graphics: Principles and Practice", 2nd edition,
    Addison-Wesley, 1990.

    Examples
    --------
    >>> pose_matrix((0, 0, 5), (0, 0, 90), 2) @ [1, 0, 0, 1]
    array([0., 2., 5., 1.])
    """
    about_x, about_y, about_z = as_numbers(rotate, 3, "rotate")
    turns = (
        rotation_matrix("z", about_z)
        @ rotation_matrix("y", about_y)
        @ rotation_matrix("x", about_x)
    )
    moved = translation_matrix(as_numbers(translate, 3, "translate").tolist())
    return moved @ turns @ scaling_matrix(as_numbers(scale, 3, "scale", spread=True).tolist()) + 0.0


def turn(degrees: float) -> np.ndarray:
    """Return the 2×2 rotation, exact at quarter turns: counter-clockwise for ``(row, col)``."""
    radians = math.radians(degrees % 360)
    cos, sin = math.cos(radians), math.sin(radians)
    if degrees % 90 == 0:
        cos, sin = round(cos), round(sin)
    return np.array([[cos, 0.0 - sin], [sin, cos]])  # with no negative zero
