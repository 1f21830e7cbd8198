"""The size of a pixel."""

import numpy as np

from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError


def pixel_sides(spacing: object, axes: int) -> tuple[float, ...]:
    """Check a ``spacing``, and return the sides along the last axes. One number serves for all."""
    if spacing is None:
        return (1.0,) * axes
    wanted = f"{axes} lengths above 0, for {'planes, ' * (axes == 3)}rows and columns"
    sides = as_reals(spacing, "spacing", wanted)
    sides = np.repeat(sides, axes) if sides.ndim == 0 else sides[-axes:]
    if sides.shape != (axes,) or not ((sides > 1e-30) & (sides < 1e30)).all():
        raise InputError(f"spacing must be {wanted}, not {spacing!r:.80}.")
    return tuple(sides.tolist())
