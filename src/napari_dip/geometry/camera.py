"""The pinhole camera."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core.arguments import as_reals, as_shape
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, not_one_of
from napari_dip.geometry.arguments import Vector, as_numbers
from napari_dip.geometry.points import homogeneous


@dataclass(frozen=True)
class Camera:
    """A pinhole camera. Its own axes are Xc to the right, Yc down and Zc straight ahead.

    A point of the world lands at ``w (col, row, 1) = K [R|t] (x, y, z, 1)``, where w is its depth.

    Parameters
    ----------
    position
        Where the pinhole is, as (x, y, z).
    target
        The point that it looks at, which lands in the image's center.
    up
        The direction that points up in the image.
    focal_length
        The distance from the pinhole to the image plane, in world units.
    density
        Pixels for each world unit of the image plane.
    shape
        The image's rows and columns.

    Examples
    --------
    >>> Camera().project([(1, 1, 1), (1, -1, 1)]).round(2)
    array([[99.5 , 99.5 ],
           [64.51, 38.89]])
    """

    position: Vector = (5, 5, 5)
    target: Vector = (0, 0, 0)
    up: Vector = (0, 0, 1)
    focal_length: float = 3**0.5
    density: float = 200
    shape: tuple[int, int] = (200, 200)

    def __post_init__(self) -> None:
        # Plain numbers only, so that cameras compare and hash, and their repr rebuilds them.
        for name in ("position", "target", "up"):
            object.__setattr__(self, name, tuple(as_numbers(getattr(self, name), 3, name).tolist()))
        for name in ("focal_length", "density"):
            value = Parameter(name, float).check(getattr(self, name))
            if not 1e-15 < value < 1e15:
                raise InputError(f"{name} must be above 0 (from 1e-15 to 1e15), not {value!r}.")
            object.__setattr__(self, name, value)
        object.__setattr__(self, "shape", as_shape(self.shape, "shape"))
        ahead = np.subtract(self.target, self.position)
        if np.linalg.norm(ahead) < 1e-15:
            raise InputError("The camera's position is its target; move one of them.")
        reach = np.linalg.norm(ahead) * np.linalg.norm(self.up)
        if np.linalg.norm(np.cross(ahead, self.up)) <= 1e-9 * reach:
            raise InputError(
                f"up={self.up} is zero or along the line of sight; move the camera aside, or give "
                "another up, such as (0, 1, 0)."
            )

    @property
    def extrinsic(self) -> np.ndarray:
        """The 3×4 matrix [R|t], from the world to the camera. R's rows are Xc, Yc and Zc."""
        ahead = np.subtract(self.target, self.position)
        right = np.cross(ahead, self.up)
        axes = np.array([right, np.cross(ahead, right), ahead])
        rotation = axes / np.linalg.norm(axes, axis=1, keepdims=True)
        return np.column_stack([rotation, -rotation @ self.position])

    @property
    def intrinsic(self) -> np.ndarray:
        """The 3×3 matrix K, from the camera to ``(col, row, 1)``, in the textbook's order."""
        pixels = self.focal_length * self.density
        rows, cols = self.shape
        return np.array([[pixels, 0, (cols - 1) / 2], [0, pixels, (rows - 1) / 2], [0, 0, 1]])

    def project(self, xyz: ArrayLike) -> np.ndarray:
        """Return the ``(N, 2)`` pixels, as (row, col), of ``(N, 3)`` points of the world.

        A point that is not in front of the camera gives NaN.
        """
        points = np.atleast_2d(as_reals(xyz, "xyz", "an (N, 3) array of points"))
        if points.shape[-1] != 3:
            raise InputError(
                f"xyz must be an (N, 3) array of points, but has shape {points.shape}."
            )
        seen = homogeneous(points) @ projection(self).T
        return seen[..., :2] / np.where(seen[..., 2:] > 0, seen[..., 2:], np.nan)


def projection(camera: Camera) -> np.ndarray:
    """Return the 3×4 matrix from ``(x, y, z, 1)`` to depth times ``(row, col, 1)``."""
    return (camera.intrinsic @ camera.extrinsic)[[1, 0, 2]]


def as_camera(value: object) -> Camera:
    """Take a camera, or its arguments by name, as a recipe holds them."""
    if isinstance(value, Camera):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"camera must be a dip.geometry.Camera, not {value!r:.80}.")
    names = [field.name for field in fields(Camera)]
    for name in value:
        if name not in names:
            raise InputError(not_one_of("camera setting", name, names))
    return Camera(**value)
