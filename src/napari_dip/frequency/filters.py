"""Filters that multiply a picture's spectrum."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Points, QuantityResult, Range, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.frequency import fourier
from napari_dip.frequency.arguments import as_frequencies
from napari_dip.frequency.gains import (
    Cutoff,
    Disk,
    FilterKind,
    Notches,
    Order,
    Ring,
    isotropic_units,
)


@operation
def lowpass(
    image: Image,
    cutoff: Cutoff = 50.0,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    isotropic: bool = False,
    rgb: Rgb = None,
) -> TonesResult:
    """Keep the low frequencies, which blurs.

    The picture's Fourier transform is multiplied by a gain H, and transformed back. With D a
    frequency's distance from the spectrum's center, D0 the cutoff and n the order:

        gaussian      H = exp(−D² / 2D0²)
        ideal         H = 1 where D ≤ D0, else 0
        butterworth   H = 1 / (1 + (D / D0)^(2n))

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
    isotropic
        Count cycles per longer side along both axes, so that the filter is round on any picture.
        Otherwise it reaches further along the longer side.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> lowpass(np.array([[9, 1, 9, 1]]), 1, "ideal")
    array([[5., 5., 5., 5.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Disk(kind, cutoff, order), pad, isotropic)


@operation
def highpass(
    image: Image,
    cutoff: Cutoff = 50.0,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    isotropic: bool = False,
    rgb: Rgb = None,
) -> QuantityResult:
    """Keep the high frequencies: edges and fine detail.

    The gain is 1 − H, with the H of `lowpass`, so the two results add up to the picture.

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
    isotropic
        Count cycles per longer side along both axes, so that the filter is round on any picture.
        Otherwise it reaches further along the longer side.

    Returns
    -------
    ndarray
        float32 with a mean of 0, not clipped.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> highpass(np.array([[9, 1, 9, 1]]), 1, "ideal")
    array([[ 4., -4.,  4., -4.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Disk(kind, cutoff, order, inverted=True), pad, isotropic)


@operation
def bandpass(
    image: Image,
    low: Cutoff,
    high: Cutoff,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    isotropic: bool = False,
    rgb: Rgb = None,
) -> QuantityResult:
    """Keep a ring of frequencies.

    The picture's Fourier transform is multiplied by a gain H, and transformed back. With D a
    frequency's distance from the spectrum's center, the ring's radius C = (low + high) / 2, its
    width W = high − low, and x = (D² − C²) / (D W):

        gaussian      H = exp(−x²)
        ideal         H = 1 where low ≤ D ≤ high, else 0
        butterworth   H = 1 / (1 + x^(2n)), for the order n

    Each is 1 at D = C and 0 at D = 0.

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
    isotropic
        Count cycles per longer side along both axes, so that the filter is round on any picture.
        Otherwise it reaches further along the longer side.

    Returns
    -------
    ndarray
        float32 with a mean of 0, not clipped.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> bandpass(np.array([[9, 1, 9, 1]]), 1, 3)
    array([[ 4., -4.,  4., -4.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Ring(kind, low, high, order), pad, isotropic)


@operation
def bandstop(
    image: Image,
    low: Cutoff,
    high: Cutoff,
    kind: FilterKind = "gaussian",
    *,
    order: Order = 2,
    pad: bool = False,
    isotropic: bool = False,
    rgb: Rgb = None,
) -> TonesResult:
    """Remove a ring of frequencies.

    The gain is 1 − H, with the H of `bandpass`, so the two results add up to the picture. This is
    also called a band-reject filter.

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
    isotropic
        Count cycles per longer side along both axes, so that the filter is round on any picture.
        Otherwise it reaches further along the longer side.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> bandstop(np.array([[9, 1, 9, 1]]), 1, 3)
    array([[5., 5., 5., 5.]], dtype=float32)
    """
    return _filter(Stack(image, rgb), Ring(kind, low, high, order, inverted=True), pad, isotropic)


def _is_not_inverted(arguments: Mapping[str, Any]) -> bool:
    return not arguments.get("invert")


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
) -> Annotated[TonesResult, _is_not_inverted]:
    """Remove small patches of the spectrum.

    Stripes make two peaks in the spectrum, at their frequency c and at −c. With L the gain of a
    `lowpass` whose cutoff is ``radius``, the gain at a frequency f is a product over all notches:

        H(f) = Π (1 − L(f − c)) (1 − L(f + c))

    Stripes that fall between bins leave ripples at the borders, which `remove_periodic_noise`
    avoids.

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

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> notch(np.array([[9, 1, 9, 1]]), [(0, 2)], 0.1)
    array([[5., 5., 5., 5.]], dtype=float32)
    """
    stack = Stack(image, rgb)
    centers = as_frequencies(frequencies, stack.plane_shape)
    gains = Notches(Disk(kind, radius, order), centers, stack.plane_shape, invert)
    return stack.map_channels(lambda plane: fourier.multiply(plane, gains), np.float32)


def _filter(stack: Stack, gains: Disk | Ring, pad: bool, isotropic: bool) -> np.ndarray:
    shape = stack.plane_shape
    units = isotropic_units(shape) if isotropic else (1.0, 1.0)
    # A transform of another length gives the same pixels if the margins outlast the response.
    margins = [
        fourier.fast_margins(size, gains.response_radius(unit * size / 2) * unit * size, pad)
        for size, unit in zip(shape, units, strict=True)
    ]
    down, across = (
        unit * size / (size + sum(margin))
        for size, unit, margin in zip(shape, units, margins, strict=True)
    )

    def on_channel(plane: np.ndarray) -> np.ndarray:
        is_extended = np.any(margins)
        result = fourier.multiply(
            np.pad(plane, margins, "symmetric" if pad else "wrap") if is_extended else plane,
            lambda horizontal, vertical: gains(horizontal * across, vertical * down),
            mirrored=pad,
            reach=gains.reach / across,
        )
        (top, _), (left, _) = margins
        return np.ascontiguousarray(result[top : top + shape[0], left : left + shape[1]])

    # A filter with negative weights could make the sum of the opacities 0.
    is_blur = isinstance(gains, Disk) and gains.kind == "gaussian" and not gains.inverted
    return stack.map_channels(on_channel, np.float32, weighted=is_blur)
