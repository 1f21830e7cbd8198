"""Pictures on their way to paper or a panel, where nothing is transparent."""

import numpy as np

from napari_dip._core.bands import bands
from napari_dip._core.stack import Stack, frozen
from napari_dip._core.tones import to_bytes


def on_paper(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return one of a stack's planes laid on white, as read-only ``(H, W, 3)`` bytes."""
    colors, opacity = stack.without_alpha(plane), stack.opacity(plane)
    if opacity is None and colors.dtype == np.uint8 and stack.value_range == (0, 255):
        return frozen(np.broadcast_to(colors, (*plane.shape[:2], 3)))
    result = np.empty((*plane.shape[:2], 3), np.uint8)
    for rows in bands(plane.shape[:2]):
        tones = to_bytes(colors[rows], stack.value_range)
        if opacity is not None:
            tones = 255.5 - (255 - tones) * opacity[rows][..., None]
        result[rows] = tones
    return frozen(result)
