"""Interpolation one pixel at a time, for any dtype and right up to the picture's edge.

A picture reaches half a pixel beyond its outer pixel centers, which repeat that far.
"""

from typing import Any

import numpy as np

from napari_dip._core.jit import kernel

Pixel = tuple[Any, ...]  # its length tells the compiler the number of channels
Bounds = tuple[float, float]  # what the dtype can hold

REACH = 0.5 + 1e-9  # rounding error must not decide whether an edge pixel is drawn
_index = np.uint64  # unsigned, so that numba adds no test for a negative index


@kernel(inline=True)
def is_inside(y: float, x: float, height: int, width: int) -> bool:
    """Say whether a position is in the picture; NaN is not."""
    return -REACH <= y <= height - 1 + REACH and -REACH <= x <= width - 1 + REACH


@kernel(inline=True)
def clamped(position: int, size: int) -> np.uint64:
    """Return the nearest index that exists."""
    return _index(min(max(position, 0), size - 1))


@kernel(inline=True)
def storable(value: float, whole: bool, bounds: Bounds) -> float:
    """Round if the dtype is ``whole``, and saturate."""
    return min(max(np.floor(value + 0.5) if whole else value, bounds[0]), bounds[1])


@kernel(inline=True)
def keys_weights(t: Any) -> tuple[Any, Any, Any, Any]:
    """Return the weights of four pixels, with t past the second, by Keys' cubic for a = −½."""
    return (
        ((2 - t) * t - 1) * t * 0.5,
        ((3 * t - 5) * t * t + 2) * 0.5,
        ((4 - 3 * t) * t + 1) * t * 0.5,
        (t - 1) * t * t * 0.5,
    )


@kernel(inline=True)
def _mix(first: Any, second: Any, fraction: float) -> Any:
    return np.float64(first) + fraction * (np.float64(second) - np.float64(first))


@kernel
def read_plainly(
    source: np.ndarray,
    fill: Pixel,
    taps: int,
    whole: bool,
    bounds: Bounds,
    at: np.ndarray,
    done: np.ndarray,
    part: tuple[int, int],
    out: np.ndarray,
    start: np.uint64,
) -> None:
    """Read a ``part`` of ``(2, N)`` positions, if inside and not ``done``, into ``out[start:]``."""
    height, width, channels = source.shape[0], source.shape[1], len(fill)
    for j in range(_index(part[0]), _index(part[1])):
        if done[j] or not is_inside(at[0, j], at[1, j], height, width):
            continue
        y, x, place = at[0, j], at[1, j], start + j * _index(channels)
        if taps == 1:
            y0, x0 = clamped(int(y + 0.5), height), clamped(int(x + 0.5), width)
            for k in range(channels):
                out[place + _index(k)] = source[y0, x0, k]
        elif taps == 2:
            y, x = max(y, 0.0), max(x, 0.0)
            y0, y1, down = _index(int(y)), clamped(int(y) + 1, height), y - int(y)
            x0, x1, across = _index(int(x)), clamped(int(x) + 1, width), x - int(x)
            for k in range(channels):
                upper = _mix(source[y0, x0, k], source[y0, x1, k], across)
                lower = _mix(source[y1, x0, k], source[y1, x1, k], across)
                out[place + _index(k)] = storable(_mix(upper, lower, down), whole, bounds)
        else:
            row, col = int(np.floor(y)), int(np.floor(x))
            downs, (a, b, c, d) = keys_weights(y - row), keys_weights(x - col)
            x0, x1 = clamped(col - 1, width), clamped(col, width)
            x2, x3 = clamped(col + 1, width), clamped(col + 2, width)
            for k in range(channels):
                value = 0.0
                for m in range(4):
                    y0 = clamped(row + m - 1, height)
                    value += downs[m] * (
                        (a * source[y0, x0, k] + b * source[y0, x1, k])
                        + (c * source[y0, x2, k] + d * source[y0, x3, k])
                    )
                out[place + _index(k)] = storable(value, whole, bounds)
