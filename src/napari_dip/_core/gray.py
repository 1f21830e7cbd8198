"""Color to gray."""

import numpy as np

from napari_dip._core._kernels.luma import luma
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack, frozen


@operation
def to_gray(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> TonesResult:
    """Convert to gray with the BT.601 weights: 0.299 R + 0.587 G + 0.114 B.

    The dtype is kept, so the values stay on their scale; whole numbers are rounded. A picture
    with alpha is laid on white, or on black if all that is visible is light.

    Parameters
    ----------
    image
        A color or gray picture, or a stack of them.

    Returns
    -------
    ndarray
        The picture without its channel axis.

    References
    ----------
    ITU-R Recommendation BT.601, "Studio encoding parameters of digital television for standard 4:3
    and wide-screen 16:9 aspect ratios".

    Examples
    --------
    >>> to_gray(np.array([[[255, 0, 0], [9, 9, 9]]], np.uint8))
    array([[76,  9]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range, finite=False)
    # A read-only result would be copied.
    work = luma if stack.channel_shape == (3,) else stack.visible_gray
    return stack.map_planes(work, stack.dtype, stack.plane_shape)


def gray_plane(plane: np.ndarray) -> np.ndarray:
    """Return the read-only gray version of one plane from a `Stack`, in its own dtype."""
    if plane.ndim == 2:
        return plane
    if plane.shape[2] < 3:
        return frozen(plane[..., 0])
    return frozen(luma(plane))


def with_colors(plane: np.ndarray, colors: int) -> np.ndarray:
    """Turn an ``(H, W, 1)`` or ``(H, W, 3)`` plane into one with ``colors`` channels."""
    if plane.shape[2] > colors:
        return gray_plane(frozen(plane))[..., None]
    return np.broadcast_to(plane, (*plane.shape[:2], colors))
