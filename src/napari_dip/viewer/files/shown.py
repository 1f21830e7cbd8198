"""A layer's picture as the viewer shows it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip.files import fitting
from napari_dip.files.color import needed_channels
from napari_dip.files.picture import Picture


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
    black, white = state.get("contrast_limits") or fitting.own_range(picture)
    shown = fitting.as_shown(replace(picture, colormaps=None), (float(black), float(white)))
    stack, tones = shown.stack, np.linspace(0, 1, 256) ** state.get("gamma", 1)
    table = np.rint(tones * 255).astype(np.uint8)
    if "contrast_limits" in state and "colormap" in state and not picture.rgb:
        from napari.utils.colormaps import ensure_colormap

        colors = np.rint(ensure_colormap(state["colormap"]).map(tones)[:, :3] * 255)
        colors = colors.astype(np.uint8)[:, needed_channels(colors[None])]
        table = colors if in_color or colors.ndim == 1 else table
    if np.array_equal(table, np.arange(256)):
        return shown
    if table.ndim == 1:
        return replace(shown, pixels=stack.map_channels(table.take, np.uint8))
    pixels = stack.map_planes(lambda plane: table[plane], np.uint8, (*stack.plane_shape, 3))
    return shown.with_pixels(pixels, True)
