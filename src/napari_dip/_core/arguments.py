"""Checks of the arguments that an annotation cannot check: arrays of numbers, and shapes."""

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError

Shape = tuple[int, int]


def as_reals(value: object, name: str, wanted: str) -> np.ndarray:
    """Convert to float64, or say that ``name`` must be what is ``wanted``."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")
    return array.astype(np.float64)


def as_shape(value: object, name: str = "output_shape") -> Shape:
    """Check a ``(rows, cols)`` pair, and the limit for a plane."""
    wanted = "two whole numbers (rows, cols), each at least 1"
    sides = as_reals(value, name, wanted)
    if sides.shape != (2,) or not all(side >= 1 and side.is_integer() for side in sides.tolist()):
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")
    rows, cols = map(int, sides)
    if rows * cols > limits.MAX_PLANE_PIXELS:
        raise InputError(
            f"The result would be {cols:.7g}×{rows:.7g} pixels, and the limit for a plane is "
            f"{limits.MAX_PLANE_PIXELS:,} (under 2³¹); ask for a smaller {name}."
        )
    return rows, cols
