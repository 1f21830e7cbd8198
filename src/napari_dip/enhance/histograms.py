"""Tone curves that follow from a histogram: equalization, CLAHE and matching."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.channels import split
from napari_dip._core._kernels.levels import histogram
from napari_dip._core.bands import rows_of
from napari_dip._core.gray import gray_plane, with_colors
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack, frozen
from napari_dip._core.tones import BYTE_RANGE
from napari_dip.enhance._curves import (
    Curve,
    apply_curve,
    from_tones,
    through_curve,
    visible_values,
)
from napari_dip.enhance._kernels import equalizing
from napari_dip.enhance._kernels.filter_support import each_channel
from napari_dip.enhance._kernels.polyline import polyline

_MOST_LEVELS = 1 << 16
_DEEP_RANGE = (0.0, 65535.0)


@operation
def equalize(
    image: Image,
    method: Literal["transfer", "buckets"] = "transfer",
    *,
    keep_hue: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Spread the tones so that the histogram is flat.

    Common tones are moved apart, and rare ones together. The transfer function is the cumulative
    histogram: F(t) is the share of pixels at or below a tone, and F₀ that of the darkest.

        t becomes 255 (F(t) − F₀) / (1 − F₀)

    Bucket filling sorts the N pixels, and gives the one of rank r the level floor(r L / N) of L.
    Equal pixels that must part are spread evenly over the picture.

    Parameters
    ----------
    image
        The picture.
    method
        A transfer function keeps equal pixels equal. Buckets make the histogram exactly flat.
    keep_hue
        Equalize the brightness alone. Otherwise each color is equalized by itself.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> equalize(np.array([[50, 51, 52, 90]], np.uint8))
    array([[  0,  85, 170, 255]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)

    def by_transfer(channel: np.ndarray, opacity: np.ndarray | None) -> np.ndarray:
        tones, shares = _distribution(stack, visible_values(channel, opacity))
        spread = 255 * (shares - shares[0]) / (1 - shares[0]) if len(tones) > 1 else tones
        return through_curve(stack, channel, _through_points(channel, tones, spread))

    def by_buckets(channel: np.ndarray, opacity: np.ndarray | None) -> np.ndarray:
        values = visible_values(channel, opacity)
        tones, _ = _distribution(stack, values)
        black, white = stack.value_range
        count = (
            _MOST_LEVELS
            if stack.dtype.kind == "f"
            else int(np.clip(white - black + 1, 2, _MOST_LEVELS))
        )
        buckets = from_tones(np.linspace(0, 255, count), stack.value_range, stack.dtype)
        scale = 0.0, 255.0 * _MOST_LEVELS  # so that whole numbers pass unchanged
        levels = apply_curve(
            values,
            stack.value_range,
            lambda old: np.searchsorted(tones, old) / _MOST_LEVELS,
            scale,
            np.dtype(np.uint16),
        )
        equalizing.fill_buckets(levels.reshape(-1), len(tones), count)
        filled = buckets[levels]
        if opacity is None or values is channel:
            return filled
        result = channel.copy()
        result[opacity > 0] = filled
        return result

    return _map_equalized(stack, by_transfer if method == "transfer" else by_buckets, keep_hue)


@operation
def clahe(
    image: Image,
    tiles: Annotated[int, Range(1, 128, slider=(1, 32))] = 8,
    clip: Annotated[float, Range(0, above=True, slider=(0.1, 10), step=0.1)] = 2.0,
    *,
    keep_hue: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Equalize tile by tile with limited contrast (CLAHE), blending the four nearest tiles' curves.

    CLAHE stands for contrast-limited adaptive histogram equalization. Each tile of N pixels has a
    histogram h of 256 bins. Cutting off its peaks limits the slope of the tile's curve, and so how
    much the noise of a flat area grows:

        h′ = min(h, clip × N / 256) + (all that was cut off) / 256
        t becomes 255 (h′(0) + ... + h′(t)) / N

    Counts are rounded as in OpenCV. Tones finer than a bin are interpolated.

    Parameters
    ----------
    image
        The picture.
    tiles
        The number of tiles along each side.
    clip
        The limit, in multiples of a bin's mean count, as in OpenCV. More gives more contrast.
    keep_hue
        Equalize the brightness alone. Otherwise each color is equalized by itself.

    References
    ----------
    Pizer and others, "Adaptive histogram equalization and its variations", Computer Vision,
    Graphics, and Image Processing, 1987.

    Zuiderveld, "Contrast limited adaptive histogram equalization", Graphics Gems IV, 1994.

    Examples
    --------
    >>> clahe(np.array([[50, 51, 52, 90]], np.uint8), tiles=1)
    array([[ 64, 128, 191, 255]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)

    def on_channel(channel: np.ndarray, opacity: np.ndarray | None) -> np.ndarray:
        limits = stack.value_range
        if (channel.dtype.char, limits) in (("B", BYTE_RANGE), ("H", _DEEP_RANGE)):
            return equalizing.clahe(frozen(channel), opacity, tiles, clip)
        deep = apply_curve(channel, limits, np.asarray, _DEEP_RANGE, np.dtype(np.uint16))
        deep = equalizing.clahe(frozen(deep), opacity, tiles, clip)
        return apply_curve(deep, _DEEP_RANGE, np.asarray, limits, stack.dtype)

    return _map_equalized(stack, on_channel, keep_hue)


@operation
def match_histogram(
    image: Image,
    reference: Image,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
    reference_range: ValueRange = None,
) -> TonesResult:
    """Give each color the histogram of another picture's: a tone t becomes G⁻¹(F(t)).

    F and G are the cumulative histograms of the picture and of the reference: the shares of pixels
    at or below a tone. So the picture's median becomes the reference's, and likewise every
    percentile. This is also called histogram specification.

    Parameters
    ----------
    image
        The picture.
    reference
        One picture with the tones to take over. Its size and dtype may differ.
    reference_range
        The reference's values of black and white. By default they follow its dtype.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> match_histogram(np.array([[1, 2, 3]], np.uint8), np.array([[1.0, 0.2, 0.4]]))
    array([[ 51, 102, 255]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    model = Stack(reference, None, reference_range, name="reference")
    picture = model.single_plane("match_histogram's reference")
    wanted = visible_values(
        with_colors(model.without_alpha(picture), stack.colors), model.opacity(picture)
    )
    goals = [_distribution(model, channel) for channel in split(frozen(wanted))]

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors, opacity = stack.visible_colors(plane), stack.opacity(plane)

        def on_channel(index: int, channel: np.ndarray) -> np.ndarray:
            tones, shares = _distribution(stack, visible_values(channel, opacity))
            new_tones, new_shares = goals[index]
            matched = new_tones[np.searchsorted(new_shares, shares)]
            return through_curve(stack, channel, _through_points(channel, tones, matched))

        return each_channel(on_channel, colors)

    return stack.map_visible(on_plane, stack.dtype)


def _through_points(channel: np.ndarray, tones: np.ndarray, new_tones: np.ndarray) -> Curve:
    if channel.dtype.char in "BH" or channel.size < _MOST_LEVELS:  # few values go through it
        return lambda old: np.interp(old, tones, new_tones)
    return polyline(tones, new_tones)


def _distribution(stack: Stack, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the tones that occur, or 65536 that divide them evenly, and the share up to each."""
    if values.dtype.char in "BH":
        counts = histogram(values)
        levels = np.flatnonzero(counts)
        ranks = counts.cumsum()[levels]
    else:
        ordered = np.sort(values, axis=None)
        is_last = np.append(ordered[1:] != ordered[:-1], True)
        if np.count_nonzero(is_last) > _MOST_LEVELS:
            levels = np.unique(ordered[np.linspace(0, ordered.size - 1, _MOST_LEVELS).astype(int)])
        else:
            levels = ordered[is_last]
        ranks = np.searchsorted(ordered, levels, "right")
    tones, shares = stack.tones(levels), ranks / values.size
    is_last = np.append(tones[1:] > tones[:-1], True)  # values beyond black or white are one tone
    return tones[is_last], shares[is_last]


def _map_equalized(
    stack: Stack, work: Callable[[np.ndarray, np.ndarray | None], np.ndarray], keep_hue: bool
) -> np.ndarray:
    """Call ``work(channel, opacity)`` on each color, or on their gray and add its change to all."""

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors, opacity = stack.visible_colors(plane), stack.opacity(plane)
        if not keep_hue or stack.colors == 1:
            return each_channel(lambda _, channel: work(channel, opacity), colors)
        gray = gray_plane(colors)
        equalized, result = work(gray, opacity), np.empty_like(colors)

        def on_rows(rows: slice) -> None:
            change = stack.tones(equalized[rows]) - stack.tones(gray[rows])
            tones = stack.tones(colors[rows]) + change[..., None]
            result[rows] = from_tones(tones, stack.value_range, stack.dtype)

        pool.parallel_map(on_rows, rows_of(colors))
        return result

    return stack.map_visible(on_plane, stack.dtype)
