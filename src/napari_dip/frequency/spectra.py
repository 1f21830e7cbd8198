"""Pictures of the frequency plane. Each has frequency 0 at ``(H // 2, W // 2)``."""

import numpy as np

from napari_dip._core.arguments import Shape
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, QuantityResult, Rgb
from napari_dip._core.stack import Stack
from napari_dip.frequency import fourier, transform_cache
from napari_dip.frequency.arguments import as_result_shape
from napari_dip.frequency.gains import Cutoff, Disk, FilterKind, Order, Ring, isotropic_units


@operation
def spectrum(image: Image, *, log: bool = True, rgb: Rgb = None) -> QuantityResult:
    """Show how strong each frequency is.

    Any picture f of H rows and W columns is a sum of waves. Its discrete Fourier transform F gives
    the strength |F| of the wave with v cycles down the picture and u across it:

        F(v, u) = Σ f(y, x) exp(−2πi (vy/H + ux/W))

    F is not normalized. Frequency (v, u) is at ``[H // 2 + v, W // 2 + u]``, so slow changes lie in
    the middle and fine detail far out.

    Parameters
    ----------
    image
        The picture. Color is converted to gray.
    log
        Give ln(1 + |F|), in which weak frequencies can be seen beside strong ones.

    Returns
    -------
    ndarray
        float32, of the picture's height and width.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> spectrum(np.array([[9, 1, 9, 1]]), log=False)
    array([[16.,  0., 20.,  0.]], dtype=float32)
    """
    stack = Stack(image, rgb)
    return stack.map_planes(
        lambda plane: _shown(stack, plane, None, log), np.float32, stack.plane_shape
    )


@operation
def filtered_spectrum(
    image: Image, transfer: Image, *, log: bool = True, rgb: Rgb = None
) -> QuantityResult:
    """Show what a filter leaves of the `spectrum`: |F| times the filter's gain.

    For the picture's transform F and the gain H, this is |F H|: the spectrum of the filtered
    picture.

    Parameters
    ----------
    image
        The picture. Color is converted to gray.
    transfer
        The filter's centered gains, of the picture's height and width, as `transfer_function`
        gives them.
    log
        Give ln(1 + |F H|), in which weak frequencies can be seen beside strong ones.

    Returns
    -------
    ndarray
        float32, of the picture's height and width.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> filtered_spectrum(np.array([[9, 1, 9, 1]]), [[0.5, 1, 1, 1]], log=False)
    array([[ 8.,  0., 20.,  0.]], dtype=float32)
    """
    stack = Stack(image, rgb)
    factors = Stack(transfer, False, name="transfer function")
    if factors.data.shape != stack.plane_shape:
        raise InputError(
            f"The transfer function has shape {factors.data.shape}, and must have the picture's "
            f"height and width; make it with shape={stack.plane_shape}."
        )
    gains = factors.plane()
    return stack.map_planes(
        lambda plane: _shown(stack, plane, gains, log), np.float32, stack.plane_shape
    )


@operation
def phase(image: Image, *, rgb: Rgb = None) -> QuantityResult:
    """Show the phase of each frequency: the angle of F, laid out as the `spectrum` is.

    The angle is atan2(Im F, Re F), for the Fourier transform F. It says where each wave's crests
    lie, and so carries most of the picture's shapes, though it looks like noise.

    Parameters
    ----------
    image
        The picture. Color is converted to gray.

    Returns
    -------
    ndarray
        float32 radians, from −π to π, of the picture's height and width.

    References
    ----------
    Oppenheim and Lim, "The importance of phase in signals", Proceedings of the IEEE, 1981.

    Examples
    --------
    >>> phase(np.array([[0, 1, 0]])).round(2)
    array([[ 2.09,  0.  , -2.09]], dtype=float32)
    """
    stack = Stack(image, rgb)

    def angles(plane: np.ndarray) -> np.ndarray:
        half = np.angle(fourier.transform(stack.visible_gray(plane)))
        return fourier.centered(half, plane.shape[1], odd=True)

    return stack.map_planes(angles, np.float32, stack.plane_shape)


