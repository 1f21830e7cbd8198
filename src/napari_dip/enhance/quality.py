"""How near a picture is to a clean one: PSNR and SSIM."""

import math
from collections.abc import Callable

import numpy as np

from napari_dip._core import pool
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE, Limits
from napari_dip.enhance._kernels.linear import convolve
from napari_dip.enhance._kernels.sums import squared_error
from napari_dip.enhance.smoothing import gaussian_taps

_ROWS = 32  # scored at once, to need little memory


@declares(spreads="TZCQ")
@operation
def psnr(
    reference: Image, image: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> float:
    """Return the peak signal-to-noise ratio in dB: 10 log₁₀(255² / mean squared error).

    The error is in tones from 0 to 255, over all colors and planes, and pixels count by their
    opacity. Equal pictures give infinity.

    Parameters
    ----------
    reference
        The clean picture.
    image
        The picture to score, of the same size. Its dtype may differ.

    References
    ----------
    Wang and Bovik, "Mean squared error: love it or leave it? A new look at signal fidelity
    measures", IEEE Signal Processing Magazine, 2009.

    Examples
    --------
    >>> round(psnr(np.zeros((4, 4), np.uint8), np.full((4, 4), 5, np.uint8)), 2)
    34.15
    """
    error = _mean_score(_squared_difference, 0, reference, image, rgb, value_range)
    return 10 * math.log10(255**2 / error) if error else math.inf


@declares(spreads="TZCQ")
@operation
def ssim(
    reference: Image, image: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> float:
    """Return the structural similarity, which is 1 for equal pictures.

    SSIM compares the brightness, contrast and pattern of two pictures x and y, window by window:

        (2 μx μy + c₁) (2 σxy + c₂) / ((μx² + μy² + c₁) (σx² + σy² + c₂))

    μ is a window's mean, σ² its variance and σxy the covariance, with Gaussian weights of standard
    deviation 1.5. The constants c₁ = (0.01 × 255)² and c₂ = (0.03 × 255)² keep dark and flat areas
    from dividing by 0. The result is the mean over all colors and all 11×11 windows inside the
    picture.

    Parameters
    ----------
    reference
        The clean picture.
    image
        The picture to score, of the same size. Its dtype may differ.

    References
    ----------
    Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to
    structural similarity", IEEE Transactions on Image Processing 13(4), 2004.

    Examples
    --------
    >>> ramp = np.arange(256, dtype=np.uint8).reshape(16, 16)
    >>> round(ssim(ramp, ramp // 2), 2)
    0.65
    """
    return _mean_score(_similarity, 5, reference, image, rgb, value_range)


def _squared_difference(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.square(x - y)


def _similarity(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    taps = gaussian_taps(1.5, 11)
    mean_x, mean_y, squares, product = (
        convolve(values, taps) for values in (x, y, x * x + y * y, x * y)
    )
    means_product, means_squares = mean_x * mean_y, mean_x * mean_x + mean_y * mean_y
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    luminance = (2 * means_product + c1) / (means_squares + c1)
    return luminance * (2 * (product - means_product) + c2) / (squares - means_squares + c2)


def _mean_score(
    score: Callable[[np.ndarray, np.ndarray], np.ndarray],
    reach: int,
    reference: Image,
    image: Image,
    rgb: Rgb,
    value_range: ValueRange,
) -> float:
    """Average a map of scores, leaving out the border that their windows of ``reach`` overhang."""
    clean, other = Stack(reference, rgb, value_range, name="reference"), Stack(image, rgb)
    if any(getattr(clean, n) != getattr(other, n) for n in ("leading", "plane_shape", "colors")):
        raise InputError(
            f"The reference has shape {clean.data.shape} and the image {other.data.shape}; give "
            "two pictures of one size, both gray or both in color."
        )
    ranges = clean.value_range, _range_beside(other, clean, value_range)
    height, width = clean.plane_shape
    top, left = (reach if side > 2 * reach else 0 for side in clean.plane_shape)
    inside = slice(left, width - left)

    def on_plane(index: tuple[int, ...]) -> np.ndarray:
        planes = clean.plane(index), other.plane(index)
        opacities = [o for o in map(Stack.opacity, (clean, other), planes) if o is not None]
        is_alike = ranges[0] == ranges[1] and clean.dtype == other.dtype and not opacities
        if score is _squared_difference and is_alike and clean.dtype.char in "BHf":
            x, y = map(Stack.without_alpha, (clean, other), planes)
            total = squared_error(x, y)
            return np.array([total * (255 / (ranges[0][1] - ranges[0][0])) ** 2, x.size])
        opacity = (
            np.minimum.reduce(opacities) if opacities else np.broadcast_to(1.0, (height, width))
        )
        pair = list(map(Stack.visible_colors, (clean, other), planes))

        def on_rows(start: int) -> tuple[float, float]:
            stop, first = min(start + _ROWS, height - top), max(start - reach, 0)
            weights, total = opacity[start:stop, inside], 0.0
            for channel in range(clean.colors):
                x, y = (
                    (colors[first : stop + reach, :, channel] - np.float64(black))
                    * 255
                    / (white - black)
                    for colors, (black, white) in zip(pair, ranges, strict=True)
                )
                total += (score(x, y)[start - first : stop - first, inside] * weights).sum()
            return total, clean.colors * weights.sum(dtype=np.float64)

        return np.sum(pool.parallel_map(on_rows, range(top, height - top, _ROWS)), axis=0)

    sums = pool.parallel_map(on_plane, list(np.ndindex(clean.leading)), report=True)
    total, weight = np.sum(sums, axis=0)
    if not weight:
        raise InputError("No pixel is visible in both pictures; give two that overlap.")
    return float(total / weight)


def _range_beside(other: Stack, clean: Stack, given: ValueRange) -> Limits:
    """Return the black and white of a picture that is compared with a clean one.

    Noise and ringing must not rescale it, so it is never stretched from its least to its most.
    """
    if given and other.dtype == clean.dtype:
        return clean.value_range
    if other.dtype.char in "?BH" or other.value_range == clean.value_range:
        return other.value_range
    first = (0,) * len(clean.leading)
    wanted, found = (
        float(stack.visible_colors(stack.plane(first)).mean()) for stack in (clean, other)
    )

    def tone(value: float, limits: Limits) -> float:
        return (value - limits[0]) / (limits[1] - limits[0])

    return min(
        (clean.value_range, (0.0, 1.0), BYTE_RANGE, (0.0, 65535.0)),
        key=lambda limits: abs(tone(found, limits) - tone(wanted, clean.value_range)),
    )
