"""The sRGB curve (IEC 61966-2-1), on floats with black at 0 and white at 1."""

import numpy as np


def to_linear(shares: np.ndarray) -> np.ndarray:
    """Return the light that encoded values stand for."""
    curve = ((np.maximum(shares, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(shares > 0.04045, curve, shares / 12.92)


def from_linear(light: np.ndarray) -> np.ndarray:
    """Undo `to_linear`."""
    curve = 1.055 * np.maximum(light, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(light > 0.0031308, curve, 12.92 * light)
