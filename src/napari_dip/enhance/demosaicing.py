"""From a sensor's Bayer mosaic to a color picture."""

from typing import Annotated, Literal

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.enhance._arguments import overshoot_limits
from napari_dip.enhance._kernels import bayer
from napari_dip.enhance._kernels.filter_support import in_kernel_dtype


@operation
def demosaic(
    mosaic: Image,
    pattern: Literal["rggb", "grbg", "gbrg", "bggr"] = "rggb",
    method: Literal["malvar", "bilinear"] = "malvar",
    *,
    black_level: Annotated[float, Range(0, step=1)] = 0.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Interpolate the two colors that each pixel of a Bayer mosaic lacks.

    A sensor measures only red, green or blue at each pixel. Bilinear interpolation takes a missing
    color as the mean of the nearest pixels that have it. Malvar, He and Cutler use that the colors
    share their edges, and add a correction:

        missing color = bilinear estimate + α Δ

    Δ is the pixel's own value minus a weighted mean of nearby pixels of its color, a Laplacian. α
    is 1/2 for a missing green, 5/8 at a green pixel, and 3/4 otherwise.

    Parameters
    ----------
    mosaic
        The sensor's values, one for each pixel, at any bit depth.
    pattern
        The colors of the top left 2×2 pixels, row by row.
    method
        Malvar is sharper, with weaker color fringes.
    black_level
        What the sensor reads in the dark, in the mosaic's own values as a data sheet gives it,
        such as 64 at 10 bits. It becomes black, and white stays white.

    Returns
    -------
    ndarray
        Red, green and blue on a new last axis, in the mosaic's dtype.

    References
    ----------
    Malvar, He and Cutler, "High-quality linear interpolation for demosaicing of Bayer-patterned
    color images", ICASSP 2004.

    Examples
    --------
    >>> demosaic(np.tile(np.array([[200, 120], [120, 40]], np.uint8), (2, 2)))[1, 2]
    array([200, 120,  40], dtype=uint8)
    """
    stack = Stack(mosaic, rgb, value_range, name="mosaic")
    if stack.rgb:
        raise InputError(
            f"A mosaic has one value for each pixel, but this has shape {stack.data.shape}, which "
            "is a color picture; give the sensor's gray (height, width) plane, or one channel if "
            "the mosaic was saved as color."
        )
    red = divmod(pattern.index("r"), 2)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        (low, high), line = overshoot_limits(stack, plane), (1.0, 0.0)
        if black_level:
            low, white = stack.value_range
            if black_level >= white:
                raise InputError(
                    f"black_level must be below the mosaic's white, {white:g}, not "
                    f"{black_level:g}; give it in the mosaic's own values."
                )
            gain = (white - low) / (white - black_level)
            line = gain, low - black_level * gain
        return in_kernel_dtype(bayer.interpolate, plane, red, method == "malvar", line, (low, high))

    return stack.map_planes(on_plane, stack.dtype, (*stack.plane_shape, 3))
