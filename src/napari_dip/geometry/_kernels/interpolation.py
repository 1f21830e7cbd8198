"""The kernels that read a picture between its pixels.

Each takes ``source`` as ``(H, W, C)``, and ``at`` as ``(2, h, w)``: the source row and column for
each pixel of the tile of ``out`` that begins at ``(top, left)``. A picture reaches half a pixel
beyond its outer pixel centers; further out, and at NaN, a pixel gets ``fill``. That is a tuple, so
its length tells the compiler the number of channels, and their loops unroll.
"""

from typing import Any

import numpy as np

from napari_dip._core.intrinsics.bilinear import WEIGHT_BITS, weigh_color
from napari_dip._core.jit import kernel

Pixel = tuple[Any, ...]
Bounds = tuple[float, float]  # what the dtype can hold

_REACH = 0.5 + 1e-9  # rounding error must not decide whether an edge pixel is drawn
_index = np.uint64  # unsigned, so that numba adds no test for a negative index

FIXED_POINT_SIDE = 1 << 20  # `bilinear_bytes` takes pictures with sides under this
_ONE, _HALF = 1 << WEIGHT_BITS, 1 << WEIGHT_BITS - 1
# A float64 from 2²⁰ to 2²¹ has its whole part in its upper 32 bits, and its fraction in the lower.
_BIAS = FIXED_POINT_SIDE + 0.5 / _ONE
_BIAS_BITS = int(np.float64(FIXED_POINT_SIDE).view(np.uint64)) >> 32


@kernel(inline=True)
def is_inside(y: float, x: float, height: int, width: int) -> bool:
    """Say whether a position is in the picture."""
    return -_REACH <= y <= height - 1 + _REACH and -_REACH <= x <= width - 1 + _REACH


@kernel(inline=True)
def clamped(position: int, size: int) -> np.uint64:
    """Return the nearest index that exists."""
    return _index(min(max(position, 0), size - 1))


@kernel(inline=True)
def _mix(first: Any, second: Any, fraction: Any) -> Any:
    return np.float64(first) + fraction * (np.float64(second) - np.float64(first))


@kernel(inline=True)
def storable(value: float, whole: bool, bounds: Bounds) -> float:
    """Round if the dtype is ``whole``, and saturate."""
    return min(max(np.floor(value + 0.5) if whole else value, bounds[0]), bounds[1])


@kernel
def nearest(
    source: np.ndarray, fill: Pixel, out: np.ndarray, at: np.ndarray, top: int, left: int
) -> None:
    """Copy the closest pixel."""
    height, width, channels = source.shape[0], source.shape[1], len(fill)
    pixels = source.reshape(-1)
    for i in range(at.shape[1]):
        ys, xs, line = at[0, i], at[1, i], out[top + i, left:].reshape(-1)
        for j in range(ys.size):
            if is_inside(ys[j], xs[j], height, width):
                row, col = min(int(ys[j] + 0.5), height - 1), min(int(xs[j] + 0.5), width - 1)
                for k in range(channels):
                    line[_index(j * channels + k)] = pixels[
                        _index((row * width + col) * channels + k)
                    ]
            else:
                for k in range(channels):
                    line[_index(j * channels + k)] = fill[k]


@kernel(inline=True)
def _keys_weights(t: float) -> tuple[float, float, float, float]:
    return (
        ((2 - t) * t - 1) * t / 2,
        ((3 * t - 5) * t * t + 2) / 2,
        ((4 - 3 * t) * t + 1) * t / 2,
        (t - 1) * t * t / 2,
    )


@kernel
def bicubic(
    source: np.ndarray,
    fill: Pixel,
    whole: bool,
    bounds: Bounds,
    out: np.ndarray,
    at: np.ndarray,
    top: int,
    left: int,
) -> None:
    """Weigh the sixteen closest pixels with Keys' cubic, a = −½."""
    height, width, channels = source.shape[0], source.shape[1], len(fill)
    for i in range(at.shape[1]):
        ys, xs, line = at[0, i], at[1, i], out[top + i, left:].reshape(-1)
        for j in range(ys.size):
            if not is_inside(ys[j], xs[j], height, width):
                for k in range(channels):
                    line[_index(j * channels + k)] = fill[k]
                continue
            y, x = int(np.floor(ys[j])), int(np.floor(xs[j]))
            down, (a, b, c, d) = _keys_weights(ys[j] - y), _keys_weights(xs[j] - x)
            x0, x1 = clamped(x - 1, width), clamped(x, width)
            x2, x3 = clamped(x + 1, width), clamped(x + 2, width)
            for k in range(channels):
                value = 0.0
                for m in range(4):
                    row = clamped(y + m - 1, height)
                    value += down[m] * (
                        (a * source[row, x0, k] + b * source[row, x1, k])
                        + (c * source[row, x2, k] + d * source[row, x3, k])
                    )
                line[_index(j * channels + k)] = storable(value, whole, bounds)


@kernel
def bilinear(
    source: np.ndarray,
    fill: Pixel,
    whole: bool,
    bounds: Bounds,
    out: np.ndarray,
    at: np.ndarray,
    top: int,
    left: int,
) -> None:
    """Mix the four closest pixels."""
    for i in range(at.shape[1]):
        ys, xs, line = at[0, i], at[1, i], out[top + i, left:].reshape(-1)
        for j in range(ys.size):
            _mix_pixel(source, fill, whole, bounds, ys[j], xs[j], line, j)


