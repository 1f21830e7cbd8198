"""Antialiasing for warps: a second pass over the pixels that plain interpolation gets wrong.

Those are the ones that cover more than a pixel of the source, and those whose neighbors differ in
alpha. With J the mapping's Jacobian, a pixel's footprint is P = √(J Jᵀ), its axes made at least 1
long. A source pixel at the offset d weighs k(v) k(u), with (v, u) = P⁻¹ d and k the tent or Keys'
cubic. So where nothing shrinks this is the plain interpolation, and no seam shows between the two.
"""

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.geometry._kernels.pixels import Bounds, Pixel, clamped, is_inside, storable

LEAST_SHRINKING = 1.2  # up to this, the plain interpolation misses no pixel's share to speak of
_FAINTEST = 1e-6  # of the sum of |weight × alpha|; less is the cubic's lobes canceling
_RUN = 136  # pixels; not a power of two, whose lines would crowd in the cache


@kernel(inline=True)
def _widened(length: float) -> float:
    """Return 1 up to `LEAST_SHRINKING`, and rise from there to the length itself at 1.25."""
    return max(min(length, 1 + 5 * (length - LEAST_SHRINKING)), 1.0)


@kernel(fastmath={"contract"})
def _measure_run(
    m: np.ndarray,
    ys: np.ndarray,
    xs: np.ndarray,
    row: int,
    left: int,
    radius: int,
    found: np.ndarray,
) -> None:
    """Find the footprints of a run of pixels, which ``m`` takes to (y, x), on vectors.

    ``found`` gets six lines of `_RUN`: a, b and c of P⁻¹ = [a b; b c], 1 / c, and the reach down
    and across.
    """
    y_row, y_col, x_row, x_col = m[0, 0], m[0, 1], m[1, 0], m[1, 1]
    w_row, w_col, w = m[2, 0], m[2, 1], m[2, 2]
    for j in range(min(ys.size, _RUN)):
        y, x, per_depth = ys[j], xs[j], 1 / (w_row * row + w_col * np.int32(left + j) + w)
        yv, yu = (y_row - y * w_row) * per_depth, (y_col - y * w_col) * per_depth
        xv, xu = (x_row - x * w_row) * per_depth, (x_col - x * w_col) * per_depth
        mean, skew = (yv * yv + yu * yu + xv * xv + xu * xu) / 2, yv * xv + yu * xu
        excess = yv * yv + yu * yu - mean
        spread = np.sqrt(excess * excess + skew * skew)
        longest, shrinks = np.sqrt(mean + spread), mean + spread > LEAST_SHRINKING**2
        major, minor = 1 / _widened(longest), 1 / _widened(abs(yv * xu - yu * xv) / longest)
        middle = (major + minor) / 2 if shrinks else 1.0
        slope = (major - minor) / (2 * spread) if shrinks & (spread > 1e-12 * mean) else 0.0
        a, b, c = middle + slope * excess, slope * skew, middle - slope * excess
        size = radius / max(a * c - b * b, 1e-30)
        found[j], found[j + _RUN], found[j + 2 * _RUN], found[j + 3 * _RUN] = a, b, c, 1 / c
        found[j + 4 * _RUN], found[j + 5 * _RUN] = size * (c + abs(b)), size * (a + abs(b))


@kernel(inline=True)
def _weight(distance: float, radius: int) -> float:
    d = abs(distance)
    if radius == 1:
        return max(1 - d, 0.0)
    return (1.5 * d - 2.5) * d * d + 1 if d < 1 else (d < 2) * (((2.5 - 0.5 * d) * d - 4) * d + 2)


@kernel(inline=True)
def _is_alpha_even(source: np.ndarray, y: float, x: float, radius: int) -> bool:
    height, width, channels = source.shape
    top, left = int(np.floor(y)) + 1 - radius, int(np.floor(x)) + 1 - radius
    first, is_even = source[clamped(top, height), clamped(left, width), channels - 1], True
    for row in range(top, top + 2 * radius):
        for col in range(left, left + 2 * radius):
            is_even &= source[clamped(row, height), clamped(col, width), channels - 1] == first
    return is_even


