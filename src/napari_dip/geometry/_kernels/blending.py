"""Blend modes."""

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip._core.tones import Limits

_NORMAL, _MULTIPLY, _OVERLAY = range(3)


@kernel
def blend_strip(
    pixels: np.ndarray,
    top: int,
    left: int,
    strip: np.ndarray,
    mode: int,
    opacity: float,
    brightness: float,
    value_range: Limits,
    whole: bool,
    bounds: Limits,
) -> None:
    """Every blend is linear in b, so the strip's b·α serves as it is, with no division."""
    black, span = value_range[0], value_range[1] - value_range[0]
    colors, per_value, per_tone = strip.shape[2] - 1, 1 / span, opacity / 255
    for i in range(strip.shape[0]):
        for j in range(strip.shape[1]):
            alpha = min(strip[i, j, colors] * per_tone, opacity)
            for k in range(colors if alpha > 0 else 0):
                value: float = np.float64(pixels[top + i, left + j, k])
                a = min(max((value - black) * per_value, 0.0), 1.0)
                b = min(max(strip[i, j, k] * per_tone, 0.0), alpha) * brightness
                if mode == _MULTIPLY:
                    b = a * b
                elif mode == _OVERLAY:
                    b = 2 * a * b if a < 0.5 else alpha - 2 * (1 - a) * (alpha - b)
                value = value * (1 - alpha) + black * alpha + span * b
                if whole:
                    value = min(max(np.floor(value + 0.5), bounds[0]), bounds[1])
                pixels[top + i, left + j, k] = value
