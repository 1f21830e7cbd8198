"""Where a layer lies in napari's world, copied so that results can lie there too."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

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

    @classmethod
    def of(cls, layer: Any) -> Self:
        """Copy a layer's transforms."""
        shear = np.array(layer.shear, float)
        if shear.ndim == 1:  # napari's short form of an upper triangle
            shear, upper = np.eye(layer.ndim), shear
            shear[np.triu_indices(layer.ndim, 1)] = upper
        return cls(
            tuple(layer.scale),
            tuple(layer.translate),
            tuple(layer.units),
            tuple(layer.axis_labels),
            np.array(layer.rotate),
            shear,
            np.array(layer.affine.affine_matrix),
        )

    @property
    def ndim(self) -> int:
        """The number of axes, without the channels."""
        return len(self.scale)

    def take(self, axes: range) -> "Placement":
        """Keep some axes. A negative number stands for a new axis in front."""

        def values(old: tuple[Any, ...], new: Any) -> tuple[Any, ...]:
            return tuple(old[axis] if axis >= 0 else new for axis in axes)

        def matrix(old: np.ndarray, kept: list[int]) -> np.ndarray:
            result = np.eye(len(kept))
            added = sum(axis < 0 for axis in kept)
            result[added:, added:] = old[np.ix_(kept[added:], kept[added:])]
            return result

        return Placement(
            values(self.scale, 1.0),
            values(self.translate, 0.0),
            values(self.units, "pixel"),
            values(self.axis_labels, "step"),
            matrix(self.rotate, [*axes]),
            matrix(self.shear, [*axes]),
            matrix(self.affine, [*axes, self.ndim]),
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
        return {
            "scale": self.scale,
            "translate": self.translate,
            "units": self.units,
            "axis_labels": self.axis_labels,
            "rotate": self.rotate.copy(),
            "shear": self.shear[np.triu_indices(self.ndim, 1)]
            if np.array_equal(self.shear, np.triu(self.shear))
            else self.shear.copy(),
            "affine": self.affine.copy(),
        }

    def to_world(self) -> np.ndarray:
        """Return the 3×3 matrix from ``(row, col, 1)`` to the world's last two axes."""
        plane = self.last(2)
        physical = np.eye(3)
        physical[:2, :2] = plane.rotate @ plane.shear @ np.diag(plane.scale)
        physical[:2, 2] = plane.translate
        return plane.affine @ physical
