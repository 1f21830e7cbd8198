"""Warps by one matrix."""

import math
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core import limits
from napari_dip._core.arguments import Shape, as_shape
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Matrix, Points, Range, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.geometry._kernels.antialiasing import LEAST_SHRINKING
from napari_dip.geometry.arguments import Side, as_numbers, as_quadrilateral, shape_holding
from napari_dip.geometry.estimation import onto_quadrilateral
from napari_dip.geometry.matrices import turn
from napari_dip.geometry.points import corners_of, homogeneous, move, shift
from napari_dip.geometry.sampler import Fill, Interpolation, open_picture, remap

Canvas = Literal["fit"] | tuple[int, int] | None
Distance = Annotated[float, Range(slider=(-256, 256), step=1)]


@operation
def affine(
    image: Image,
    *,
    translate: tuple[Distance, Distance] = (0, 0),
    rotate: Annotated[float, Range(slider=(-180, 180), step=1)] = 0.0,
    scale: float | tuple[float, float] = 1.0,
    output_shape: Canvas = None,
    interpolation: Interpolation = "bilinear",
    antialias: bool = False,
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Scale and rotate a picture about its center, then move it.

    With the scaling S, the rotation R and the translation t, and the centers c of the picture and
    c′ of the result:

        p goes to R S (p − c) + c′ + t

    Each pixel of the result is traced back to the picture, where it mostly falls between pixels.
    Interpolation reads it from the nearest one, from 2×2 (bilinear) or from 4×4 (bicubic).

    Parameters
    ----------
    image
        The picture, or a stack of them.
    translate
        Pixels down and to the right.
    rotate
        Degrees counter-clockwise.
    scale
        The magnification, or one each for rows and columns. A negative one mirrors.
    output_shape
        The canvas: the picture's own, (rows, cols), or "fit" to cut nothing off.
    interpolation
        How to read between pixels.
    antialias
        Where the picture shrinks, average what each pixel covers, so that fine lines stay.
    fill
        The pixel value outside the picture. In Python also one value for each channel.

    References
    ----------
    Wolberg, "Digital Image Warping", IEEE Computer Society Press, 1990.

    Keys, "Cubic convolution interpolation for digital image processing", IEEE Transactions on
    Acoustics, Speech, and Signal Processing, 1981.

    Examples
    --------
    >>> affine(np.array([[1, 2, 3], [4, 5, 6]]), rotate=90, output_shape="fit")
    array([[3, 6],
           [2, 5],
           [1, 4]])
    """
    stack = open_picture(image, rgb, interpolation)
    inverse, shape = _affine_inverse(stack.plane_shape, translate, rotate, scale, output_shape)
    return _resample(stack, inverse, shape, interpolation, antialias, fill)


@operation
def affine_matrix(
    shape: tuple[Side, Side],
    *,
    translate: tuple[Distance, Distance] = (0, 0),
    rotate: float = 0.0,
    scale: float | tuple[float, float] = 1.0,
    output_shape: Canvas = None,
) -> np.ndarray:
    """Return the 3×3 matrix that `affine` uses, in the form that `warp` takes.

    In the letters of `affine`, its top left 2×2 is R S, its last column begins with c′ + t − R S c,
    and its last row is (0, 0, 1).

    Parameters
    ----------
    shape
        The picture's rows and columns.
    translate, rotate, scale, output_shape
        As for `affine`.

    References
    ----------
    Wolberg, "Digital Image Warping", IEEE Computer Society Press, 1990.

    Examples
    --------
    >>> affine_matrix((3, 3), scale=2)
    array([[ 2.,  0., -1.],
           [ 0.,  2., -1.],
           [ 0.,  0.,  1.]])
    """
    inverse, _ = _affine_inverse(as_shape(shape, "shape"), translate, rotate, scale, output_shape)
    return np.linalg.inv(inverse) + 0.0


@operation
def warp(
    image: Image,
    matrix: Matrix,
    output_shape: Canvas = None,
    *,
    front: tuple[float, float] | None = None,
    interpolation: Interpolation = "bilinear",
    antialias: bool = False,
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Warp a picture by an affine or a perspective matrix.

    With ``(y, x, w) = matrix @ (row, col, 1)``, the pixel at ``(row, col)`` goes to ``(y/w, x/w)``.

    An affine matrix has w = 1 everywhere. In a perspective one, w varies, and the picture shrinks
    where w is large. Each pixel of the result is read from where the inverse matrix takes it.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    matrix
        3×3, from the picture's (row, col, 1) to the result's. Any multiple of it acts alike.
    output_shape
        The canvas: the picture's own, (rows, cols), or "fit" for the warped picture's bounding box.
    front
        If the horizon (w = 0) crosses the picture, only one side is drawn: the side of this
        (row, col), or by default the side that is not mirrored.
    interpolation
        How to read between pixels.
    antialias
        Where the picture shrinks, average what each pixel covers, so that fine lines stay.
    fill
        The pixel value outside the picture. In Python also one value for each channel.

    References
    ----------
    Wolberg, "Digital Image Warping", IEEE Computer Society Press, 1990.

    Hartley and Zisserman, "Multiple View Geometry in Computer Vision", 2nd edition, Cambridge
    University Press, 2003.

    Examples
    --------
    >>> warp(np.array([[10, 20, 40]]), [[1, 0, 0], [0, 2, 0], [0, 0, 1]], (1, 7))
    array([[10, 15, 20, 30, 40, 40,  0]])
    """
    stack = open_picture(image, rgb, interpolation)
    forward = _as_invertible(matrix)
    outline = corners_of(stack.plane_shape, 0.5)
    sides = np.sign(homogeneous(outline) @ forward[2])
    has_horizon = abs(sides.sum()) < 4
    if isinstance(output_shape, str):
        if has_horizon:
            raise InputError(
                "The horizon crosses the picture, so the result is endless and no canvas fits it; "
                "give output_shape as (rows, cols)."
            )
        moved = move(forward, outline)
        shape = shape_holding(np.ptp(moved, axis=0))
        forward = shift(*(-0.5 - moved.min(axis=0))) @ forward
    else:
        shape = stack.plane_shape if output_shape is None else as_shape(output_shape)
    side = np.linalg.slogdet(forward).sign if has_horizon else sides[0]
    if front is not None:
        chosen = np.sign(forward[2] @ [*as_numbers(front, 2, "front"), 1])
        side = chosen if has_horizon and chosen else side
    return _resample(stack, np.linalg.inv(side * forward), shape, interpolation, antialias, fill)


@operation
def rectify(
    image: Image,
    corners: Points,
    output_shape: tuple[Side, Side] | None = None,
    *,
    interpolation: Interpolation = "bilinear",
    antialias: bool = False,
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Cut out a quadrilateral and show it head-on, as a rectangle: the reverse of `overlay`.

    With H the homography from the result's corner pixels to ``corners``, as `estimate_homography`
    finds it, each pixel p is:

        result(p) = image(H p)

    Parameters
    ----------
    image
        The picture, or a stack of them.
    corners
        Four points, top-left first, then clockwise. They become the result's corner pixels.
    output_shape
        The result's rows and columns. By default they follow the longer of each two opposite sides.
    interpolation
        How to read between pixels.
    antialias
        Where the picture shrinks, average what each pixel covers, so that fine lines stay.
    fill
        The pixel value outside the picture. In Python also one value for each channel.

    References
    ----------
    Hartley and Zisserman, "Multiple View Geometry in Computer Vision", 2nd edition, Cambridge
    University Press, 2003.

    Examples
    --------
    >>> rectify(np.arange(16).reshape(4, 4), [(1, 1), (1, 3), (2, 3), (2, 1)])
    array([[ 5,  6,  7],
           [ 9, 10, 11]])
    """
    stack = open_picture(image, rgb, interpolation)
    outline = as_quadrilateral(corners)
    top, right, bottom, left = np.hypot(*(np.roll(outline, -1, axis=0) - outline).T)
    natural = np.rint([max(left, right), max(top, bottom)]) + 1
    shape = as_shape(natural if output_shape is None else output_shape)
    return _resample(
        stack, onto_quadrilateral(shape, outline), shape, interpolation, antialias, fill
    )


def _affine_inverse(
    own: Shape, translate: Any, rotate: float, scale: Any, output_shape: Canvas
) -> tuple[np.ndarray, Shape]:
    """Return the matrix from the result to the picture, and the result's shape."""
    offset = as_numbers(translate, 2, "translate")
    factors = as_numbers(scale, 2, "scale", spread=True)
    if min(map(abs, factors.tolist())) < 1e-15:
        raise InputError(f"A scale of {scale!r} makes a singular matrix; use a scale other than 0.")
    rotation = turn(rotate)
    if isinstance(output_shape, str):
        shape = shape_holding(np.abs(rotation * factors) @ own + 2 * np.abs(offset))
    else:
        shape = own if output_shape is None else as_shape(output_shape)
    # Plain floats, since NumPy's set-up for so few numbers would slow a small picture's warp.
    y, x = ((side - 1) / 2 + step for side, step in zip(shape, offset.tolist(), strict=True))
    rows = []
    for (a, b), factor, side in zip(rotation.T.tolist(), factors.tolist(), own, strict=True):
        down, across = a / factor, b / factor
        rows.append([down, across, (side - 1) / 2 - (down * y + across * x)])
    return np.array([*rows, [0, 0, 1]]), shape


def _resample(
    stack: Stack,
    inverse: np.ndarray,
    shape: Shape,
    interpolation: Interpolation,
    antialias: bool,
    fill: Fill,
) -> Any:
    is_affine = inverse[2].tolist() == [0, 0, 1]
    (a, b), (c, d) = inverse[:2, :2].tolist()
    largest_step = (math.hypot(a + d, b - c) + math.hypot(a - d, b + c)) / 2  # its singular value
    antialias &= not is_affine or largest_step > LEAST_SHRINKING
    if is_affine and not antialias and all(map(float.is_integer, inverse.ravel().tolist())):
        interpolation = "nearest"  # whole pixels move: copying is quicker, and exact for int64 too
    return remap(stack, inverse, shape, interpolation, fill, inverse if antialias else None)


def _as_invertible(values: Any) -> np.ndarray:
    matrix = limits.as_matrix(values, "matrix").astype(np.float64)
    if matrix.shape != (3, 3):
        raise InputError(
            f"The matrix must be 3×3, from (row, col, 1) to the destination, but has shape "
            f"{matrix.shape}; an affine matrix ends with the row [0, 0, 1]."
        )
    matrix = np.ldexp(matrix, 1 - math.frexp(max(map(abs, matrix[2].tolist())))[1])  # exact
    # Unlike the condition number, cancellation among the determinant's terms ignores the units.
    (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
    terms = (a * e * i, b * f * g, c * d * h, -a * f * h, -b * d * i, -c * e * g)
    if not abs(sum(terms)) > 1e-13 * sum(map(abs, terms)) + 1e-100:
        raise InputError(
            "The matrix is singular: it flattens the picture to a line or a point. Check its "
            "entries, or the points that it came from."
        )
    return matrix
