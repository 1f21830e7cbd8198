"""The smoothing, derivatives and resizing that Structured Edges is built from."""

import numpy as np
from PIL import Image

from napari_dip._core.jit import kernel
from napari_dip.edges._kernels.ridges import mirrored


def triangle(plane: np.ndarray, radius: int) -> np.ndarray:
    """Smooth a float32 plane with [1, 2, ..., radius + 1, ..., 2, 1], mirrored at the borders."""
    smooth = np.empty(plane.shape, np.float32)
    _triangle(plane, radius, smooth)
    return smooth


def halve(plane: np.ndarray) -> np.ndarray:
    """Return the 2×2 means of a float32 plane whose sides are even."""
    upper, lower = plane[::2], plane[1::2]
    return (upper[:, ::2] + upper[:, 1::2] + lower[:, ::2] + lower[:, 1::2]) / 4


def derivatives(plane: np.ndarray) -> list[np.ndarray]:
    """Return the central differences down and across a float32 plane, one-sided at the borders."""
    return [
        np.gradient(plane, axis=axis) if size > 1 else np.zeros_like(plane)
        for axis, size in enumerate(plane.shape)
    ]


def scaled_shape(shape: tuple[int, ...], scale: float) -> tuple[int, int]:
    """Return the height and width at another scale."""
    return max(1, round(shape[0] * scale)), max(1, round(shape[1] * scale))


def resize(picture: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Resize a uint8 color picture or a float32 plane: bilinear, or by area for a half."""
    if picture.shape[:2] == shape:
        return picture
    is_halved = all(abs(old - 2 * new) <= 1 for old, new in zip(picture.shape, shape, strict=False))
    method = Image.Resampling.BOX if is_halved else Image.Resampling.BILINEAR
    return np.asarray(Image.fromarray(picture).resize(shape[::-1], method))


@kernel(fastmath={"contract"})
def _triangle(plane: np.ndarray, radius: int, smooth: np.ndarray) -> None:
    height, width = plane.shape
    unit = np.float32(1 / (radius + 1) ** 2)
    peak = np.float32(radius + 1) * unit
    padded = np.empty(width + 2 * radius, np.float32)
    line = padded[radius:]
    for row in range(height):
        middle, out = plane[row], smooth[row]
        for col in range(width):
            line[col] = peak * middle[col]
        for tap in range(1, radius + 1):
            weight = np.float32(radius + 1 - tap) * unit
            above = plane[mirrored(row - tap, height)]
            below = plane[mirrored(row + tap, height)]
            for col in range(width):
                line[col] += weight * (above[col] + below[col])
        for beyond in range(radius):
            padded[radius - 1 - beyond] = line[mirrored(-1 - beyond, width)]
            line[width + beyond] = line[mirrored(width + beyond, width)]
        for col in range(width):
            out[col] = peak * line[col]
        for tap in range(1, radius + 1):
            weight = np.float32(radius + 1 - tap) * unit
            left, right = padded[radius - tap :], padded[radius + tap :]
            for col in range(width):
                out[col] += weight * (left[col] + right[col])
