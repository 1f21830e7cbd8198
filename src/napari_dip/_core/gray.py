"""Color to gray."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb
from napari_dip._core.stack import Stack, frozen


@operation
def to_gray(image: Image, *, rgb: Rgb = None) -> ImageResult:
    """Convert to gray with the BT.601 weights: 0.299 R + 0.587 G + 0.114 B.

    The dtype is kept, so the values stay on their scale; whole numbers are rounded. Alpha is
    dropped.

    Parameters
    ----------
    image
        A color or gray picture, or a stack of them.

    Returns
    -------
    ndarray
        The picture without its channel axis.

    Examples
    --------
    >>> to_gray(np.array([[[255, 0, 0], [9, 9, 9]]], np.uint8))
    array([[76,  9]], dtype=uint8)
    """
    stack = Stack(image, rgb, finite=False)
    return stack.map_planes(gray_plane, stack.dtype, stack.plane_shape)


def gray_plane(plane: np.ndarray) -> np.ndarray:
    """Return the read-only gray version of one plane from a `Stack`, in its own dtype."""
    if plane.ndim == 2:
        return plane
    if plane.shape[2] < 3:
        return frozen(plane[..., 0])
    gray = np.empty(plane.shape[:2], plane.dtype)
    weigh = _weigh_bytes if plane.dtype == np.uint8 else _weigh
    pool.for_bands(weigh, *gray.shape, plane, gray)
    return frozen(gray)


def with_colors(plane: np.ndarray, colors: int) -> np.ndarray:
    """Turn an ``(H, W, 1)`` or ``(H, W, 3)`` plane into one with ``colors`` channels."""
    if plane.shape[2] > colors:
        return gray_plane(frozen(plane))[..., None]
    return np.broadcast_to(plane, (*plane.shape[:2], colors))


@kernel
def _weigh_bytes(plane: np.ndarray, gray: np.ndarray, start: int, stop: int) -> None:
    for row in range(start, stop):
        pixels, out = plane[row], gray[row]
        for col in range(out.size):
            total = 299 * pixels[col, 0] + 587 * pixels[col, 1] + 114 * pixels[col, 2]
            out[col] = np.uint32(total + 500) // np.uint32(1000)


def _weigh(plane: np.ndarray, gray: np.ndarray, start: int, stop: int) -> None:
    rows_at_once = max(1, (1 << 15) // gray.shape[1])
    for first in range(start, stop, rows_at_once):
        rows = slice(first, min(first + rows_at_once, stop))
        red, green, blue = (plane[rows, :, channel].astype(np.float64) for channel in range(3))
        # Whole weights keep a gray pixel's value exact, and round halves as the byte kernel does.
        with np.errstate(invalid="ignore"):
            luma = green + (299 * (red - green) + 114 * (blue - green)) / 1000
        gray[rows] = luma if gray.dtype.kind == "f" else np.floor(luma + 0.5)
