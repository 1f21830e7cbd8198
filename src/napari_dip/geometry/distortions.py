"""Warps that no single matrix describes."""

from functools import partial
from typing import Annotated, Literal

import numpy as np

from napari_dip._core.arguments import Shape, as_shape
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Points, Range, Rgb, TonesResult
from napari_dip.geometry._kernels.distortions import stretch_rows, unswirl
from napari_dip.geometry.arguments import as_pairs, as_points
from napari_dip.geometry.patches import Mapping, triangles
from napari_dip.geometry.points import corners_of, homogeneous
from napari_dip.geometry.sampler import Fill, Interpolation, open_picture, remap


@operation
def swirl(
    image: Image,
    angle: Annotated[float, Range(-1e9, 1e9, slider=(-360, 360), step=1)] = 90.0,
    *,
    interpolation: Interpolation = "bilinear",
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Twist a picture: content at distance r from the center turns by angle · 4r² / (rows · cols).

    This is inverse mapping: each pixel of the result is turned back by that angle, and the picture
    is read there. So the result has no gaps.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    angle
        Degrees counter-clockwise. In a square, this is the turn at the middle of each side.
    interpolation
        How to read between pixels.
    fill
        The pixel value outside the picture. In Python also one value for each channel.

    References
    ----------
    Wolberg, "Digital Image Warping", IEEE Computer Society Press, 1990.

    Examples
    --------
    >>> swirl(np.array([[0, 1, 0], [4, 5, 2], [0, 3, 0]]), 90 * 9 / 4)
    array([[0, 2, 0],
           [1, 5, 3],
           [0, 4, 0]])
    """
    stack = open_picture(image, rgb, interpolation)
    rows, cols = stack.plane_shape
    mapping = partial(
        unswirl, np.radians(angle) * 4 / (rows * cols), (rows - 1) / 2, (cols - 1) / 2
    )
    return remap(stack, mapping, stack.plane_shape, interpolation, fill)


@operation
def diamond(
    image: Image,
    method: Literal["triangles", "rows"] = "triangles",
    *,
    interpolation: Interpolation = "bilinear",
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Squeeze a picture into the diamond that joins the midpoints of its sides.

    With y and x running from −1 to 1 across the picture, a point (y, x) goes to:

        triangles   (y, x) max(|y|, |x|) / (|y| + |x|) at the triangles' corners, affine between
        rows        (y, x (1 − |y|))

    Parameters
    ----------
    image
        The picture, or a stack of them.
    method
        "triangles" maps eight triangles around the center: the corners go to the midpoints of the
        diamond's sides, and the sides' midpoints stay. "rows" squeezes each row to the diamond's
        width.
    interpolation
        How to read between pixels.
    fill
        The pixel value outside the diamond. In Python also one value for each channel.

    Examples
    --------
    >>> diamond(np.arange(1, 26).reshape(5, 5))
    array([[ 0,  0,  3,  0,  0],
           [ 0,  1,  8,  5,  0],
           [11, 12, 13, 14, 15],
           [ 0, 21, 18, 25,  0],
           [ 0,  0, 23,  0,  0]])
    """
    stack = open_picture(image, rgb, interpolation)
    shape = stack.plane_shape
    mapping = _diamond_fan(shape) if method == "triangles" else partial(stretch_rows, *shape)
    return remap(stack, mapping, shape, interpolation, fill)


@operation
def piecewise_affine(
    image: Image,
    src: Points,
    dst: Points,
    output_shape: tuple[int, int] | None = None,
    *,
    pin_corners: bool = False,
    interpolation: Interpolation = "bilinear",
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Take each point exactly to its partner, with one affine map for each triangle between them.

    A point keeps its barycentric coordinates, the weights that make it a mean of its triangle's
    corners. With the corners s in ``src`` and d in ``dst``, and a + b + c = 1:

        a s₁ + b s₂ + c s₃ goes to a d₁ + b d₂ + c d₃

    The triangles are the Delaunay triangulation of ``dst``, so they neither overlap nor leave gaps.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    src
        Points in the picture, as (row, col): at least 3, and not all on a line.
    dst
        Where each of them goes, in the same order.
    output_shape
        The result's rows and columns, by default the picture's.
    pin_corners
        Also take the picture's corners to the result's, so that the triangles cover all of it.
        Then one pair of points is enough.
    interpolation
        How to read between pixels.
    fill
        The pixel value outside the triangles. In Python also one value for each channel.

    References
    ----------
    Goshtasby, "Piecewise linear mapping functions for image registration", Pattern Recognition,
    1986.

    Examples
    --------
    >>> ramp = np.tile([0, 12, 24, 36, 48], (3, 1))
    >>> piecewise_affine(ramp, [(1, 2)], [(1, 3)], pin_corners=True)[1]
    array([ 0,  8, 16, 24, 48])
    """
    from scipy.spatial import Delaunay

    stack = open_picture(image, rgb, interpolation)
    shape = stack.plane_shape if output_shape is None else as_shape(output_shape)
    first, second = as_points(src, "src"), as_points(dst, "dst")
    if pin_corners and len(first) == len(second):
        for corner, target in zip(corners_of(stack.plane_shape), corners_of(shape), strict=True):
            if not ((first == corner).all(axis=1) | (second == target).all(axis=1)).any():
                first, second = np.vstack([first, corner]), np.vstack([second, target])
    first, second = as_pairs(first, second, 3)
    mesh = Delaunay(second - second.mean(axis=0)).simplices
    mesh = mesh[np.abs(np.linalg.det(homogeneous(second[mesh]))) > 1e-6]  # slivers along the hull
    if not mesh.size:
        raise InputError("The triangles of dst have no area to speak of; move its points apart.")
    return remap(stack, triangles(first[mesh], second[mesh]), shape, interpolation, fill)


def _diamond_fan(shape: Shape) -> Mapping:
    rim = np.array([(-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1)])
    size = np.array(shape)

    def fan(points: np.ndarray) -> np.ndarray:
        spokes = np.stack([0 * points, points, np.roll(points, -1, axis=0)], axis=1)
        return (spokes * size + size - 1) / 2

    return triangles(fan(rim), fan(rim / np.abs(rim).sum(axis=1, keepdims=True)))
