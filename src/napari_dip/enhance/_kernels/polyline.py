"""A curve through many points, for values in no order."""

from collections.abc import Callable

import numpy as np

from napari_dip._core.jit import kernel

_PARTS = 1 << 16  # of the points' span; a search starts from the part that a value is in


def polyline(xs: np.ndarray, ys: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return ``np.interp`` through points whose ``xs`` rise, with a much shorter search."""
    with np.errstate(divide="ignore", over="ignore"):
        scale = _PARTS / (xs[-1] - xs[0])
    if not np.isfinite(scale):
        return lambda values: np.interp(values, xs, ys)
    counts = np.bincount(((xs - xs[0]) * scale).astype(np.intp) + 1, minlength=_PARTS + 2)
    before = counts.cumsum(dtype=np.int32)
    return lambda values: _interpolate(values.ravel(), xs, ys, scale, before).reshape(values.shape)


@kernel
def _interpolate(
    values: np.ndarray, xs: np.ndarray, ys: np.ndarray, scale: float, before: np.ndarray
) -> np.ndarray:
    result = np.empty(values.size)
    for at, value in enumerate(values):
        if not xs[0] < value < xs[-1]:
            result[at] = ys[-1] if value > xs[0] else ys[0]
            continue
        part = int((value - xs[0]) * scale)
        left, count = max(before[part] - 1, 0), before[part + 1] - before[part] + 1
        count = min(count, xs.size - left)
        while count > 1:
            half = count >> 1
            left, count = left + half * (xs[left + half] <= value), count - half
        slope = (ys[left + 1] - ys[left]) / (xs[left + 1] - xs[left])
        result[at] = slope * (value - xs[left]) + ys[left]
    return result
