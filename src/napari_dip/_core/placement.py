"""Where a picture lies in a viewer's world, so that its results can lie there too."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from napari_dip._core.grids import GridChange


@dataclass(frozen=True, eq=False)
class Placement:
    """A layer's transforms, safe to read on any thread."""

    scale: tuple[float, ...] = (1.0, 1.0)
    translate: tuple[float, ...] = (0.0, 0.0)
    units: tuple[Any, ...] = ("pixel", "pixel")
    axis_labels: tuple[str, ...] = ("-2", "-1")
    rotate: np.ndarray = field(default_factory=lambda: np.eye(2))
    shear: np.ndarray = field(default_factory=lambda: np.eye(2))
    affine: np.ndarray = field(default_factory=lambda: np.eye(3))

    @property
    def ndim(self) -> int:
        """The number of axes, without the color."""
        return len(self.scale)

    def take(self, axes: Sequence[int]) -> "Placement":
        """Keep some axes. A negative number stands for a new one."""
        return Placement(
            take_values(self.scale, axes, 1.0),
            take_values(self.translate, axes, 0.0),
            take_values(self.units, axes, "pixel"),
            take_values(self.axis_labels, axes, "step"),
            take_matrix(self.rotate, axes),
            take_matrix(self.shear, axes),
            take_matrix(self.affine, [*axes, self.ndim]),
        )

    def last(self, count: int) -> "Placement":
        """Fit a layer with ``count`` axes, lined up from the last as napari does."""
        return self.take(range(self.ndim - count, self.ndim))

    def after(self, change: GridChange) -> "Placement":
        """Place a resized or cropped picture, so that its content stays where it was."""
        linear = (self.rotate @ self.shear @ np.diag(self.scale))[:, -2:]
        translate = self.translate + linear @ change.origin
        return replace(self, scale=change.spacing(self.scale), translate=tuple(translate.tolist()))

    def as_options(self) -> dict[str, Any]:
        """Return the keyword arguments that put a new layer here."""
        is_upper = np.array_equal(self.shear, np.triu(self.shear))  # napari has a short form for it
        shear = self.shear[np.triu_indices(self.ndim, 1)] if is_upper else self.shear.copy()
        matrices = {"rotate": self.rotate.copy(), "shear": shear, "affine": self.affine.copy()}
        return vars(self) | matrices

    def to_world(self) -> np.ndarray:
        """Return the 3×3 matrix from ``(row, col, 1)`` to the world's last two axes."""
        plane = self.last(2)
        physical = np.eye(3)
        physical[:2, :2] = plane.rotate @ plane.shear @ np.diag(plane.scale)
        physical[:2, 2] = plane.translate
        return plane.affine @ physical


def take_values(values: Sequence[Any], axes: Sequence[int], new: Any) -> tuple[Any, ...]:
    """Keep the values of some axes. A negative number stands for an axis that gets ``new``."""
    return tuple(values[axis] if axis >= 0 else new for axis in axes)


def take_matrix(matrix: Any, axes: Sequence[int]) -> np.ndarray:
    """Keep the rows and columns of some axes. A negative number stands for an unturned one."""
    is_kept = np.greater_equal(axes, 0)
    kept = np.asarray(matrix)[np.ix_(*[np.maximum(axes, 0)] * 2)]
    return np.where(np.outer(is_kept, is_kept), kept, np.eye(len(axes)))