@kernel(inline=True)
def _mix_pixel(
    source: np.ndarray,
    fill: Pixel,
    whole: bool,
    bounds: Bounds,
    y: float,
    x: float,
    line: np.ndarray,
    j: int | np.int64,
) -> None:
    height, width, channels = source.shape[0], source.shape[1], len(fill)
    if is_inside(y, x, height, width):
        y, x = max(y, 0.0), max(x, 0.0)
        y0, y1, down = _index(int(y)), _index(min(int(y) + 1, height - 1)), y - int(y)
        x0, x1, across = _index(int(x)), _index(min(int(x) + 1, width - 1)), x - int(x)
        for k in range(channels):
            upper = _mix(source[y0, x0, k], source[y0, x1, k], across)
            lower = _mix(source[y1, x0, k], source[y1, x1, k], across)
            line[_index(j * channels + k)] = storable(_mix(upper, lower, down), whole, bounds)
    else:
        for k in range(channels):
            line[_index(j * channels + k)] = fill[k]


@kernel
def bilinear_bytes(
    source: np.ndarray, fill: Pixel, out: np.ndarray, at: np.ndarray, top: int, left: int
) -> None:
    """Do `bilinear` for uint8 with 14-bit weights, which err by under 0.04 before rounding.

    Tight passes over a row beat one that does everything. The first turns positions into offsets
    and weights, and vectorizes. The second weighs the inner pixels, with a color's channels in one
    SIMD register. The third, if needed, does the rim and the outside in the plain way.
    """
    count, channels = at.shape[2], len(fill)
    pixels, stride = source.reshape(-1), source.shape[1] * channels
    offsets = np.empty(count, np.int32)
    uppers, lowers = np.empty(count, np.uint32), np.empty(count, np.uint32)
    for i in range(at.shape[1]):
        ys, xs, line = at[0, i], at[1, i], out[top + i, left:].reshape(-1)
        inner = _locate(ys, xs, source.shape[0], source.shape[1], offsets, uppers, lowers)
        start, stop = _without_ends(offsets) if inner else (0, 0)
        simd_stop = max(stop - 1, start) if channels >= 3 else start  # its store spills a byte
        for j in range(_index(start), _index(simd_stop)):
            first, place = offsets[j] * channels, j * _index(channels)
            weigh_color(pixels, first, stride, uppers[j], lowers[j], line, place, fill)
        for j in range(_index(simd_stop), _index(stop)):
            for k in range(channels):
                first = offsets[j] * channels + k
                total = _weigh_pair(pixels, first, channels, uppers[j])
                total += _weigh_pair(pixels, first + stride, channels, lowers[j])
                line[j * _index(channels) + _index(k)] = (total + _HALF) >> WEIGHT_BITS
        for begin, end in ((0, start if inner == stop - start else stop), (stop, count)):
            if begin < end:
                _mix_rim(source, fill, ys, xs, offsets, line, begin, end)


@kernel
def _mix_rim(
    source: np.ndarray,
    fill: Pixel,
    ys: np.ndarray,
    xs: np.ndarray,
    offsets: np.ndarray,
    line: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for j in range(_index(start), _index(stop)):
        if offsets[j] == 0:
            _mix_pixel(source, fill, True, (0.0, 255.0), ys[j], xs[j], line, np.int64(j))


@kernel(inline=True)
def _without_ends(offsets: np.ndarray) -> tuple[int, int]:
    """Return the range from the first inner position to the last; there must be one."""
    start, stop = 0, offsets.size
    while offsets[_index(start)] == 0:
        start += 1
    while offsets[_index(stop - 1)] == 0:
        stop -= 1
    return start, stop


@kernel(inline=True)
def _split(position: float) -> tuple[np.uint32, np.uint32]:
    """Return the whole part, which is huge for NaN or below 0, and the fraction in fixed point."""
    bits = np.float64(position + _BIAS).view(np.uint64)
    whole = np.uint32(np.uint32(bits >> np.uint64(32)) - np.uint32(_BIAS_BITS))
    return whole, np.uint32(np.uint32(bits) >> np.uint32(32 - WEIGHT_BITS))


@kernel(inline=True)
def _shared(total: np.uint32, right: np.uint32) -> np.uint32:
    """Pack the weights ``total − right`` and ``right`` into the halves of one word."""
    return np.uint32((right << np.uint32(16)) + total - right)


@kernel
def _locate(
    ys: np.ndarray,
    xs: np.ndarray,
    height: int,
    width: int,
    offsets: np.ndarray,
    uppers: np.ndarray,
    lowers: np.ndarray,
) -> np.int32:
    """Count the inner positions, which have a row below them and two columns to their right.

    Each gets the offset of the pixel at its upper left, and for the upper and the lower pair of
    pixels two 16-bit weights in one word. The others get the offset 0: that is safe to read, so
    weighing needs no branch, and what it writes for them is replaced afterwards.
    """
    rows, cols = np.uint32(height - 1), np.uint32(max(width - 2, 0))
    inner = np.int32(0)
    for j in range(ys.size):
        (y, down), (x, across) = _split(ys[j]), _split(xs[j])
        offset = np.int32(y * np.uint32(width) + x) if (y < rows) & (x < cols) else np.int32(0)
        offsets[j], inner = offset, np.int32(inner + (offset != 0))
        both = np.uint32(np.uint32(down * across + np.uint32(_HALF)) >> np.uint32(WEIGHT_BITS))
        lower = _shared(down, both)
        uppers[j], lowers[j] = _shared(np.uint32(_ONE), across) - lower, lower
    return inner


@kernel(inline=True)
def _weigh_pair(pixels: np.ndarray, first: int, step: int, weights: int) -> int:
    left, right = np.int64(pixels[_index(first)]), np.int64(pixels[_index(first + step)])
    return int(left * (weights & 0xFFFF) + right * (weights >> 16))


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
