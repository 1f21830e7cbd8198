"""Tone curves that follow from a formula, and the change of dtype."""

import math
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.levels import histogram
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.enhance._curves import (
    Curve,
    apply_curve,
    apply_line,
    through_curve,
    visible_values,
)
from napari_dip.enhance._kernels.sums import channel_sums
from napari_dip.enhance._kernels.tone_curves import fits_float32, map_gamma_or_log

_WHITES = {"uint8": 255.0, "uint16": 65535.0, "float32": 1.0}


def _map_curve(stack: Stack, curve: Curve, **formula: float) -> np.ndarray:
    """Map by a curve. ``formula`` gives `map_gamma_or_log` the same curve, for float32."""

    def on_plane(colors: np.ndarray) -> np.ndarray:
        if formula and colors.dtype == np.float32 and fits_float32(stack.value_range):
            return map_gamma_or_log(colors, stack.value_range, **formula)
        return through_curve(stack, colors, curve)

    return stack.map_colors(on_plane, stack.dtype)


def _through_line(stack: Stack, colors: np.ndarray, start: float, end: Any) -> np.ndarray:
    limits = stack.value_range
    return apply_line(colors, limits, (start, end), limits, stack.dtype)


@operation
def invert(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> TonesResult:
    """Make the negative: black + white − value.

    Parameters
    ----------
    image
        The picture.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> invert(np.array([[0, 55, 255]], np.uint8))
    array([[255, 200,   0]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)

    def negate(colors: np.ndarray) -> np.ndarray:
        if colors.dtype.kind == "u" and stack.value_range == (0, 256**colors.itemsize - 1):
            result = np.empty_like(colors)
            pool.for_light_bands(
                lambda a, b: np.invert(colors[a:b], result[a:b]), len(colors), 2 * colors.nbytes
            )
            return result
        return _through_line(stack, colors, 255, 0)

    return stack.map_colors(negate, stack.dtype)


@operation
def gamma(
    image: Image,
    gamma: Annotated[float, Range(0, above=True, slider=(0.1, 4), step=0.05)],
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Apply a power law: a tone t becomes 255 × (t / 255) ** gamma.

    Parameters
    ----------
    image
        The picture.
    gamma
        Below 1 brightens, and above 1 darkens.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> gamma(np.array([[0, 64, 255]], np.uint8), 0.5)
    array([[  0, 128, 255]], dtype=uint8)
    """
    formula = {"power": float(gamma)} if 0.1 <= gamma <= 10 else {}  # float32 suffices for these
    stack = Stack(image, rgb, value_range)
    return _map_curve(stack, lambda tones: 255 * (tones / 255) ** gamma, **formula)


@operation
def log(
    image: Image,
    gain: Annotated[float, Range(0, above=True, slider=(1, 1000), step=1)] = 255.0,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Brighten shadows: a tone t becomes 255 × log(1 + gain × t / 255) / log(1 + gain).

    Parameters
    ----------
    image
        The picture.
    gain
        More brightens more. 255 gives the textbook's c × log(1 + t).

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> log(np.array([[0, 3, 255]], np.uint8))
    array([[  0,  64, 255]], dtype=uint8)
    """
    return _map_curve(
        Stack(image, rgb, value_range),
        lambda tones: 255 * np.log1p(tones / 255 * gain) / math.log1p(gain),
        **({"gain": float(gain)} if 1 <= gain <= 1e6 else {}),  # float32 suffices for these
    )


@operation
def stretch(
    image: Image,
    low: Annotated[float, Range(0, 100, step=0.1)] = 0.5,
    high: Annotated[float, Range(0, 100, step=0.1)] = 99.5,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Stretch the contrast in a straight line, so that two percentiles become black and white.

    With a and b the tones at the two percentiles:

        t becomes 255 (t − a) / (b − a), clipped at black and white

    The colors share one line. If the percentiles are equal, the least and the most are used, and a
    flat picture stays as it is.

    Parameters
    ----------
    image
        The picture.
    low
        The percentile that becomes black.
    high
        The percentile that becomes white.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> stretch(np.array([[100, 110, 150]], np.uint8), 0, 100)
    array([[  0,  51, 255]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    if low >= high:
        raise InputError(
            f"low must be below high, not {low:g} and {high:g}; give percentiles such as "
            "0.5 and 99.5."
        )

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors = stack.visible_colors(plane)
        values = visible_values(colors, stack.opacity(plane))
        dark, light = _percentiles(stack, values, [low, high])
        if dark == light:
            least, most = _percentiles(stack, values, [0, 100])
            dark, light = (least, most) if least < most else (0, 255)
        if colors.dtype.kind != "f":
            return through_curve(stack, colors, lambda tones: (tones - dark) * 255 / (light - dark))
        black, white = np.interp([dark, light], (0, 255), stack.value_range)
        return apply_line(colors, (black, white), (0, 255), stack.value_range, stack.dtype)

    return stack.map_visible(on_plane, stack.dtype)


def _percentiles(stack: Stack, values: np.ndarray, percents: list[float]) -> np.ndarray:
    ranks = np.divide(percents, 100) * (values.size - 1)
    places = np.array([np.floor(ranks), np.ceil(ranks)], int)
    if values.dtype.char in "BH":
        below, above = stack.tones(np.searchsorted(histogram(values).cumsum(), places, "right"))
    else:
        below, above = stack.tones(_at_ranks(values.flatten(), places))
    return below + ranks % 1 * (above - below)


def _at_ranks(values: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Partition for one rank at a time, which alone NumPy does on vectors."""
    done = 0
    for rank in np.unique(ranks).tolist():
        if rank == done:
            least = done + int(values[done:].argmin())
            values[[done, least]] = values[[least, done]]
        else:
            values[done:].partition(rank - done)
        done = rank + 1
    return values[ranks]


@operation
def white_balance(
    image: Image,
    method: Literal["gray_world", "white_patch"] = "gray_world",
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Remove a color cast by scaling red, green and blue. A gray picture stays as it is.

    Each channel has a level, which would be the same for all three in white light. With the levels
    r, g and b, and green and blue treated likewise:

        red becomes red × (r + g + b) / 3r

    Parameters
    ----------
    image
        The picture.
    method
        Gray world takes a channel's mean as its level. White patch takes its 99th percentile,
        which suits a scene with something white in it, or with one dominant color.

    References
    ----------
    Buchsbaum, "A spatial processor model for object colour perception", Journal of the Franklin
    Institute, 1980.

    Land, "The retinex theory of color vision", Scientific American, 1977.

    Examples
    --------
    >>> white_balance(np.array([[[120, 100, 80], [60, 50, 40]]], np.uint8))
    array([[[100, 100, 100],
            [ 50,  50,  50]]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)

    def levels_of(values: np.ndarray) -> np.ndarray:
        if method == "white_patch":
            return np.ravel([_percentiles(stack, one, [99]) for one in np.moveaxis(values, -1, 0)])
        values = values if values.dtype.char in "BHf" else values.astype(np.float64)
        return stack.tones(channel_sums(values, stack.value_range) / values[..., 0].size)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors = stack.visible_colors(plane)
        levels = levels_of(visible_values(colors, stack.opacity(plane)))
        gains = np.divide(levels.mean(), levels, out=np.ones_like(levels), where=levels > 0)
        return _through_line(stack, colors, 0, 255 * gains)

    return stack.map_visible(on_plane, stack.dtype)


@operation
def convert(
    image: Image,
    dtype: Literal["uint8", "uint16", "float32"] = "uint8",
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Change the dtype, so that black and white become 0 and 255, 65535 or 1.

    With the new white W, and rounded for whole numbers:

        value becomes W (value − black) / (white − black)

    Parameters
    ----------
    image
        The picture.
    dtype
        The new type's name.

    Examples
    --------
    >>> convert(np.array([[0, 1, 255]], np.uint8), "uint16")
    array([[    0,   257, 65535]], dtype=uint16)
    """
    stack, new, limits = Stack(image, rgb, value_range), np.dtype(dtype), (0.0, _WHITES[dtype])

    def on_plane(plane: np.ndarray) -> np.ndarray:
        result = apply_line(plane, stack.value_range, (0, 255), limits, new)
        if stack.has_alpha:
            result[..., -1] = limits[1]
        if (opacity := stack.opacity(plane)) is not None:
            result[..., -1] = apply_curve(opacity, (0, 1), np.asarray, limits, new)
        return result

    return stack.map_planes(on_plane, new)