@kernel(fastmath={"contract"})
def average_footprints(
    source: np.ndarray,
    fill: Pixel,
    whole: bool,
    bounds: Bounds,
    radius: int,
    by_alpha: bool,
    inverse: np.ndarray,
    out: np.ndarray,
    at: np.ndarray,
    top: int,
    left: int,
) -> None:
    """Redo a tile's pixels that need it. ``radius`` is 1 for the tent, and 2 for the cubic."""
    height, width, channels = source.shape[0], source.shape[1], len(fill)
    second, third, last = min(1, channels - 1), min(2, channels - 1), channels - 1
    found = np.empty(6 * _RUN)
    for i in range(at.shape[1]):
        place = _RUN
        for j in range(at.shape[2]):
            place += 1
            if place >= _RUN:
                _measure_run(inverse, at[0, i, j:], at[1, i, j:], top + i, left + j, radius, found)
                place = 0
            y, x = at[0, i, j], at[1, i, j]
            if not is_inside(y, x, height, width):
                continue
            a, b, c = found[place], found[place + _RUN], found[place + 2 * _RUN]
            if a == c == 1 and (not by_alpha or _is_alpha_even(source, y, x, radius)):
                continue
            per_c = found[place + 3 * _RUN]
            rise, run = found[place + 4 * _RUN], found[place + 5 * _RUN]
            # The edge pixels repeat only as far as the plain interpolation reads.
            least, most = max(x - run, -radius), min(x + run, width - 1.0 + radius)
            total = opacity = most_opaque = magnitude = sum0 = sum1 = sum2 = 0.0
            first_row, last_row = max(y - rise, -radius), min(y + rise, height - 1.0 + radius)
            for row in range(int(np.ceil(first_row)), int(np.floor(last_row)) + 1):
                v, u, line = a * (row - y), b * (row - y), clamped(row, height)
                start, stop = (
                    max(x - (radius + u) * per_c, least),
                    min(x + (radius - u) * per_c, most),
                )
                for col in range(int(np.ceil(start)), int(np.floor(stop)) + 1):
                    weight = _weight(v + b * (col - x), radius) * _weight(u + c * (col - x), radius)
                    pixel = clamped(col, width)
                    total += weight
                    if channels % 2 == 0:
                        alpha = np.float64(source[line, pixel, last])
                        opacity, most_opaque = opacity + weight * alpha, max(most_opaque, alpha)
                        weight *= alpha if by_alpha else 1.0
                        magnitude += abs(weight)
                    sum0 += weight * source[line, pixel, 0]
                    sum1 += weight * source[line, pixel, second]
                    sum2 += weight * source[line, pixel, third]
            if total > 0:
                weights = opacity if by_alpha else total
                share = 1 / weights if weights > _FAINTEST * magnitude else 0.0
                for k in range(3 if channels > 2 else 1):
                    color = share * (sum0 if k == 0 else sum1 if k == 1 else sum2)
                    out[top + i, left + j, k] = storable(color, whole, bounds)
                if channels % 2 == 0:
                    opacity = min(max(opacity / total, 0.0), most_opaque)
                    out[top + i, left + j, last] = storable(opacity, whole, bounds)


@kernel
def last_channel_varies(source: np.ndarray) -> bool:
    """Say whether any two pixels differ in it; there are 2 or 4 channels."""
    first, mask = source[0, 0, -1], source.shape[2] - 1
    for line in source.reshape(len(source), -1):
        differs = False
        for j in range(line.size):  # reading every value lets the loop vectorize
            differs |= (line[j] != first) & (np.uint8(j) & np.uint8(mask) == np.uint8(mask))
        if differs:
            return True
    return False
