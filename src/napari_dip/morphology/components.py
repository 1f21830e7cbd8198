"""Connected components: numbering them, and removing or filling some."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import LabelsResult, Mask, MaskResult, Points, Range, Rgb
from napari_dip._core.stack import Stack
from napari_dip.morphology._kernels.holes import without_holes
from napari_dip.morphology._kernels.runs import connected_runs
from napari_dip.morphology.masks import map_masks, map_together, map_volumes, mask_of

Connectivity = Literal[4, 8]
Area = Annotated[int, Range(0, slider=(1, 500))]


@operation
def label(
    mask: Mask, connectivity: Literal[4, 8, 6, 18, 26] = 8, *, volume: bool = False, rgb: Rgb = None
) -> LabelsResult:
    """Number the objects from 1, in the raster order of their first pixels, as SciPy does.

    An object, or connected component, is all set pixels that can reach each other by steps between
    set neighbors. Raster order goes row by row, from left to right.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    connectivity
        With 8, pixels that touch at a corner belong together; with 4 they must share a side. In a
        volume, 6 (or 4) joins by faces, 18 also by edges, and 26 (or 8) also by corners.
    volume
        Take the last three axes as one volume, not as separate planes.

    Returns
    -------
    ndarray
        int32 labels, with 0 for the background. Each plane of a stack counts from 1.

    References
    ----------
    Rosenfeld and Pfaltz, "Sequential operations in digital picture processing", Journal of the ACM,
    1966.

    Examples
    --------
    >>> label([[1, 0, 0, 1], [0, 1, 0, 1]])
    array([[1, 0, 0, 2],
           [0, 1, 0, 2]], dtype=int32)
    """
    if connectivity not in (4, 8) and not volume:
        raise InputError(f"connectivity={connectivity} is for volumes; use 4 or 8, or volume=True.")

    def number(pixels: np.ndarray) -> np.ndarray:
        return connected_runs(pixels, connectivity).paint().reshape(pixels.shape)

    return (map_volumes if volume else map_masks)(mask, rgb, number, np.int32)


@operation
def fill_holes(
    mask: Mask,
    *,
    smaller_than: Area | None = None,
    seeds: Points | None = None,
    seed_mask: Mask | None = None,
    rgb: Rgb = None,
) -> MaskResult:
    """Fill the holes: the 4-connected regions of background that do not reach the border.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    smaller_than
        Fill only holes of fewer pixels than this. By default, holes of any size.
    seeds
        Fill only holes that hold one of these (row, col) points, in every plane. A point on an
        object or on the outer background fills nothing. An array as large as the mask is taken
        as ``seed_mask``.
    seed_mask
        Fill only holes that hold a set pixel of this mask, or one of the ``seeds``.

    References
    ----------
    Soille, Morphological Image Analysis: Principles and Applications, Springer, 2003.

    Examples
    --------
    >>> eight = [[1, 1, 1, 1, 1, 1], [1, 0, 1, 0, 0, 1], [1, 1, 1, 1, 1, 1]]
    >>> fill_holes(eight, smaller_than=2)[1].astype(int)
    array([1, 1, 1, 0, 0, 1])
    >>> fill_holes(eight, seeds=[(1, 4)])[1].astype(int)
    array([1, 0, 1, 1, 1, 1])
    """
    stack = Stack(mask, rgb, name="mask")
    if seed_mask is None and _is_mask(seeds, stack):
        seeds, seed_mask = None, seeds
    points = _as_pixels([] if seeds is None else seeds, stack.plane_shape)
    marks = (
        None
        if seed_mask is None
        else Stack(seed_mask, rgb if not stack.rgb else None, name="seed mask")
    )

    def fill(plane: np.ndarray, marked: np.ndarray | None) -> np.ndarray:
        if smaller_than is None and seeds is None and not marks:
            return without_holes(mask_of(stack, plane))
        gaps = connected_runs(mask_of(stack, plane), 4, background=True)
        filled = ~gaps.on_border()
        if smaller_than is not None:
            filled &= gaps.areas() < smaller_than
        if seeds is not None or marks:
            seeded = gaps.regions_at(points)
            if marks and marked is not None:
                seeded = np.append(seeded, gaps.paint()[mask_of(marks, marked) != 0])
            filled &= np.bincount(seeded, minlength=filled.size) > 0
        return gaps.paint(filled, between=True)

    return map_together(fill, bool, stack, marks)


@operation
def remove_specks(
    mask: Mask, min_size: Area = 10, *, connectivity: Connectivity = 8, rgb: Rgb = None
) -> MaskResult:
    """Remove the objects of fewer than ``min_size`` pixels.

    This is also called an area opening. Unlike `opening`, it leaves the other objects as they are.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    min_size
        The area, in pixels, of the smallest object that stays.
    connectivity
        With 8, pixels that touch at a corner belong together; with 4 they must share a side.

    References
    ----------
    Soille, Morphological Image Analysis: Principles and Applications, Springer, 2003.

    Examples
    --------
    >>> remove_specks([[1, 0, 1, 1]], 2).astype(int)
    array([[0, 0, 1, 1]])
    """

    def remove(plane: np.ndarray) -> np.ndarray:
        objects = connected_runs(plane, connectivity)
        return objects.paint(objects.areas() >= min_size)

    return map_masks(mask, rgb, remove)


@operation
def clear_border(mask: Mask, *, connectivity: Connectivity = 8, rgb: Rgb = None) -> MaskResult:
    """Remove the objects that touch the picture's border.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    connectivity
        With 8, pixels that touch at a corner belong together; with 4 they must share a side.

    References
    ----------
    Soille, Morphological Image Analysis: Principles and Applications, Springer, 2003.

    Examples
    --------
    >>> clear_border([[0, 0, 0, 1], [0, 1, 0, 1], [0, 0, 0, 0]])[1].astype(int)
    array([0, 1, 0, 0])
    """

    def clear(plane: np.ndarray) -> np.ndarray:
        objects = connected_runs(plane, connectivity)
        return objects.paint(~objects.on_border())

    return map_masks(mask, rgb, clear)


def _is_mask(seeds: ArrayLike | None, stack: Stack) -> bool:
    shape = getattr(seeds, "shape", ())
    is_bool = getattr(seeds, "dtype", None) == np.dtype(bool)
    return is_bool or (shape[-2:] == stack.plane_shape and shape[1:] != (2,))


def _as_pixels(seeds: ArrayLike, shape: tuple[int, int]) -> np.ndarray:
    try:
        points = np.atleast_2d(seeds).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("The seeds must be numbers, such as [(10, 20), (30, 40)].") from None
    if points.size and points.shape[1:] != (2,):
        raise InputError(
            f"The seeds must be (row, col) pairs of shape (N, 2), but have shape {points.shape}."
        )
    limits.require_finite(points, "list of seeds")
    points = points.reshape(-1, 2)
    pixels = np.floor(points + 0.5)
    if (outside := ((pixels < 0) | (pixels >= shape)).any(axis=1)).any():
        row, col = points[outside][0]
        raise InputError(
            f"The seed at row {row:g}, column {col:g} lies outside the mask of {shape[0]} rows and "
            f"{shape[1]} columns; move it into a hole."
        )
    return pixels.astype(np.intp)
