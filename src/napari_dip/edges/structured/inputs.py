"""The picture as the trees see it."""

import numpy as np

from napari_dip._core.alpha import on_background
from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE, to_bytes


def color_bytes(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return one plane of a stack as uint8 RGB, laid on white or black if it has alpha."""
    tones = to_bytes(stack.without_alpha(plane), stack.value_range)
    if (opacity := stack.opacity(plane)) is not None:
        tones = on_background(tones, opacity[..., None], BYTE_RANGE)
    return tones if stack.colors == 3 else tones.repeat(3, axis=2)
