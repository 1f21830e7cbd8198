"""Taking away what varies slowly: the unsharp mask, and background subtraction."""

from typing import Annotated

import numpy as np

from napari_dip._core import alpha
from napari_dip._core._kernels.min_max_filters import van_herk_open_or_close
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.enhance._arguments import Sigma, overshoot_limits
from napari_dip.enhance._kernels.filter_support import each_channel, in_kernel_dtype
from napari_dip.enhance._kernels.linear import convolve
from napari_dip.enhance._kernels.median import median_plane
from napari_dip.enhance.smoothing import gaussian_taps


@operation
def sharpen(
    image: Image,
    sigma: Sigma = 1.0,
    amount: Annotated[float, Range(0, 1000, slider=(0, 5), step=0.1)] = 1.0,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Sharpen with an unsharp mask: image + amount × (image − gaussian(image, sigma)).

    A picture minus its blurred copy is its fine detail. Adding that again makes the dark side of an
    edge darker and the light side lighter, and strengthens noise too. The overshoot stops at black
    and white, in floats too.

    Parameters
    ----------
    image
        The picture.
    sigma
        The size of the detail to strengthen, in pixels.
    amount
        How much of the detail is added again.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> sharpen(np.array([[100, 100, 100, 150, 150, 150]], np.uint8))
    array([[100,  97,  85, 165, 153, 150]], dtype=uint8)
    """
    stack, taps = Stack(image, rgb, value_range), gaussian_taps(sigma)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors, opacity = stack.visible_colors(plane), stack.opacity(plane)
        limits = overshoot_limits(stack, colors)
        if opacity is None:
            return in_kernel_dtype(convolve, colors, taps, amount, limits)

        def on_channel(channel: np.ndarray) -> np.ndarray:
            blurred = alpha.weighted(lambda part: convolve(part, taps), channel, opacity)
            sharp = np.clip(channel + amount * (channel - blurred), *limits)
            return alpha.as_dtype(sharp, stack.dtype)

        return each_channel(lambda _, channel: on_channel(channel), colors)

    return stack.map_visible(on_plane, stack.dtype)


@operation
def subtract_background(
    image: Image,
    radius: Annotated[int, Range(1, slider=(1, 200))] = 50,
    *,
    light: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Even out the background, so that it becomes black, or white if it is light.

    This is a top-hat transform. An opening, which is a minimum filter and then a maximum filter,
    erases bright objects that are smaller than its window and leaves the background. A closing does
    the same to dark ones.

        dark background:    g = black + max(f − opening, 0)
        light background:   g = white − max(closing − f, 0)

    The window is a square of side 2 × radius + 1. A 3×3 median first keeps noise and dead pixels
    out of the background. The time is the same for any radius.

    Parameters
    ----------
    image
        The picture.
    radius
        More than the radius of the largest object to keep, in pixels.
    light
        Whether the objects are dark on a light background, as on a page.

    References
    ----------
    Serra, "Image Analysis and Mathematical Morphology", Academic Press, 1982.

    Examples
    --------
    >>> subtract_background(np.array([[20, 20, 20, 90, 90, 20, 20, 60, 60, 60, 60]], np.uint8), 2)
    array([[ 0,  0,  0, 70, 70,  0,  0,  0,  0,  0,  0]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        result = van_herk_open_or_close(median_plane(plane, 1), radius, radius, light)
        background = stack.value_range[light]
        if background == 0 and not light:
            return np.subtract(plane, np.minimum(plane, result, out=result), out=result)
        for top in range(0, len(plane), 16):  # a few rows at once, to need little memory
            rows = slice(top, top + 16)
            excess = np.subtract(
                plane[rows], result[rows], dtype=np.promote_types(plane.dtype, "f")
            )
            excess = np.minimum(excess, 0) if light else np.maximum(excess, 0)
            result[rows] = alpha.as_dtype(excess + background, plane.dtype)
        return result

    return stack.map_channels(lambda plane: in_kernel_dtype(on_plane, plane), stack.dtype)
