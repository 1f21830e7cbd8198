"""A layer's picture as the viewer shows it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.picture import Picture
from napari_dip.files import fitting
from napari_dip.files.color import needed_channels

_UNCHANGED = np.arange(256)


def with_mask_as_bits(picture: Picture) -> Picture:
    """Make bool of a mask, which a Labels layer holds as bytes of 0 and 1."""
    stack = picture.stack
    if not picture.labels or stack.dtype.itemsize > 1:
        return picture
    if not all(stack.each_plane(lambda plane: plane.view(np.uint8).max() <= 1).values()):
        return picture
    bits = stack.data.astype(bool) if stack.lazy else stack.data.view(bool)
    return replace(picture, pixels=bits, labels=False)


def as_shown(picture: Picture, state: Mapping[str, Any], *, in_color: bool = True) -> Picture:
    """Apply a layer's contrast limits, gamma and colormap, and give 8 bits.

    Unless ``in_color``, a colormap counts only if it is gray. Labels go from least to most.
    """
    black, white = map(float, state.get("contrast_limits") or picture.span())
    table = _table(state, in_color) if "contrast_limits" in state else _UNCHANGED
    picture = replace(picture, colormaps=None)
    if np.array_equal(table, _UNCHANGED):
        return fitting.as_shown(picture, (black, white))
    stack = picture.stack

    def convert(plane: np.ndarray) -> np.ndarray:
        levels = fitting.as_shown(Picture(plane, stack.rgb), (black, white)).pixels
        result = table[levels]
        if stack.has_alpha:
            result[..., -1] = levels[..., -1]
        result[np.isnan(plane)] = 0  # napari shows its black background there
        return result

    pixels = stack.map_planes(
        convert, np.uint8, stack.plane_shape + stack.channel_shape + table.shape[1:]
    )
    changes: dict[str, Any] = {"value_range": None, "quantity": False}
    return picture.with_pixels(pixels, stack.rgb or table.ndim == 2, **changes)


def _table(state: Mapping[str, Any], in_color: bool) -> np.ndarray:
    """Return the gray level or the color that each of 256 levels is shown in."""
    from napari.utils.colormaps import ensure_colormap

    tones = np.linspace(0, 1, 256) ** state.get("gamma", 1)
    if "colormap" in state and not state.get("rgb"):
        colors = np.rint(ensure_colormap(state["colormap"]).map(tones)[:, :3] * 255)
        colors = colors.astype(np.uint8)[:, needed_channels(colors[None])]
        if in_color or colors.ndim == 1:
            return colors
    return np.rint(tones * 255).astype(np.uint8)
