"""Sobel's operator: the two derivatives, their magnitude, and edges by percentile.

The 3×3 filters separate into a step down and a step across. Both run on one row at a time, through
two buffers that stay in the cache, so no plane is made but the result. Bytes are summed as int16,
16 to an instruction. numba widens every sum to 64 bits, and LLVM undoes that only where the sum is
cast back and shares no term with another, hence the separate loops.
"""

import math
from typing import Annotated

import numpy as np

from napari_dip._core import pool
from napari_dip._core.gray import gray_plane
from napari_dip._core.jit import kernel
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, MaskResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.edges.brightness import brightness

Percentile = Annotated[float, Range(0, 100, step=0.5)]

_ONE = np.float32(1)


@operation
def gradients(
    image: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> tuple[ImageResult, ImageResult]:
    """Differentiate down the rows and along the columns with the unscaled 3×3 Sobel pair.

    ``d_col`` is the correlation with [[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]] and ``d_row`` with its
    transpose, so each is positive where the picture brightens along its axis. Borders are mirrored,
    repeating the edge pixel. Results are in the picture's own units, or in tones from 0 to 255 if
    ``value_range`` is given.

    Parameters
    ----------
    image
        The picture; color is turned to gray.

    Returns
    -------
    d_row, d_col : ndarray
        float32: the y and the x gradient.

    Examples
    --------
    >>> d_row, d_col = gradients([[0, 0, 10], [0, 0, 10]])
    >>> d_col[0].tolist(), d_row[0].tolist()
    ([0.0, 40.0, 40.0], [0.0, 0.0, 0.0])
    """
    stack = Stack(image, rgb, value_range)

    def along(axis: int) -> np.ndarray:
        def differentiate(plane: np.ndarray) -> np.ndarray:
            gray, unit = (
                (gray_plane(plane), 1.0) if value_range is None else brightness(stack, plane)
            )
            result = np.empty(gray.shape, np.float32)
            pool.for_bands(
                lambda *band: _derivative(gray, _buffers(gray), axis, result, *band), *gray.shape
            )
            return result if unit == 1 else result * np.float32(unit)

        return stack.map_planes(differentiate, np.float32, stack.plane_shape)

    return along(0), along(1)


@operation
def sobel(
    image: Image, *, normalize: bool = True, rgb: Rgb = None, value_range: ValueRange = None
) -> ImageResult:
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

    Examples
    --------
    >>> sobel([[0, 0, 10, 30]]).round(2)
    array([[0.  , 0.33, 1.  , 0.67]], dtype=float32)
    """
    stack = Stack(image, rgb, value_range)

    def measure(plane: np.ndarray) -> np.ndarray:
        in_tones = normalize or value_range is not None
        gray, unit = brightness(stack, plane) if in_tones else (gray_plane(plane), 1.0)
        return _magnitudes(gray, None if normalize else unit)

    return stack.map_planes(measure, np.float32, stack.plane_shape)


@operation
def sobel_edges(
    image: Image, percentile: Percentile = 90.0, *, rgb: Rgb = None, value_range: ValueRange = None
) -> MaskResult:
    """Find edges as the pixels whose `sobel` magnitude is above a percentile.

    The threshold is the lowest magnitude at which the cumulative histogram reaches the percentile.
    Pixels equal to it are no edges, so a flat picture has none.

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

    Examples
    --------
    >>> sobel_edges([[0, 0, 10, 30]], 50)
    array([[False, False,  True,  True]])
    """
    stack = Stack(image, rgb, value_range)

    def detect(plane: np.ndarray) -> np.ndarray:
        magnitudes = _magnitudes(brightness(stack, plane)[0], None)
        return magnitudes > at_percentile(magnitudes, percentile)

    return stack.map_planes(detect, bool, stack.plane_shape)


def at_percentile(values: np.ndarray, percentile: float) -> np.floating:
    """Return the lowest value at which the cumulative histogram reaches a percentile."""
    rank = max(math.ceil(round(percentile * values.size / 100, 6)) - 1, 0)
    return np.partition(values.ravel(), rank)[rank]


def _magnitudes(gray: np.ndarray, unit: float | None) -> np.ndarray:
    """Return the magnitudes times ``unit``, or over their peak for None."""
    result = np.empty(gray.shape, np.float32)

    def measure(start: int, stop: int) -> float:
        _magnitude(gray, _buffers(gray), result, start, stop)
        return 1 / unit if unit else result[start:stop].max()

    def rescale(start: int, stop: int) -> None:
        result[start:stop] /= divisor

    divisor = np.float32(max(pool.for_bands(measure, *gray.shape)))
    if divisor not in (0, 1):
        pool.for_bands(rescale, *gray.shape)
    return result


def _buffers(gray: np.ndarray) -> np.ndarray:
    return np.empty((2, gray.shape[1] + 2), np.int16 if gray.dtype == np.uint8 else np.float64)


@kernel
def _derivative(
    gray: np.ndarray, buffers: np.ndarray, axis: int, result: np.ndarray, start: int, stop: int
) -> None:
    sums, differences = buffers[0], buffers[1]
    for row in range(start, stop):
        _filter_down(gray, row, sums, differences)
        out = result[row]
        for col in range(out.size):
            d_row, d_col = _filter_across(sums, differences, col)
            out[col] = d_col if axis else d_row


@kernel(fastmath={"contract"})
def _magnitude(
    gray: np.ndarray, buffers: np.ndarray, result: np.ndarray, start: int, stop: int
) -> None:
    sums, differences = buffers[0], buffers[1]
    for row in range(start, stop):
        _filter_down(gray, row, sums, differences)
        out = result[row]
        for col in range(out.size):
            d_row, d_col = _filter_across(sums, differences, col)
            out[col] = np.sqrt(d_row * d_row + d_col * d_col)


@kernel
def _filter_down(gray: np.ndarray, row: int, sums: np.ndarray, differences: np.ndarray) -> None:
    """Apply [1, 2, 1] and [-1, 0, 1] down each column, and mirror the ends."""
    height, width = gray.shape
    above, level, below = gray[max(row - 1, 0)], gray[row], gray[min(row + 1, height - 1)]
    signed = sums.dtype.type
    for col in range(width):
        sums[col + 1] = signed(above[col]) + signed(below[col]) + 2 * signed(level[col])
    for col in range(width):
        differences[col + 1] = signed(below[col]) - signed(above[col])
    sums[0], sums[width + 1] = sums[1], sums[width]
    differences[0], differences[width + 1] = differences[1], differences[width]


@kernel(inline=True)
def _filter_across(sums: np.ndarray, differences: np.ndarray, col: int) -> tuple[float, float]:
    signed = sums.dtype.type
    d_row = signed(differences[col] + differences[col + 2] + 2 * differences[col + 1])
    d_col = signed(sums[col + 2] - sums[col])
    return d_row * _ONE, d_col * _ONE  # int16 becomes float32, and float64 stays
