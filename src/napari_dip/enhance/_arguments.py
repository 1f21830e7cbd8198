"""The arguments that several operations share, and their checks."""

from typing import Annotated

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.limits import MAX_MATRIX_SIDE
from napari_dip._core.parameters import Range
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits

Size = Annotated[int, Range(1, MAX_MATRIX_SIDE - 1, slider=(1, 31), step=2)]
Sigma = Annotated[float, Range(0, 1000, slider=(0, 10), step=0.1)]
NoiseLevel = Annotated[float, Range(0, slider=(0, 100), step=1, unit="tone difference")]


def radius_of(size: int, name: str = "size") -> int:
    """Check that a window has a middle pixel, and return how far it reaches from there."""
    if size % 2 == 0:
        raise InputError(
            f"{name} must be odd, so that the window has a middle, not {size}; give {size - 1} or "
            f"{size + 1}."
        )
    return size // 2


def overshoot_limits(stack: Stack, values: np.ndarray) -> Limits:
    """Return where a filter's overshoot stops: at black and white, or at values beyond them."""
    black, white = stack.value_range
    if values.dtype.kind == "u" and (black, white) == (0, np.iinfo(values.dtype).max):
        return black, white
    return min(black, float(values.min())), max(white, float(values.max()))
