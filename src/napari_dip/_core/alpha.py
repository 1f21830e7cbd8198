"""Invisible pixels have no color. ``opacity`` is an ``(H, W)`` float32 plane from 0 to 1."""

from collections.abc import Callable

import numpy as np

from napari_dip._core._kernels.nearest import nearest_set
from napari_dip._core.tones import Limits

_FAINTEST = 1e-3  # below this much weight, dividing by it would only magnify rounding


def fill_invisible(colors: np.ndarray, opacity: np.ndarray) -> np.ndarray:
    """Give each invisible pixel the color of the nearest visible one, or return ``colors``."""
    visible = opacity > 0
    if visible.all() or not visible.any():
        return colors
    pixels = colors.reshape(visible.size, -1)
    return pixels.take(nearest_set(visible), axis=0).reshape(colors.shape)


def weighted(
    smooth: Callable[[np.ndarray], np.ndarray], channel: np.ndarray, opacity: np.ndarray
) -> np.ndarray:
    """Apply a linear filter as smooth(channel × opacity) / smooth(opacity), giving floats."""
    weights = smooth(opacity)
    result = channel.astype(np.promote_types(channel.dtype, np.float32))
    return np.divide(smooth(result * opacity), weights, out=result, where=weights > _FAINTEST)


def on_background(gray: np.ndarray, opacity: np.ndarray, limits: Limits) -> np.ndarray:
    """Lay a gray plane on white, or on black if all that is visible is light."""
    black, white = limits
    is_light = gray.min(where=opacity > 0.5, initial=gray.max()) > black + 0.6 * (white - black)
    background = black if is_light and (opacity > 0.5).any() else white
    if gray.dtype.kind in "iu":
        background = float(np.clip(background, np.iinfo(gray.dtype).min, np.iinfo(gray.dtype).max))
    return as_dtype(
        np.where(opacity < 1, background + (gray - background) * opacity, gray), gray.dtype
    )


def as_dtype(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Convert floats, rounded and saturated if the dtype holds whole numbers."""
    if dtype.kind in "iu":
        info = np.iinfo(dtype)
        most = np.nextafter(float(info.max), 0) if info.bits == 64 else info.max
        values = np.clip(np.rint(values, dtype=np.float64), info.min, most)
    return values >= 0.5 if dtype.kind == "b" else values.astype(dtype, copy=False)
