"""The distance transform."""

import numpy as np

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, QuantityResult, Rgb, Spacing
from napari_dip.morphology._kernels.distance import euclidean_distance
from napari_dip.morphology.masks import map_masks, map_volumes, mask_bytes
from napari_dip.morphology.spacing import pixel_sides


@operation
def distance(
    mask: Mask, *, spacing: Spacing = None, volume: bool = False, rgb: Rgb = None
) -> QuantityResult:
    """Find each set pixel's exact Euclidean distance to the nearest unset one, as float32.

    At a pixel p, the result is

        d(p) = min ‖p − q‖ over all unset pixels q

    So it peaks in the middle of each object, at half its width. As in
    ``scipy.ndimage.distance_transform_edt``, what lies outside the picture does not count. Only a
    mask with no unset pixel is measured to the outside.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    spacing
        A pixel's sides along the last axes. By default, distances are in pixels.
    volume
        Take the last three axes as one volume, not as separate planes.

    References
    ----------
    Felzenszwalb and Huttenlocher, "Distance transforms of sampled functions", Theory of Computing,
    2012.

    Examples
    --------
    >>> distance([[0, 1, 1, 1, 0]], spacing=(1, 0.5))
    array([[0. , 0.5, 1. , 0.5, 0. ]], dtype=float32)
    """
    sides = pixel_sides(spacing, 2 + volume)

    def measure(pixels: np.ndarray) -> np.ndarray:
        if not pixels.all():
            return euclidean_distance(pixels, sides)
        framed = euclidean_distance(mask_bytes(np.pad(pixels, 1)), sides)
        return framed[(slice(1, -1),) * pixels.ndim].copy()

    return (map_volumes if volume else map_masks)(mask, rgb, measure, np.float32)
