"""Applying a function of tones to a picture of any dtype, in little memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.levels import look_up
from napari_dip._core.alpha import as_dtype
from napari_dip._core.bands import TONES_AT_ONCE, rows_of
from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE, Limits, to_tones
from napari_dip.enhance._kernels.tone_curves import map_linearly

Curve = Callable[[np.ndarray], np.ndarray]  # from float64 tones to tones, on the scale 0–255


def apply_curve(
    values: np.ndarray, limits: Limits, curve: Curve, new_limits: Limits, dtype: np.dtype
) -> np.ndarray:
    """Map each value alone, through a table if the dtype has few values."""

    def convert(part: np.ndarray) -> np.ndarray:
        return from_tones(curve(to_tones(part, limits)), new_limits, dtype)

    if values.dtype.char in "BH" and values.size > 256**values.itemsize:
        return look_up(values, convert(np.arange(256**values.itemsize)))
    result = np.empty(values.shape, dtype)
    pool.parallel_map(lambda rows: np.copyto(result[rows], convert(values[rows])), rows_of(values))
    return result


def apply_line(
    values: np.ndarray, limits: Limits, ends: tuple[float, Any], new_limits: Limits, dtype: np.dtype
) -> np.ndarray:
    """Apply the straight curve that takes 0 and 255 to ``ends``; each channel may have its own."""
    black, white = new_limits
    if values.dtype.char in "BHf" and dtype.char in "BHf":
        start, end = (black + tone / 255 * (white - black) for tone in ends)
        return map_linearly(values, limits, (start, end), new_limits, dtype)
    slope = (ends[1] - ends[0]) / 255
    return apply_curve(values, limits, lambda tones: ends[0] + tones * slope, new_limits, dtype)


def through_curve(stack: Stack, values: np.ndarray, curve: Curve) -> np.ndarray:
    """Map each value alone, keeping the stack's dtype and range."""
    return apply_curve(values, stack.value_range, curve, stack.value_range, stack.dtype)


def from_tones(tones: np.ndarray, limits: Limits, dtype: np.dtype) -> np.ndarray:
    """Map tones to values, clipped at black and white."""
    black, white = limits
    if dtype == np.float32 and tones.size >= TONES_AT_ONCE // 2:
        return map_linearly(tones, BYTE_RANGE, limits, limits, dtype)
    return as_dtype(black + np.clip(tones, 0, 255) * (white - black) / 255, dtype)


def visible_values(values: np.ndarray, opacity: np.ndarray | None) -> np.ndarray:
    """Return the pixels that count in statistics: the visible ones, or all if there are none."""
    return values if opacity is None or not opacity.any() else values[opacity > 0]
