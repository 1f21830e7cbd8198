"""Smoothing outlines, and pruning the spurs off skeletons."""

from typing import Annotated

import numpy as np

from napari_dip._core import pool
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, MaskResult, Range, Rgb
from napari_dip.morphology._kernels.majority import counter, majority
from napari_dip.morphology._kernels.spurs import without_spurs
from napari_dip.morphology.footprints import Radius
from napari_dip.morphology.masks import map_masks


@operation
def smooth(mask: Mask, radius: Radius = 1, *, rgb: Rgb = None) -> MaskResult:
    """Smooth outlines: each pixel follows the majority of the square around it.

    This is the median filter of a mask. Only pixels within the picture vote, and a tie changes
    nothing.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    radius
        The square is 2 radius + 1 pixels a side. Bumps and notches of about this size go.

    References
    ----------
    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> smooth([[0, 0, 1, 0, 0], [0, 0, 0, 0, 0], [1, 1, 0, 1, 1], [1, 1, 1, 1, 1]]).astype(int)
    array([[0, 0, 0, 0, 0],
           [0, 0, 0, 0, 0],
           [1, 1, 1, 1, 1],
           [1, 1, 1, 1, 1]])
    """

    def vote(plane: np.ndarray) -> np.ndarray:
        result = np.empty(plane.shape, bool)
        pool.for_bands(majority, *plane.shape, plane, radius, counter(radius), result)
        return result

    return map_masks(mask, rgb, vote)


@operation
def prune(
    mask: Mask, length: Annotated[int, Range(0, slider=(1, 100))] = 10, *, rgb: Rgb = None
) -> MaskResult:
    """Remove the spurs of a skeleton: short branches from a free end to a junction.

    Longer branches, loops and lines with no junction stay whole, so objects and holes never change.

    Parameters
    ----------
    mask
        The lines: all pixels that are not 0.
    length
        The number of pixels in the longest spur that goes.

    References
    ----------
    Soille, Morphological Image Analysis: Principles and Applications, Springer, 2003.

    Examples
    --------
    >>> prune([[0, 0, 0, 0, 1, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1, 1, 1, 1]], 2).astype(int)
    array([[0, 0, 0, 0, 0, 0, 0, 0, 0],
           [1, 1, 1, 1, 1, 1, 1, 1, 1]])
    """
    return map_masks(mask, rgb, lambda plane: without_spurs(plane, length))
