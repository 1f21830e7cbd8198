"""What `@operation` does to a picture's metadata, for a program that calls functions on arrays."""

from collections.abc import Callable, Mapping
from typing import Any

from napari_dip._core.declaration import describe, is_operation
from napari_dip._core.icc import before_step as before_step
from napari_dip._core.icc import wants_srgb as wants_srgb
from napari_dip._core.inheritance import OF_THE_TONES, inherit
from napari_dip._core.picture import Picture
from napari_dip._core.stack import has_channels
from napari_dip._core.tones import Limits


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
    ``keeps_tones``. Calling an operation on the `Picture` itself does all this.
    """
    pixels = Picture(pixels).pixels
    declared = describe(function) if is_operation(function) else None
    changes = {"value_range": value_range, "quantity": quantity, "labels": labels}
    changes |= {} if keeps_tones else OF_THE_TONES
    return inherit(picture, pixels, declared, arguments, has_channels(pixels.shape, rgb), **changes)
