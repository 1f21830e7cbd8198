"""The tones that a halftone must reproduce."""

from typing import Annotated

import numpy as np

from napari_dip._core.parameters import Range
from napari_dip._core.stack import Stack

Gamma = Annotated[float, Range(0, above=True, slider=(0.2, 4), step=0.1)]


def apply_gamma(tones: np.ndarray, gamma: float) -> np.ndarray:
    """Map x to 255 (x/255)^gamma."""
    return tones if gamma == 1 else 255 * (tones / 255) ** gamma


def target_tones(stack: Stack, values: np.ndarray, gamma: float) -> np.ndarray:
    """Map some of a stack's values to float64 tones, gamma included."""
    if values.dtype == np.uint8:
        return apply_gamma(stack.tones(np.arange(256)), gamma)[values]
    return apply_gamma(stack.tones(values), gamma)
