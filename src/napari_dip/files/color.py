"""Palettes and ICC profiles."""

from functools import lru_cache

import numpy as np

from napari_dip._core.alpha import as_dtype
from napari_dip._core.bands import bands
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack

_SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}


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
    stack = Stack(image, rgb, value_range)
    if stack.dtype == bool or not changes_colors(profile, stack.colors):
        return stack.map_planes(lambda plane: plane, stack.dtype)

    def convert(colors: np.ndarray) -> np.ndarray:
        black, white = stack.value_range
        if (colors.dtype.name, black, white) in (("uint8", 0, 255), ("uint16", 0, 65535)):
            return _transformed(colors, profile)[..., : stack.colors]
        words = as_dtype(stack.tones(colors) * 257, np.dtype(np.uint16))
        shares = _transformed(words, profile)[..., : stack.colors] / 65535
        return as_dtype(black + shares * (white - black), stack.dtype)

    return stack.map_colors(convert, stack.dtype)


@lru_cache(8)
def changes_colors(profile: bytes, colors: int) -> bool:
    """Say whether a profile is usable, and differs from sRGB by more than a level."""
    levels = np.arange(0, 256, 17, dtype=np.uint8)
    probe = np.stack(np.meshgrid(*[levels] * colors), axis=-1).reshape(16, -1, colors)
    try:
        converted = _transformed(probe, profile)
    except (RuntimeError, ValueError):
        return False
    return colors == 4 or np.abs(converted.astype(int) - probe).max() > 1


def fitting_profile(profile: object, colors: int) -> bytes | None:
    """Return a file's profile if it describes pixels with this many colors."""
    space = {1: b"GRAY", 3: b"RGB "}[colors]
    return profile if isinstance(profile, bytes) and profile[16:20] == space else None


def cmyk_to_rgb(inks: np.ndarray, profile: object) -> np.ndarray:
    """Convert unsigned ink amounts to sRGB: through their profile, or else as ideal inks."""
    if isinstance(profile, bytes) and changes_colors(profile, 4):
        return _transformed(inks.reshape(-1, *inks.shape[-2:]), profile).reshape(
            *inks.shape[:-1], 3
        )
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


def _transformed(colors: np.ndarray, profile: bytes) -> np.ndarray:
    from imagecodecs import cms_profile, cms_transform

    channels = colors.shape[-1]
    return cms_transform(
        np.ascontiguousarray(colors[..., 0] if channels == 1 else colors),
        profile,
        cms_profile("srgb"),
        colorspace=_SPACES[channels],
        outcolorspace="rgb",
    )
