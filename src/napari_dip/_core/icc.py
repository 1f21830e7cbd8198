"""Converting the colors of an ICC profile to sRGB."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from napari_dip._core.alpha import as_dtype
from napari_dip._core.picture import Picture
from napari_dip._core.stack import Stack

_SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}


def wants_srgb(operation: str) -> bool:
    """Say whether an operation, such as ``"halftone.ordered"``, takes its colors to be sRGB."""
    return operation.startswith(("halftone.", "panel."))


def before_step(picture: Picture, operation: str) -> Picture:
    """Convert a picture from its ICC profile to sRGB, if the named operation needs that."""
    if not (picture.icc and wants_srgb(operation)):
        return picture
    pixels = picture.pixels
    if changes_colors(picture.icc, picture.stack.colors):
        pixels = converted(Stack(pixels, picture.rgb, picture.value_range), picture.icc)
    return replace(picture, pixels=pixels, icc=None)


def converted(stack: Stack, profile: bytes) -> np.ndarray:
    """Return a stack's pixels in sRGB."""
    if stack.dtype == bool or not changes_colors(profile, stack.colors):
        return stack.map_planes(lambda plane: plane, stack.dtype)

    def convert(colors: np.ndarray) -> np.ndarray:
        black, white = stack.value_range
        if (colors.dtype.name, black, white) in (("uint8", 0, 255), ("uint16", 0, 65535)):
            return transformed(colors, profile)[..., : stack.colors]
        words = as_dtype(stack.tones(colors) * 257, np.dtype(np.uint16))
        shares = transformed(words, profile)[..., : stack.colors] / 65535
        return as_dtype(black + shares * (white - black), stack.dtype)

    return stack.map_colors(convert, stack.dtype)


@lru_cache(8)
def changes_colors(profile: bytes, colors: int) -> bool:
    """Say whether a profile is usable, and differs from sRGB by more than a level."""
    levels = np.arange(0, 256, 17, dtype=np.uint8)
    probe = np.stack(np.meshgrid(*[levels] * colors), axis=-1).reshape(16, -1, colors)
    try:
        found = transformed(probe, profile)
    except (RuntimeError, ValueError):
        return False
    return colors == 4 or np.abs(found.astype(int) - probe).max() > 1


def transformed(colors: np.ndarray, profile: bytes) -> np.ndarray:
    """Convert gray, RGB or CMYK values of 8 or 16 bits."""
    from imagecodecs import cms_profile, cms_transform

    channels = colors.shape[-1]
    return cms_transform(
        np.ascontiguousarray(colors[..., 0] if channels == 1 else colors),
        profile,
        cms_profile("srgb"),
        colorspace=_SPACES[channels],
        outcolorspace="rgb",
    )
