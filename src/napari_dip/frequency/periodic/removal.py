"""The operations on periodic noise."""

from collections.abc import Callable
from typing import Any

import numpy as np

from napari_dip._core.arguments import Shape
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import (
    Image,
    Points,
    PointsResult,
    QuantityResult,
    Rgb,
    TonesResult,
)
from napari_dip._core.stack import Stack, frozen
from napari_dip.frequency import fourier, transform_cache
from napari_dip.frequency.arguments import as_frequencies
from napari_dip.frequency.periodic.fitting import Wave, draw
from napari_dip.frequency.periodic.search import find_waves

_SAME_IN_TWO_COLORS = 0.3  # bins


@operation
def find_peaks(image: Image, *, rgb: Rgb = None) -> PointsResult:
    """Find the frequencies of periodic interference, to a fraction of a bin.

    Stripes A cos(2π (vy/H + ux/W) + φ), on a picture of H rows and W columns, make a peak at (v, u)
    in the `spectrum`. A bin is one pixel of that: one cycle per image.

    A peak of the spectrum counts if a sinusoid fitted to it has about the same amplitude and
    phase all over the picture. So a fence or a roof is left alone. Stripes must number at least
    8, and have an amplitude of about 1% of the picture's range; their harmonics may be fainter.

    Parameters
    ----------
    image
        One picture. Each color is searched, and the peaks of all are listed.

    Returns
    -------
    ndarray
        (N, 2) frequencies, (vertical, horizontal) in cycles per image, the strongest first. Of
        each mirrored pair, it has the one in the right half of the spectrum, or the lower one on
        the vertical axis. N is 0 if there is no interference.

    Examples
    --------
    >>> y, x = np.mgrid[:64, :64] / 64
    >>> find_peaks(100 + 20 * np.sin(2 * np.pi * (3.5 * y + 12.25 * x))).round(2)
    array([[ 3.5 , 12.25]])
    """
    stack = Stack(image, rgb)
    shape = stack.plane_shape
    plane = stack.visible_colors(stack.single_plane("find_peaks"))
    by_color = [_waves(frozen(plane[..., color]), None, True) for color in range(stack.colors)]
    peaks: list[np.ndarray] = []
    colors: list[int] = []
    ranked = [(wave, color) for color, waves in enumerate(by_color) for wave in waves]
    for wave, color in sorted(ranked, key=lambda pair: -pair[0].amplitude):
        others = [peak for peak, other in zip(peaks, colors, strict=True) if other != color]
        if not fourier.is_near(wave.frequency, others, _SAME_IN_TWO_COLORS, shape):
            peaks.append(_in_right_half(wave.frequency, shape))
            colors.append(color)
    return np.reshape(peaks, (-1, 2))


@operation
def remove_periodic_noise(
    image: Image, frequencies: Points | None = None, *, harmonics: bool = True, rgb: Rgb = None
) -> TonesResult:
    """Fit a sinusoid to each set of stripes, and subtract it.

    On a picture f of H rows and W columns, each set has an amplitude A, a phase φ and a frequency
    (v, u):

        g(y, x) = f(y, x) − Σ A cos(2π (vy/H + ux/W) + φ)

    The four are fitted by weighted least squares to the differences between neighboring pixels, and
    smooth areas count most. Unlike a `notch`, this leaves no ripples at the borders and takes no
    detail from the picture.

    Parameters
    ----------
    image
        The picture. Each color, and each plane of a stack, gets a fit of its own.
    frequencies
        The stripes' frequencies, (vertical, horizontal) in cycles per image. Each moves to the
        peak within two bins of it, if there is one. By default they are found as by `find_peaks`.
    harmonics
        Also remove those multiples of the given frequencies that the picture has.

    Returns
    -------
    ndarray
        float32, on the picture's own scale and not clipped. A picture without interference keeps
        its values.

    Examples
    --------
    >>> y, x = np.mgrid[:64, :64] / 64
    >>> striped = 100 + 20 * np.sin(2 * np.pi * (3.5 * y + 12.25 * x))
    >>> bool(np.abs(remove_periodic_noise(striped) - 100).max() < 0.01)
    True
    """
    stack = Stack(image, rgb)
    noise_of = _noise_finder(stack, frequencies, harmonics)

    def clean(plane: np.ndarray) -> np.ndarray:
        noise = noise_of(plane)
        return np.subtract(plane, noise, out=noise)

    return stack.map_channels(clean, np.float32)


@operation
def periodic_noise(
    image: Image, frequencies: Points | None = None, *, harmonics: bool = True, rgb: Rgb = None
) -> QuantityResult:
    """Show the stripes that `remove_periodic_noise` subtracts.

    They are Σ A cos(2π (vy/H + ux/W) + φ), over all the sinusoids that it fits.

    Parameters
    ----------
    image
        The picture.
    frequencies
        The stripes' frequencies, as for `remove_periodic_noise`. By default they are found.
    harmonics
        Also fit those multiples of the given frequencies that the picture has.

    Returns
    -------
    ndarray
        float32, on the picture's own scale; all 0 if there is no interference.

    Examples
    --------
    >>> y, x = np.mgrid[:64, :64] / 64
    >>> round(float(periodic_noise(100 + 20 * np.cos(2 * np.pi * 16 * x)).max()), 1)
    20.0
    """
    stack = Stack(image, rgb)
    return stack.map_channels(_noise_finder(stack, frequencies, harmonics), np.float32)


def _noise_finder(
    stack: Stack, frequencies: Any, harmonics: bool
) -> Callable[[np.ndarray], np.ndarray]:
    given = None if frequencies is None else as_frequencies(frequencies, stack.plane_shape)
    for down, across in () if given is None else given:
        if np.hypot(down, across) < 1:
            raise InputError(
                f"The frequency ({down:g}, {across:g}) is under one cycle per image, which is the "
                "picture's brightness and not stripes; leave it out."
            )
    return lambda plane: draw(_waves(plane, given, harmonics), stack.plane_shape)


def _waves(plane: np.ndarray, frequencies: np.ndarray | None, harmonics: bool) -> list[Wave]:
    purpose = "waves" if frequencies is None else (frequencies.tobytes(), harmonics)
    return transform_cache.cached(purpose, plane, lambda: find_waves(plane, frequencies, harmonics))


def _in_right_half(frequency: np.ndarray, shape: Shape) -> np.ndarray:
    frequency = fourier.wrapped(frequency, shape)
    down, across = frequency
    return (-frequency if (down if abs(across) < 0.5 else across) < 0 else frequency) + 0.0
