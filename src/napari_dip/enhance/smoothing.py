"""Smoothing over a window: mean, Gaussian and median."""

import numpy as np

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.enhance._arguments import Sigma, Size, radius_of
from napari_dip.enhance._kernels.filter_support import in_kernel_dtype
from napari_dip.enhance._kernels.linear import box_mean, convolve, mean_of_nine
from napari_dip.enhance._kernels.median import median_plane


@operation
def mean(image: Image, size: Size = 3, *, rgb: Rgb = None) -> TonesResult:
    """Replace each pixel by the mean of a square window.

    This is the box filter. For the picture f, with the sum over the window around (y, x):

        g(y, x) = Σ f(y + i, x + j) / size²

    It divides the standard deviation of white noise by ``size``, and blurs edges. The border is
    mirrored. Running sums make the time the same for any size.

    Parameters
    ----------
    image
        The picture.
    size
        The window's side in pixels, an odd number.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> mean(np.array([[0, 0, 90, 0, 0]], np.uint8))
    array([[ 0, 30, 30, 30,  0]], dtype=uint8)
    """
    stack, radius = Stack(image, rgb), radius_of(size)

    def average(plane: np.ndarray) -> np.ndarray:
        if radius == 1 and plane.dtype.char in "BH":
            return mean_of_nine(plane)
        return in_kernel_dtype(box_mean, plane, radius)

    if stack.has_alpha:
        return stack.map_channels(average, stack.dtype, weighted=True)
    return stack.map_planes(average, stack.dtype)


@operation
def gaussian(
    image: Image, sigma: Sigma = 1.0, *, size: Size | None = None, rgb: Rgb = None
) -> TonesResult:
    """Blur with the weights exp(−d² / 2σ²) at a distance d, scaled to sum to 1.

    Near pixels count more than far ones, so the blur is the same in every direction, and smoother
    than that of `mean`. The border is mirrored.

    Parameters
    ----------
    image
        The picture.
    sigma
        The blur's standard deviation σ, in pixels.
    size
        The window's side in pixels, an odd number. By default it reaches 4σ each way.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> gaussian(np.array([[0, 0, 0, 100, 0, 0, 0]], np.uint8), size=5)
    array([[ 0,  5, 24, 40, 24,  5,  0]], dtype=uint8)
    """
    stack, taps = Stack(image, rgb), gaussian_taps(sigma, size)

    def blur(plane: np.ndarray) -> np.ndarray:
        return in_kernel_dtype(convolve, plane, taps)

    if stack.has_alpha:
        return stack.map_channels(blur, stack.dtype, weighted=True)
    return stack.map_planes(blur, stack.dtype)


@operation
def median(image: Image, size: Size = 3, *, rgb: Rgb = None) -> TonesResult:
    """Replace each pixel by the median of a square window, which removes specks and keeps edges.

    The median is the middle one of the window's values, once they are sorted:

        g(y, x) = median of f(y + i, x + j), for i and j from −(size − 1) / 2 to (size − 1) / 2

    A few wild values cannot pull it away, as they do a mean. Each color is filtered by itself.

    Parameters
    ----------
    image
        The picture.
    size
        The window's side in pixels, an odd number.

    References
    ----------
    Tukey, "Exploratory Data Analysis", Addison-Wesley, 1977.

    Huang, Yang and Tang, "A fast two-dimensional median filtering algorithm", IEEE Transactions on
    Acoustics, Speech, and Signal Processing, 1979.

    Examples
    --------
    >>> median(np.array([[10, 10, 255, 10, 10, 80, 80]], np.uint8))
    array([[10, 10, 10, 10, 10, 80, 80]], dtype=uint8)
    """
    stack, radius = Stack(image, rgb), radius_of(size)
    return stack.map_colors(lambda plane: in_kernel_dtype(median_plane, plane, radius), stack.dtype)


def gaussian_size(sigma: float) -> int:
    """Return the side of `gaussian`'s default window."""
    return 2 * int(4 * sigma + 0.5) + 1


def gaussian_taps(sigma: float, size: int | None = None) -> np.ndarray:
    """Return a Gaussian's weights from its middle outward."""
    radius = radius_of(size or gaussian_size(sigma))
    taps = np.exp(-0.5 * (np.arange(radius + 1) / max(sigma, 1e-3)) ** 2)
    return taps / (2 * taps.sum() - 1)