@operation
def transfer_function(
    shape: tuple[int, int],
    kind: FilterKind,
    cutoff: Cutoff,
    *,
    order: Order = 2,
    highpass: bool = False,
    isotropic: bool = False,
) -> QuantityResult:
    """Show the gain of `lowpass` or `highpass` at each frequency, laid out as the `spectrum` is.

    This is H, or 1 − H for a high-pass. `lowpass` gives the formula of each kind.

    Parameters
    ----------
    shape
        The picture's height and width.
    kind
        The shape of the filter.
    cutoff
        D0, in cycles per image.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    highpass
        Give 1 minus the low-pass.
    isotropic
        Count cycles per longer side along both axes.

    Returns
    -------
    ndarray
        float32, from 0 to 1.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> transfer_function((1, 5), "butterworth", 1, order=1)
    array([[0.2, 0.5, 1. , 0.5, 0.2]], dtype=float32)
    """
    return _draw(Disk(kind, cutoff, order, highpass), as_result_shape(shape), isotropic)


@operation
def band_transfer_function(
    shape: tuple[int, int],
    kind: FilterKind,
    low: Cutoff,
    high: Cutoff,
    *,
    order: Order = 2,
    bandstop: bool = False,
    isotropic: bool = False,
) -> QuantityResult:
    """Show the gain of `bandpass` or `bandstop` at each frequency, laid out as the `spectrum` is.

    This is H, or 1 − H for a band-stop. `bandpass` gives the formula of each kind.

    Parameters
    ----------
    shape
        The picture's height and width.
    kind
        The shape of the filter.
    low
        The inner edge of the ring, in cycles per image.
    high
        The outer edge of the ring, in cycles per image.
    order
        How steep a Butterworth filter is. The other kinds ignore it.
    bandstop
        Give 1 minus the band-pass.
    isotropic
        Count cycles per longer side along both axes.

    Returns
    -------
    ndarray
        float32, from 0 to 1.

    References
    ----------
    Gonzalez and Woods, "Digital Image Processing", 3rd edition, Prentice Hall, 2008.

    Examples
    --------
    >>> band_transfer_function((1, 7), "ideal", 1, 2)
    array([[0., 1., 1., 0., 1., 1., 0.]], dtype=float32)
    """
    return _draw(Ring(kind, low, high, order, bandstop), as_result_shape(shape), isotropic)


def magnitudes(plane: np.ndarray) -> np.ndarray:
    """Return the centered magnitudes of one gray plane's transform."""
    return fourier.centered(np.abs(fourier.transform(plane)), plane.shape[1])


def _shown(stack: Stack, plane: np.ndarray, gains: np.ndarray | None, log: bool) -> np.ndarray:
    strengths = transform_cache.cached(
        "magnitudes", plane, lambda: magnitudes(stack.visible_gray(plane))
    )
    result = np.empty_like(strengths) if transform_cache.is_active() else strengths

    def do_rows(rows: slice) -> None:
        out = result[rows]
        if gains is None:
            out[:] = strengths[rows]
        elif gains[rows].max() == 0 == gains[rows].min():  # most rows, under a low-pass
            out[:] = 0
            return
        else:
            np.multiply(strengths[rows], np.abs(gains[rows]), out=out)
        if log:  # NumPy's log is vectorized, and its log1p is not
            np.log(np.add(out, 1, out=out), out=out)

    fourier.for_blocks(do_rows, *result.shape)
    return result


def _draw(gains: Disk | Ring, shape: Shape, isotropic: bool) -> np.ndarray:
    """Work out the top left quarter, and mirror it."""
    height, width = shape
    vertical, horizontal = (fourier.centered_frequencies(n)[: n // 2 + 1] for n in shape)
    if isotropic:
        vertical, horizontal = map(np.multiply, (vertical, horizontal), isotropic_units(shape))
    result = np.empty(shape, np.float32)

    def do_rows(rows: slice) -> None:
        quarter = gains(vertical[rows], horizontal)
        result[rows, : horizontal.size] = quarter
        result[rows, horizontal.size :] = quarter[:, -2::-1][:, : width - horizontal.size]

    fourier.for_blocks(do_rows, vertical.size, width)
    result[vertical.size :] = result[: vertical.size - 1][::-1][: height - vertical.size]
    return result
