"""The picture as the trees see it."""

import numpy as np

from napari_dip._core.stack import Stack
from napari_dip._core.tones import to_bytes


def color_bytes(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return one plane of a stack as uint8 RGB."""
    colors = plane.reshape(*stack.plane_shape, -1)[..., : stack.colors]
    tones = to_bytes(colors, stack.value_range)
    return tones if stack.colors == 3 else tones.repeat(3, axis=2)
