"""Palettes and ICC profiles."""

import numpy as np

from napari_dip._core.bands import bands
from napari_dip._core.icc import changes_colors, converted, transformed
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack


@operation
def to_srgb(
    image: Image, profile: bytes, *, rgb: Rgb = None, value_range: ValueRange = None
) -> TonesResult:
    """Convert the colors of an ICC profile to sRGB, with Little CMS and the perceptual intent.

    A profile says which real colors a file's numbers stand for. Its own curves and tables take them
    to a space that depends on no device, and those of sRGB take them on from there.

    Parameters
    ----------
    image
        The picture.
    profile
        The profile's bytes, as in `Picture.icc`. One that is sRGB, damaged, or for other channels
        changes nothing.

    References
    ----------
    International Color Consortium, Specification ICC.1, "Image technology colour management:
    architecture, profile format, and data structure".

    Examples
    --------
    >>> from imagecodecs import cms_profile
    >>> to_srgb(np.array([[0, 55, 255]], np.uint8), cms_profile("gray", gamma=1.0))
    array([[  0, 128, 255]], dtype=uint8)
    """
    return converted(Stack(image, rgb, value_range), profile)


def fitting_profile(profile: object, colors: int) -> bytes | None:
    """Return a file's profile if it describes pixels with this many colors."""
    space = {1: b"GRAY", 3: b"RGB "}[colors]
    return profile if isinstance(profile, bytes) and profile[16:20] == space else None


def cmyk_to_rgb(inks: np.ndarray, profile: object) -> np.ndarray:
    """Convert unsigned ink amounts to sRGB: through their profile, or else as ideal inks."""
    if isinstance(profile, bytes) and changes_colors(profile, 4):
        return transformed(inks.reshape(-1, *inks.shape[-2:]), profile).reshape(*inks.shape[:-1], 3)
    white = np.iinfo(inks.dtype).max
    colors = np.empty((*inks.shape[:-1], 3), inks.dtype)
    for rows in bands(inks.shape[:-1]):
        clear = white - inks[rows].astype(np.float64)
        colors[rows] = np.rint(clear[..., :3] * clear[..., 3:] / white)
    return colors


def through_palette(indices: np.ndarray, palette: np.ndarray) -> np.ndarray:
    """Look up RGB or RGBA colors, with only the channels that those in use need."""
    is_used = np.zeros(len(palette), bool)
    for rows in bands(indices.shape):
        is_used[indices[rows].astype(np.intp)] = True
    table = palette[:, needed_channels(palette[None, is_used])]
    colors = np.empty(indices.shape + table.shape[1:], table.dtype)
    for rows in bands(indices.shape):
        table.take(indices[rows], axis=0, out=colors[rows], mode="clip")
    return colors


def needed_channels(colors: np.ndarray) -> slice | int:
    """Index the channels of RGB or RGBA bytes without an opaque alpha, and as gray if they are."""
    if colors.shape[-1] == 4 and colors[..., 3].min() < 255:
        return slice(4)
    parts = (colors[rows] for rows in bands(colors.shape[:-1]))
    return 0 if all(np.array_equal(part[..., :2], part[..., 1:3]) for part in parts) else slice(3)
