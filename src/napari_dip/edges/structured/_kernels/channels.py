"""The 13 channels that the trees look at: color, and gradient size and direction at two scales."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip.edges.structured._kernels.filters import derivatives, halve, triangle

CHANNELS = 13
ORIENTATIONS = 4
BLURS = (1, 4)  # the radii for regular features and for self-similarity

f32 = np.float32  # a bare constant would make a kernel compute in float64


def channels(picture: np.ndarray) -> list[np.ndarray]:
    """Return the float32 channels, at half size, of uint8 RGB whose sides are multiples of 4."""
    luv = np.empty((3, *picture.shape[:2]), f32)
    _to_luv(picture.reshape(-1), *luv.reshape(3, -1))
    small = [halve(plane) for plane in luv]
    return [*small, *map(halve, _oriented_gradients(list(luv))), *_oriented_gradients(small)]


def byte_channels(picture: np.ndarray) -> np.ndarray:
    """Return each channel at each blur as bytes: ``(blurs, CHANNELS + 1, H / 2, W / 2)``.

    The extra channel is zero, so that a plain value is a difference like every other feature.
    """
    planes = channels(picture)
    result = np.zeros((len(BLURS), CHANNELS + 1, *planes[0].shape), np.uint8)

    def fill(start: int, stop: int) -> None:
        for channel in range(start, stop):
            for blur, radius in enumerate(BLURS):
                smooth = triangle(planes[channel], radius)
                _to_bytes(smooth.reshape(-1), channel, result[blur, channel].reshape(-1))

    pool.for_bands(fill, CHANNELS, planes[0].size)
    return result


def _oriented_gradients(colors: list[np.ndarray]) -> np.ndarray:
    """Return the size of the strongest color's gradient, and its share in each orientation."""
    down, across = derivatives(colors[0])
    squares = down * down + across * across
    for y, x in map(derivatives, colors[1:]):
        new = y * y + x * x
        is_stronger, squares = new > squares, np.maximum(new, squares)
        down, across = np.where(is_stronger, y, down), np.where(is_stronger, x, across)
    magnitude = np.sqrt(squares)
    result = np.empty((1 + ORIENTATIONS, *magnitude.shape), f32)
    inputs = [plane.reshape(-1) for plane in (down, across, magnitude, triangle(magnitude, 4))]
    _share_by_angle(*inputs, result.reshape(len(result), -1))  # type: ignore[call-arg]
    return result


@kernel(inline=True, fastmath={"contract"})
def _cube_root(value: np.float32) -> np.float32:
    # A guess from square roots and one step of Halley's method: unlike a power, this vectorizes.
    square_root = np.sqrt(value)
    guess = f32(0.55) * np.sqrt(square_root) + f32(0.46) * square_root
    cube = guess * guess * guess
    return guess * (cube + value + value) / (cube + cube + value)


@kernel(fastmath={"contract"})
def _to_luv(rgb: np.ndarray, lightness: np.ndarray, u: np.ndarray, v: np.ndarray) -> None:
    for pixel in range(lightness.size):
        red = f32(rgb[np.uint64(3 * pixel)]) * f32(1 / 255)
        green = f32(rgb[np.uint64(3 * pixel + 1)]) * f32(1 / 255)
        blue = f32(rgb[np.uint64(3 * pixel + 2)]) * f32(1 / 255)
        x = f32(0.430574) * red + f32(0.341550) * green + f32(0.178325) * blue
        y = f32(0.222015) * red + f32(0.706655) * green + f32(0.071330) * blue
        z = f32(0.020183) * red + f32(0.129553) * green + f32(0.939180) * blue
        bright = f32(116 / 270) * _cube_root(y) - f32(16 / 270)
        light = bright if y > f32((6 / 29) ** 3) else f32((29 / 3) ** 3 / 270) * y
        share = f32(1) / (x + f32(15) * y + f32(3) * z + f32(1e-35))
        lightness[pixel] = light
        u[pixel] = f32(13) * light * (f32(4) * x * share - f32(0.197833)) + f32(88 / 270)
        v[pixel] = f32(13) * light * (f32(9) * y * share - f32(0.468331)) + f32(134 / 270)


@kernel(fastmath={"contract"})
def _share_by_angle(
    down: np.ndarray, across: np.ndarray, magnitude: np.ndarray, local: np.ndarray, out: np.ndarray
) -> None:
    """Normalize the magnitude, and share it between the nearest axis and the nearest diagonal."""
    total, at_0, at_45, at_90, at_135 = out[0], out[1], out[2], out[3], out[4]
    for pixel in range(magnitude.size):
        total[pixel] = magnitude[pixel] / (local[pixel] + f32(0.01))
    for pixel in range(magnitude.size):
        y, x = abs(down[pixel]), abs(across[pixel])
        slope = min(x, y) / (max(x, y) + f32(1e-30))
        # arctan(slope) / 45°, within 0.002
        turn = slope + slope * (f32(1) - slope) * (f32(0.31156) + f32(0.08442) * slope)
        diagonal = total[pixel] * turn
        axis = total[pixel] - diagonal
        is_level, is_rising = f32(x >= y), f32(down[pixel] * across[pixel] >= 0)
        at_0[pixel], at_90[pixel] = axis * is_level, axis * (f32(1) - is_level)
        at_45[pixel], at_135[pixel] = diagonal * is_rising, diagonal * (f32(1) - is_rising)


@kernel(fastmath={"contract"})
def _to_bytes(values: np.ndarray, channel: int, out: np.ndarray) -> None:
    """Spend the 256 levels where the values are: on pale colors, and on weak gradients."""
    if channel == 0:
        for pixel in range(values.size):
            out[pixel] = np.int32(values[pixel] * f32(2.55 * 270) + f32(0.5))
    elif channel < 3:
        neutral = f32(88 / 270) if channel == 1 else f32(134 / 270)
        for pixel in range(values.size):
            chroma = values[pixel] - neutral
            out[pixel] = np.int32(f32(128.5) + f32(160) * chroma / (abs(chroma) + f32(0.2)))
    else:
        for pixel in range(values.size):
            out[pixel] = min(np.int32(f32(180) * np.sqrt(abs(values[pixel])) + f32(0.5)), 255)
