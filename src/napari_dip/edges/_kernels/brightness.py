"""The gray plane that Sobel and Canny work on.

Both compare gradients with each other, so rounding noise would decide ties. A picture whose tones
are all whole therefore becomes bytes whatever its dtype, and its copies give the very same edges.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.gray import gray_plane
from napari_dip._core.jit import kernel
from napari_dip._core.stack import Stack, frozen
from napari_dip._core.tones import BYTE_RANGE

_FLOAT32_NOISE = 3e-7


def brightness(stack: Stack, plane: np.ndarray) -> tuple[np.ndarray, float]:
    """Return a plane's gray values as uint8 or float32, and the tone that 1 stands for in them."""
    black, white = stack.value_range
    if stack.opacity(plane) is not None:
        plane = stack.visible_gray(plane)
    if plane.dtype == np.uint8 and (black, white) == BYTE_RANGE:
        return gray_plane(plane), 1.0
    colors = stack.without_alpha(plane)
    is_deep = plane.dtype == np.uint16 and (black, white) == (0, 65535)
    if is_deep and colors[0].max() <= 255 and colors.max() <= 255:  # bytes in a wider type
        return gray_plane(frozen(colors, np.uint8)), 255 / 65535
    height, width = stack.plane_shape
    pixels = frozen(colors).reshape(height, -1)
    # A tuple's length is known at compile time, so the loop over columns can be vectorized.
    channels = tuple(range(colors.shape[2]))
    scale = black, 255 / (white - black)
    whole = np.empty((height, pixels.shape[1]), np.uint8)
    if all(pool.for_bands(_whole_tones, height, width, pixels, *scale, whole)):
        return gray_plane(frozen(whole.reshape(height, width, -1))), 1.0
    del whole
    gray = np.empty((height, width), np.float32)
    pool.for_bands(_gray_tones, height, width, pixels, channels, *scale, gray)
    return frozen(gray), 1.0


@kernel
def _whole_tones(
    pixels: np.ndarray, black: float, gain: float, whole: np.ndarray, start: int, stop: int
) -> bool:
    """Fill in the tones as bytes, or give up at the first row with one that is not whole."""
    for row in range(start, stop):
        is_whole, values, out = True, pixels[row], whole[row]
        for at in range(out.size):
            tone = _tone(values[at], black, gain)
            out[at] = np.int32(tone + 0.5)
            is_whole &= abs(tone - np.rint(tone)) <= _FLOAT32_NOISE * tone
        if not is_whole:
            return False
    return True


@kernel
def _gray_tones(
    pixels: np.ndarray,
    channels: tuple[int, ...],
    black: float,
    gain: float,
    gray: np.ndarray,
    start: int,
    stop: int,
) -> None:
    count = len(channels)
    for row in range(start, stop):
        values, out = pixels[row], gray[row]
        for col in range(out.size):
            tone = _tone(values[count * col], black, gain)
            if count == 3:
                tone = 0.299 * tone + 0.587 * _tone(values[count * col + 1], black, gain)
                tone += 0.114 * _tone(values[count * col + 2], black, gain)
            out[col] = tone


@kernel(inline=True)
def _tone(value: float, black: float, gain: float) -> float:
    return min(max((value - black) * gain, 0.0), 255.0)
