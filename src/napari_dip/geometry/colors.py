"""Bringing one picture's colors to another's channels and scale."""

from functools import reduce

import numpy as np

from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE, Limits, to_tones
from napari_dip.geometry.sampler import value_limits


def compact_tones(values: np.ndarray, limits: Limits) -> np.ndarray:
    """Map values to tones from 0 to 255: bytes as they are, and anything else as float32."""
    if values.dtype == np.uint8 and limits == BYTE_RANGE:
        return values
    return to_tones(values, limits).astype(np.float32)


def color_tones(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return a plane's tones as ``(H, W, 1)`` or ``(H, W, 3)``, white where it is invisible."""
    tones = compact_tones(stack.without_alpha(plane), stack.value_range)
    return np.where(plane[..., -1:] > 0, tones, 255) if stack.has_alpha else tones


def alpha_tones(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return the tones of a plane's alpha."""
    return compact_tones(plane[..., -1], stack.alpha_range)


def darkest_channel(tones: np.ndarray) -> np.ndarray:
    """Return each pixel's least tone, which says whether all its channels are white."""
    return reduce(np.minimum, np.moveaxis(tones, 2, 0))  # far quicker than min(axis=2)


def from_tones(tones: np.ndarray, stack: Stack) -> np.ndarray:
    """Map tones to the pixel values of a stack."""
    black, white = stack.value_range
    values = black + tones.astype(np.float64) * (white - black) / 255
    rounded = values if stack.dtype.kind == "f" else np.floor(values + 0.5)
    return np.clip(rounded, *value_limits(stack.dtype)).astype(stack.dtype)
