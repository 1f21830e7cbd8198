"""The smoothing, derivatives and resizing that Structured Edges is built from."""

import numpy as np
from PIL import Image

from napari_dip._core.jit import kernel

HALF = np.float32(0.5)


def triangle(plane: np.ndarray, radius: int) -> np.ndarray:
    """Smooth a float32 plane with [1, 2, ..., radius + 1, ..., 2, 1], mirrored at the borders."""
    smooth = np.empty(plane.shape, np.float32)
    _triangle(plane, radius, smooth)
    return smooth


def halve(plane: np.ndarray) -> np.ndarray:
    """Return the 2×2 means of a float32 plane whose sides are even."""
    half = np.empty((plane.shape[0] // 2, plane.shape[1] // 2), np.float32)
    _halve(plane, half)
    return half


def derivatives(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the central differences down and across a float32 plane, one-sided at the borders."""
    down, across = np.empty(plane.shape, np.float32), np.empty(plane.shape, np.float32)
    _derivatives(plane, down, across)
    return down, across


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


@kernel(inline=True)
def _mirror(index: int, size: int) -> int:
    if 0 <= index < size:
        return index
    index %= 2 * size
    return index if index < size else 2 * size - 1 - index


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
            above = plane[_mirror(row - tap, height)]
            below = plane[_mirror(row + tap, height)]
            for col in range(width):
                line[col] += weight * (above[col] + below[col])
        for beyond in range(radius):
            padded[radius - 1 - beyond] = line[_mirror(-1 - beyond, width)]
            line[width + beyond] = line[_mirror(width + beyond, width)]
        for col in range(width):
            out[col] = peak * line[col]
        for tap in range(1, radius + 1):
            weight = np.float32(radius + 1 - tap) * unit
            left, right = padded[radius - tap :], padded[radius + tap :]
            for col in range(width):
                out[col] += weight * (left[col] + right[col])


@kernel
def _halve(plane: np.ndarray, half: np.ndarray) -> None:
    for row in range(half.shape[0]):
        upper, lower, out = plane[2 * row], plane[2 * row + 1], half[row]
        for col in range(out.size):
            left, right = np.uint64(2 * col), np.uint64(2 * col + 1)
            out[col] = (upper[left] + upper[right] + lower[left] + lower[right]) * HALF * HALF


@kernel
def _derivatives(plane: np.ndarray, down: np.ndarray, across: np.ndarray) -> None:
    height, width = plane.shape
    for row in range(height):
        above, below, out = plane[max(row - 1, 0)], plane[min(row + 1, height - 1)], down[row]
        scale = HALF if 0 < row < height - 1 else np.float32(1)
        for col in range(width):
            out[col] = (below[col] - above[col]) * scale
        line, out = plane[row], across[row]
        for col in range(width - 2):
            out[col + 1] = (line[col + 2] - line[col]) * HALF
        out[0] = line[min(1, width - 1)] - line[0]
        out[width - 1] = line[width - 1] - line[max(width - 2, 0)]
