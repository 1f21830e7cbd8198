"""Sobel's operator: the two derivatives, their magnitude, and edges by percentile."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from napari_dip._core import limits, pool
from napari_dip._core.operation import operation
from napari_dip._core.parameters import (
    Image,
    ImageResult,
    MaskResult,
    QuantityResult,
    Range,
    Rgb,
    ValueRange,
)
from napari_dip._core.stack import Stack
from napari_dip.edges._kernels.brightness import brightness
from napari_dip.edges._kernels.sobel import derivatives, magnitudes

_MANY = 1 << 18  # values; fewer are partitioned at once

Percentile = Annotated[float, Range(0, 100, step=0.5)]


@operation
def gradients(
    image: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> tuple[QuantityResult, QuantityResult]:
    """Differentiate down the rows and along the columns with the unscaled 3×3 Sobel pair.

    Each is a weighted sum of a pixel's neighbors, with the weights laid on the picture as written:

                  −1  0  1              −1 −2 −1
        d_col:    −2  0  2    d_row:     0  0  0
                  −1  0  1               1  2  1

    So each is positive where the picture brightens along its axis. Borders are mirrored, repeating
    the edge pixel. Results are in the picture's own units, or in tones from 0 to 255 if
    ``value_range`` is given.

    Parameters
    ----------
    image
        The picture; color is turned to gray.

    Returns
    -------
    d_row, d_col : ndarray
        float32: the y and the x gradient.

    References
    ----------
    Duda and Hart, "Pattern Classification and Scene Analysis", Wiley, 1973.

    Examples
    --------
    >>> d_row, d_col = gradients([[0, 0, 10], [0, 0, 10]])
    >>> d_col[0].tolist(), d_row[0].tolist()
    ([0.0, 40.0, 40.0], [0.0, 0.0, 0.0])
    """
    stack, in_tones = Stack(image, rgb, value_range), value_range is not None

    def differentiate(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        gray, unit = brightness(stack, plane) if in_tones else (stack.visible_gray(plane), 1.0)
        d_row, d_col = derivatives(gray)
        return (d_row, d_col) if unit == 1 else (d_row * np.float32(unit), d_col * np.float32(unit))

    def along(axis: int) -> np.ndarray:
        return stack.map_planes(lambda p: differentiate(p)[axis], np.float32, stack.plane_shape)

    if stack.lazy or stack.leading:
        return along(0), along(1)
    limits.check_memory((2, *stack.plane_shape), np.float32)
    return differentiate(stack.plane())


def is_normalized(arguments: Mapping[str, Any]) -> bool:
    """Say whether a result runs from 0 to 1. Otherwise it is a quantity."""
    return bool(arguments.get("normalize", True))


@operation
def sobel(
    image: Image, *, normalize: bool = True, rgb: Rgb = None, value_range: ValueRange = None
) -> Annotated[ImageResult, is_normalized]:
    """Measure the strength of edges: the magnitude √(d_row² + d_col²) of the `gradients`.

    Parameters
    ----------
    image
        The picture; color is turned to gray.
    normalize
        Divide each plane by its largest magnitude, which gives an edge map from 0 to 1.

    Returns
    -------
    ndarray
        float32. Unless normalized, it is in the units of `gradients`.

    References
    ----------
    Duda and Hart, "Pattern Classification and Scene Analysis", Wiley, 1973.

    Examples
    --------
    >>> sobel([[0, 0, 10, 30]]).round(2)
    array([[0.  , 0.33, 1.  , 0.67]], dtype=float32)
    """
    stack = Stack(image, rgb, value_range)

    def measure(plane: np.ndarray) -> np.ndarray:
        in_tones = normalize or value_range is not None
        gray, unit = brightness(stack, plane) if in_tones else (stack.visible_gray(plane), 1.0)
        return magnitudes(gray, None if normalize else unit)

    return stack.map_planes(measure, np.float32, stack.plane_shape)


@operation
def sobel_edges(
    image: Image, percentile: Percentile = 90.0, *, rgb: Rgb = None, value_range: ValueRange = None
) -> MaskResult:
    """Find edges as the pixels whose `sobel` magnitude is above a percentile.

    A pixel is an edge if √(d_row² + d_col²) > T. The threshold T is the lowest magnitude at which
    the cumulative histogram reaches the percentile. Pixels equal to it are no edges, so a flat
    picture has none.

    Parameters
    ----------
    image
        The picture; color is turned to gray.
    percentile
        The share of pixels, in percent, that are no edges: 90 keeps the strongest tenth.

    Returns
    -------
    ndarray
        bool, True on edges.

    References
    ----------
    Duda and Hart, "Pattern Classification and Scene Analysis", Wiley, 1973.

    Examples
    --------
    >>> sobel_edges([[0, 0, 10, 30]], 50)
    array([[False, False,  True,  True]])
    """
    stack = Stack(image, rgb, value_range)

    def detect(plane: np.ndarray) -> np.ndarray:
        strengths = magnitudes(brightness(stack, plane)[0], None)
        return strengths > at_percentile(strengths, percentile)

    return stack.map_planes(detect, bool, stack.plane_shape)


def at_percentile(values: np.ndarray, percentile: float) -> np.floating:
    """Return the lowest value at which the cumulative histogram reaches a percentile."""
    rank = max(math.ceil(round(percentile * values.size / 100, 6)) - 1, 0)
    flat = values.ravel()
    if flat.size > _MANY and percentile > 75:  # a sample tells which few can be that high
        least = at_percentile(flat[:: flat.size // _MANY * 16 + 1], percentile - 2)
        high = np.concatenate(
            pool.for_bands(lambda a, b: flat[a:b][~(flat[a:b] < least)], flat.size, 1)
        )
        if rank >= flat.size - high.size:
            flat, rank = high, rank - (flat.size - high.size)
    return np.partition(flat, rank)[rank]
