"""Matrices from pairs of points."""

import numpy as np

from napari_dip._core.arguments import Shape
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Points
from napari_dip.geometry.arguments import as_pairs
from napari_dip.geometry.outliers import find_outliers
from napari_dip.geometry.points import (
    corners_of,
    direct_linear_transform,
    homogeneous,
    move,
    normalizer,
    shift,
)

_DEGENERATE = 1e-9  # of the largest singular value


@operation
def estimate_affine(src: Points, dst: Points) -> np.ndarray:
    """Find the affine matrix that takes points to their partners.

    An affine map takes p to A p + t, for a 2×2 matrix A and a shift t, and keeps parallel lines
    parallel. It is exact for 3 pairs. For more, least squares finds the A and t that minimize

        Σ |A src + t − dst|²

    Parameters
    ----------
    src
        Points in the picture, as (row, col): at least 3, and not all on a line.
    dst
        Where each of them goes, in the same order.

    Returns
    -------
    ndarray
        The 3×3 matrix from ``(row, col, 1)`` to the destination, as `warp` takes it.

    References
    ----------
    Hartley and Zisserman, "Multiple View Geometry in Computer Vision", 2nd edition, Cambridge
    University Press, 2003.

    Examples
    --------
    >>> matrix = estimate_affine([(0, 0), (0, 1), (1, 0)], [(5, 5), (5, 7), (8, 5)])
    >>> matrix @ [1, 1, 1]
    array([8., 7., 1.])
    """
    first, second = as_pairs(src, dst, 3)
    start, end = first.mean(axis=0), second.mean(axis=0)
    linear = np.linalg.lstsq(first - start, second - end)[0].T
    if _is_degenerate(linear):
        raise InputError(
            "The best fit to these points is a singular matrix, which flattens the picture; check "
            "that src and dst are in the same order."
        )
    matrix = shift(*(end - linear @ start))
    matrix[:2, :2] = linear
    return matrix


@operation
def estimate_homography(src: Points, dst: Points, *, robust: bool = False) -> np.ndarray:
    """Find the perspective matrix that takes points to their partners.

    A homography H relates two views of one plane, and keeps straight lines straight. With
    (y, x, w) = H (row, col, 1), a point goes to (y/w, x/w). It is exact for 4 pairs. For more, this
    is the normalized direct linear transform (DLT). Each set is centered, and scaled to a root mean
    square distance of √2. Among matrices of norm 1, H then minimizes

        Σ |w dst − (y, x)|²

    Parameters
    ----------
    src
        Points in the picture, as (row, col): at least 4, of which no three are on a line.
    dst
        Where each of them goes, in the same order.
    robust
        Leave out the pairs that disagree with the rest, as `find_outliers` finds them.

    Returns
    -------
    ndarray
        The 3×3 matrix from ``(row, col, 1)`` to the destination, as `warp` takes it. Its last
        entry is 1, unless that entry is 0.

    References
    ----------
    Hartley and Zisserman, "Multiple View Geometry in Computer Vision", 2nd edition, Cambridge
    University Press, 2003.

    Examples
    --------
    >>> square = [(0, 0), (0, 1), (1, 1), (1, 0)]
    >>> matrix = estimate_homography(square, [(0, 0), (0, 2), (1, 1), (1, 0)])
    >>> matrix.round(9) + 0
    array([[2., 0., 0.],
           [0., 2., 0.],
           [1., 0., 1.]])
    """
    first, second = as_pairs(src, dst, 4)
    if robust:
        kept = ~find_outliers(first, second)
        first, second = first[kept], second[kept]
    from_src, from_dst = normalizer(first), normalizer(second)
    sources, targets = homogeneous(move(from_src, first)), move(from_dst, second)
    normalized, strengths = direct_linear_transform(sources, targets)
    if strengths[7] < _DEGENERATE * strengths[0] or _is_degenerate(normalized):
        raise InputError(
            "Too many of the points are collinear: a homography needs four, in both src and dst, "
            "of which no three are on a line. Move one off the line."
        )
    depths = sources @ normalized[2]
    if depths.min() <= 0 <= depths.max():
        raise InputError(
            "No view of a plane gives these points: they make a crossed or concave quadrilateral "
            "on one side only. Check that src and dst are in the same order."
        )
    matrix = np.linalg.solve(from_dst, normalized @ from_src)
    origin_is_on_horizon = abs(matrix[2, 2]) < 1e-12 * np.abs(depths).max()
    return matrix / (depths.mean() if origin_is_on_horizon else matrix[2, 2])


def onto_quadrilateral(shape: Shape, corners: np.ndarray) -> np.ndarray:
    """Return the matrix from a picture's corner pixels to four points, with w > 0 on them."""
    # A single row or column has no distance between its corner pixels, so its edges stand in.
    frame = np.where(np.equal(shape, 1), corners_of(shape, 0.5), corners_of(shape))
    matrix = estimate_homography(frame, corners)
    return matrix * np.sign(matrix[2, 2])


def _is_degenerate(matrix: np.ndarray) -> bool:
    strengths = np.linalg.svd(matrix, compute_uv=False)
    return bool(strengths[-1] <= _DEGENERATE * strengths[0])
