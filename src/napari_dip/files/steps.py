"""What an operation does to a picture's metadata."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.grids import grid_change
from napari_dip._core.picture import Picture
from napari_dip._core.tones import Limits
from napari_dip.files.color import changes_colors, to_srgb


def wants_srgb(operation: str) -> bool:
    """Say whether an operation, such as ``"halftone.ordered"``, takes its colors to be sRGB."""
    return operation.startswith(("halftone.", "panel."))


def before_step(picture: Picture, operation: str) -> Picture:
    """Convert a picture from its ICC profile to sRGB, if the named operation needs that."""
    if not (picture.icc and wants_srgb(operation)):
        return picture
    pixels = picture.pixels
    if changes_colors(picture.icc, picture.stack.colors):
        pixels = to_srgb(pixels, picture.icc, rgb=picture.rgb, value_range=picture.value_range)
    return replace(picture, pixels=pixels, icc=None)


def after_step(
    picture: Picture,
    function: Callable[..., Any],
    arguments: Mapping[str, Any],
    pixels: Any,
    *,
    rgb: bool | None = None,
    value_range: Limits | None = None,
    keeps_tones: bool = False,
    quantity: bool = False,
    labels: bool = False,
) -> Picture:
    """Give the pixels that ``function`` made of a picture the metadata that still holds.

    Pixel size, origin and dpi follow a change of the grid. A profile and colormaps stay only with
    ``keeps_tones``. An operation with a ``dpi`` argument makes dots for that resolution.
    """
    changes: dict[str, Any] = {"value_range": value_range, "quantity": quantity, "labels": labels}
    if not keeps_tones:
        changes |= {"icc": None, "colormaps": None}
    result = picture.with_pixels(pixels, rgb, **changes)
    before, after = picture.stack.plane_shape, result.stack.plane_shape
    if change := grid_change(function, arguments, before, after):
        origin, count = result.origin, len(result.axes)
        if result.spacing or origin:
            shift = np.zeros(count)
            shift[-2:] = np.multiply(change.origin, (result.spacing or (1, 1))[-2:])
            moved = np.add(origin or 0, np.dot(result.direction or np.eye(count), shift))
            origin = tuple(moved) if moved.any() else None
        result = replace(
            result,
            origin=origin,
            spacing=result.spacing and change.spacing(result.spacing),
            dpi=result.dpi and change.density(result.dpi[::-1])[::-1],
        )
    return replace(result, dpi=arguments.get("dpi") or result.dpi)
