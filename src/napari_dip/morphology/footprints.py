"""Footprints, also called structuring elements."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Range

FootprintShape = Literal["square", "cross", "diamond", "disk", "horizontal", "vertical"]
Radius = Annotated[int, Range(0, (limits.MAX_MATRIX_SIDE - 1) // 2, slider=(1, 15))]


@operation
def footprint(shape: FootprintShape = "square", radius: Radius = 1) -> np.ndarray:
    """Make a common footprint, 2 radius + 1 pixels a side.

    Parameters
    ----------
    shape
        A disk holds the cells with row² + col² ≤ radius², and a diamond those with
        |row| + |col| ≤ radius. A cross is the horizontal and the vertical line together.
    radius
        How far it reaches from its center, in pixels.

    Examples
    --------
    >>> footprint("cross").astype(int)
    array([[0, 1, 0],
           [1, 1, 1],
           [0, 1, 0]])
    """
    row, col = abs(np.mgrid[-radius : radius + 1, -radius : radius + 1])
    return {
        "square": np.maximum(row, col) <= radius,
        "cross": np.minimum(row, col) == 0,
        "diamond": row + col <= radius,
        "disk": row**2 + col**2 <= radius**2,
        "horizontal": row == 0,
        "vertical": col == 0,
    }[shape]


def as_footprint(cells: ArrayLike | None) -> np.ndarray:
    """Check a user's footprint, and return it `centered`. None is the 3×3 square."""
    if cells is None:
        return np.ones((3, 3), bool)
    if isinstance(cells, str):
        raise InputError(
            f"The footprint must be an array, not the text {cells!r}; make one, for example with "
            "dip.morphology.footprint('disk', 3)."
        )
    matrix = limits.as_matrix(cells, "footprint")
    if not matrix.any():
        raise InputError("The footprint has no set cell; set at least one.")
    return centered(matrix, matrix.shape)


def centered(matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the set cells on odd sides of at least ``shape``, with the origin in the middle.

    As in SciPy, the origin of a side of n cells is cell n // 2.
    """
    cells = np.zeros((shape[0] | 1, shape[1] | 1), bool)
    top, left = (shape[axis] // 2 - matrix.shape[axis] // 2 for axis in (0, 1))
    cells[top : top + matrix.shape[0], left : left + matrix.shape[1]] = matrix
    return cells
