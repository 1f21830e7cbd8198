"""Canny's detector, its automatic thresholds, and its soft map."""

from typing import Annotated, Literal

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, MaskResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.edges._kernels.brightness import brightness
from napari_dip.edges._kernels.hysteresis import follow_strong, highest_thresholds
from napari_dip.edges._kernels.ridges import Ridges
from napari_dip.edges.auto_threshold import high_threshold
from napari_dip.edges.derivatives import is_normalized

Sigma = Annotated[float, Range(0, 170, slider=(0, 8), step=0.1)]  # 170: a kernel of 1021 pixels
Low = Annotated[float, Range(0, slider=(0, 200), step=1, unit="tone difference")]
High = Annotated[float, Range(0, slider=(0, 400), step=1, unit="tone difference")]
Norm = Literal["l2", "l1"]
Units = Literal["tones", "picture"]

_LOW_TO_HIGH = 0.4
_LARGEST_MAGNITUDE = 6 * 255


@operation
def canny(
    image: Image,
    sigma: Sigma = 1.4,
    low: Low | None = None,
    high: High | None = None,
    *,
    norm: Norm = "l2",
    units: Units = "tones",
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> MaskResult:
    """Find thin, connected edges with Canny's detector.

    The picture is blurred with a Gaussian, and its `gradients` give each pixel a magnitude:

        M = √(d_row² + d_col²)

    Non-maximum suppression keeps the ridges: the pixels where M peaks along the gradient.
    Hysteresis then makes an edge of each ridge pixel above ``high``, and of each above ``low`` that
    touches an edge. The thresholds are those of OpenCV's ``Canny``, on tones from 0 to 255 whatever
    the dtype; `canny_thresholds` reports the automatic ones.

    Parameters
    ----------
    image
        The picture; color is turned to gray.
    sigma
        The standard deviation of the Gaussian smoothing, in pixels; 0 for none.
    low
        An edge continues while its magnitude is above this. By default 0.4 times high.
    high
        An edge starts where its magnitude is above this. By default it is chosen from each plane,
        or is 2.5 times low if that is given.
    norm
        "l1" takes |d_row| + |d_col| as the magnitude. With sigma 0, that is OpenCV's default.
    units
        What low and high are measured in: tones from 0 to 255, or the picture's own values.

    Returns
    -------
    ndarray
        bool, True on edges.

    References
    ----------
    Canny, "A computational approach to edge detection", IEEE Transactions on Pattern Analysis and
    Machine Intelligence 8(6), 1986.

    Examples
    --------
    >>> canny([[0, 0, 0, 40, 90, 90, 90]], sigma=0, low=100, high=200).astype(int)
    array([[0, 0, 0, 1, 0, 0, 0]])
    """
    stack, given = Stack(image, rgb, value_range), _completed(low, high)

    def detect(plane: np.ndarray) -> np.ndarray:
        gray, unit = brightness(stack, plane)
        ridges = Ridges(gray, sigma, norm)
        if given:
            unit *= _per_tone(stack, units)
            return follow_strong(ridges.classes(given[0] / unit, given[1] / unit))
        squares = ridges.squares()
        return follow_strong(ridges.classes(*_automatic(stack, ridges, squares, unit), squares))

    found = stack.map_planes(detect, bool, stack.plane_shape)
    if given and units == "tones":
        name, value = ("low", given[0]) if high is None else ("high", high)
        # A magnitude may well pass 255, so only one that no edge reaches is suspect.
        if not 255 < value < _LARGEST_MAGNITUDE or not (stack.lazy or found.any()):
            stack.check_tone(name, value, own_units='units="picture"')
    return found


@operation
def canny_thresholds(
    image: Image,
    sigma: Sigma = 1.4,
    low: Low | None = None,
    high: High | None = None,
    *,
    norm: Norm = "l2",
    units: Units = "tones",
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> tuple[float, float]:
    """Report the thresholds that `canny` uses on one picture with these arguments.

    With neither given, Otsu's method splits the ridges' magnitudes into weak and strong, where the
    variance between the two classes is greatest. Then, to three digits:

        high = min(mean of the strong, largest / 2),   low = 0.4 high

    Specks that outshine all edges, such as hot pixels, have no say. ``high`` stays above the
    picture's noise, and above all ridges of a blank or smooth picture.

    Parameters
    ----------
    image
        The picture; color is turned to gray.
    sigma
        The standard deviation of the Gaussian smoothing, in pixels; 0 for none.
    low, high
        A threshold that is already decided.
    norm
        "l1" takes |d_row| + |d_col| as the magnitude.
    units
        What the thresholds are measured in: tones from 0 to 255, or the picture's own values.

    Returns
    -------
    low, high : float
        On the Sobel magnitude, in ``units``.

    References
    ----------
    Otsu, "A threshold selection method from gray-level histograms", IEEE Transactions on Systems,
    Man, and Cybernetics, 1979.

    Examples
    --------
    >>> canny_thresholds([[0, 0, 0, 40, 90, 90, 90]], sigma=0)
    (72.0, 180.0)
    """
    stack = Stack(image, rgb, value_range)
    if given := _completed(low, high):
        return given
    gray, unit = brightness(stack, stack.single_plane("canny_thresholds"))
    ridges = Ridges(gray, sigma, norm)
    low, high = _automatic(stack, ridges, ridges.squares(), unit)
    unit *= _per_tone(stack, units)
    return low * unit, high * unit


@operation
def soft_canny(
    image: Image,
    sigma: Sigma = 1.4,
    ratio: Annotated[float, Range(0.01, 1, step=0.05)] = _LOW_TO_HIGH,
    *,
    normalize: bool = True,
    norm: Norm = "l2",
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> Annotated[ImageResult, is_normalized]:
    """Give each pixel the highest threshold up to which `canny` keeps it as an edge.

    Unless normalized, ``soft_canny(image) > t`` is ``canny(image, low=ratio * t, high=t)``, so one
    map stands for all thresholds, and `evaluate` can score it.

    Parameters
    ----------
    image
        The picture; color is turned to gray.
    sigma
        The standard deviation of the Gaussian smoothing, in pixels; 0 for none.
    ratio
        The low threshold as a fraction of the high one.
    normalize
        Divide each plane by its largest value, which gives an edge map from 0 to 1.
    norm
        "l1" takes |d_row| + |d_col| as the magnitude.

    Returns
    -------
    ndarray
        float32, 0 off the ridges.

    References
    ----------
    Canny, "A computational approach to edge detection", IEEE Transactions on Pattern Analysis and
    Machine Intelligence 8(6), 1986.

    Examples
    --------
    >>> soft_canny([[0, 0, 10, 10, 10, 50, 50]], sigma=0, normalize=False)
    array([[  0.,  40.,   0.,   0., 160.,   0.,   0.]], dtype=float32)
    """
    stack = Stack(image, rgb, value_range)

    def measure(plane: np.ndarray) -> np.ndarray:
        gray, unit = brightness(stack, plane)
        ridges = Ridges(gray, sigma, norm)
        result = highest_thresholds(np.sqrt(ridges.squares()), ratio)
        result /= (result.max() or 1) if normalize else ridges.gain / unit
        return result

    return stack.map_planes(measure, np.float32, stack.plane_shape)


def _completed(low: float | None, high: float | None) -> tuple[float, float] | None:
    if high is None:
        return None if low is None else (low, low / _LOW_TO_HIGH)
    if low is not None and low > high:
        raise InputError(f"low ({low:g}) must not be above high ({high:g}); swap them.")
    return _LOW_TO_HIGH * high if low is None else low, high


def _per_tone(stack: Stack, units: Units) -> float:
    return 1.0 if units == "tones" else (stack.value_range[1] - stack.value_range[0]) / 255


def _automatic(
    stack: Stack, ridges: Ridges, squares: np.ndarray, unit: float
) -> tuple[float, float]:
    quantum = 1.0 if ridges.gray.dtype == np.uint8 else 1 / ridges.gain
    if stack.dtype.kind != "f":
        quantum = max(quantum, 1 / (unit * _per_tone(stack, "picture")))
    high = float(f"{high_threshold(ridges, squares, quantum):.3g}")
    return float(f"{_LOW_TO_HIGH * high:.4g}"), high
