"""Filters that multiply a picture's spectrum."""

from typing import Annotated

import numpy as np

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Points, Range, Rgb
from napari_dip._core.stack import Stack
from napari_dip.frequency import fourier
from napari_dip.frequency.arguments import as_frequencies
from napari_dip.frequency.gains import Cutoff, Disk, FilterKind, Notches, Order, Ring


@operation
def lowpass(
    image: Image,
    cutoff: Cutoff = 50.0,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    rgb: Rgb = None,
) -> ImageResult:
    """Keep the low frequencies, which blurs.

    With D the distance from the spectrum's center and D0 the cutoff, the gain is
    exp(−D² / 2D0²) for "gaussian", 1 where D ≤ D0 and else 0 for "ideal", and
    1 / (1 + (D/D0)^2n) for "butterworth" of order n.

    Parameters
    ----------
    image
        The picture to filter.
    cutoff
        D0, in cycles per image.
    kind
        The shape of the filter. "ideal" rings around edges, "gaussian" never does, and
        "butterworth" lies between them.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    pad
        Mirror the picture at its borders. Otherwise it wraps around, and opposite borders mix.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped.

    Examples
    --------
    >>> lowpass(np.array([[9, 1, 9, 1]]), 1, "ideal")
    array([[5., 5., 5., 5.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Disk(kind, cutoff, order), pad)


@operation
def highpass(
    image: Image,
    cutoff: Cutoff = 50.0,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    rgb: Rgb = None,
) -> ImageResult:
    """Keep the high frequencies: edges and fine detail.

    The gain is 1 minus that of `lowpass`, so the two results add up to the picture.

    Parameters
    ----------
    image
        The picture to filter.
    cutoff
        D0, in cycles per image.
    kind
        The shape of the filter. "ideal" rings around edges, "gaussian" never does, and
        "butterworth" lies between them.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    pad
        Mirror the picture at its borders. Otherwise it wraps around, and opposite borders mix.

    Returns
    -------
    ndarray
        float32 with a mean of 0, not clipped.

    Examples
    --------
    >>> highpass(np.array([[9, 1, 9, 1]]), 1, "ideal")
    array([[ 4., -4.,  4., -4.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Disk(kind, cutoff, order, inverted=True), pad)


@operation
def bandpass(
    image: Image,
    low: Cutoff,
    high: Cutoff,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    rgb: Rgb = None,
) -> ImageResult:
    """Keep a ring of frequencies.

    With the ring's radius C = (low + high) / 2, its width W = high − low and
    x = (D² − C²) / (D W), the gain is exp(−x²) for "gaussian", 1 / (1 + x^2n) for "butterworth",
    and 1 where low ≤ D ≤ high and else 0 for "ideal". Each is 1 at D = C and 0 at D = 0.

    Parameters
    ----------
    image
        The picture to filter.
    low
        The inner edge of the ring, in cycles per image.
    high
        The outer edge of the ring, in cycles per image.
    kind
        The shape of the filter. "ideal" has hard edges, and rings most.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    pad
        Mirror the picture at its borders. Otherwise it wraps around, and opposite borders mix.

    Returns
    -------
    ndarray
        float32 with a mean of 0, not clipped.

    Examples
    --------
    >>> bandpass(np.array([[9, 1, 9, 1]]), 1, 3)
    array([[ 4., -4.,  4., -4.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Ring(kind, low, high, order), pad)


@operation
def bandstop(
    image: Image,
    low: Cutoff,
    high: Cutoff,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    rgb: Rgb = None,
) -> ImageResult:
    """Remove a ring of frequencies.

    The gain is 1 minus that of `bandpass`, so the two results add up to the picture.

    Parameters
    ----------
    image
        The picture to filter.
    low
        The inner edge of the ring, in cycles per image.
    high
        The outer edge of the ring, in cycles per image.
    kind
        The shape of the filter. "ideal" has hard edges, and rings most.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    pad
        Mirror the picture at its borders. Otherwise it wraps around, and opposite borders mix.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped.

    Examples
    --------
    >>> bandstop(np.array([[9, 1, 9, 1]]), 1, 3)
    array([[5., 5., 5., 5.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Ring(kind, low, high, order, inverted=True), pad)


@operation
def notch(
    image: Image,
    frequencies: Points,
    radius: Annotated[float, Range(0, above=True, slider=(0.5, 20), step=0.5)] = 2.0,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    invert: bool = False,
    rgb: Rgb = None,
) -> ImageResult:
    """Remove small patches of the spectrum.

    The gain is a product of high-passes with the cutoff ``radius``: one centered on each
    frequency, and one on its negative. Stripes that fall between bins leave ripples at the
    borders, which `remove_periodic_noise` avoids.

    Parameters
    ----------
    image
        The picture to filter.
    frequencies
        The notches' centers, (vertical, horizontal) in cycles per image; one of each mirrored
        pair is enough.
    radius
        The size of each notch, in cycles per image.
    kind
        The shape of each notch.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    invert
        Keep only the patches, which shows what the notches remove.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped.

    Examples
    --------
    >>> notch(np.array([[9, 1, 9, 1]]), [(0, 2)], 0.1)
    array([[5., 5., 5., 5.]], dtype=float32)
    """
    stack = Stack(image, rgb)
    centers = as_frequencies(frequencies, stack.plane_shape)
    gains = Notches(Disk(kind, radius, order), centers, stack.plane_shape, invert)
    return stack.map_channels(lambda plane: fourier.multiply(plane, gains), np.float32)


def _filter(stack: Stack, gains: Disk | Ring, pad: bool) -> np.ndarray:
    return stack.map_channels(
        lambda plane: fourier.multiply(plane, gains, mirrored=pad, reach=gains.reach), np.float32
    )
