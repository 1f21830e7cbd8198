"""Correcting what a picture says of itself, as a step like any other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Rgb, Role, Spacing, TonesResult, ValueRange
from napari_dip._core.picture import Picture

_SAME: Any = ...
_COMPARED = ("rgb", "axes", "spacing", "unit", "unknown_steps", "channels", "labels", "icc")


@operation
def set_metadata(
    image: Annotated[Picture, Role.IMAGE],
    *,
    value_range: ValueRange | Literal["auto", "auto_white"] = _SAME,
    rgb: Rgb = _SAME,
    axes: str = _SAME,
    spacing: Spacing = _SAME,
    unit: str | None = _SAME,
    unknown_steps: str = _SAME,
    channels: list[str] | None = _SAME,
    labels: bool = _SAME,
    icc: bytes | None = _SAME,
) -> TonesResult:
    """Change what a `Picture` says of itself, and none of its pixels. None clears a value.

    Parameters
    ----------
    image
        The picture.
    value_range
        Black and white. "auto" takes the picture's least and most, and "auto_white" 0 and its most.
    axes, spacing, unit, unknown_steps, channels, labels, icc
        As in `Picture`.

    Examples
    --------
    >>> set_metadata(Picture(np.array([[3, 900]], np.uint16)), value_range="auto").value_range
    (3.0, 900.0)
    """
    changes = {name: value for name, value in locals().items() if value is not _SAME}
    picture = changes.pop("image")
    picture = picture if isinstance(picture, Picture) else Picture(picture)
    for name in changes.keys() & {"axes", "unit", "unknown_steps"}:
        if not isinstance(changes[name], str | None):
            raise InputError(f"{name} must be text, not {changes[name]!r}.")
    if rgb is not _SAME:
        picture = picture.with_pixels(picture.pixels, changes.pop("rgb"))
    if isinstance(value_range, str):
        least, most = picture.span()
        changes["value_range"] = (min(least, 0) if value_range == "auto_white" else least, most)
    if value_range is not _SAME and picture.look is None:
        changes["look"] = {}  # a quantity that has been given a range is shown in it
    if spacing is not _SAME:  # a recipe that was made on a stack also suits a plane
        sides: Any = (spacing,) * 2 if np.isscalar(spacing) else spacing
        changes["spacing"] = None if sides is None else tuple(sides)[-len(picture.axes) :]
        changes.setdefault("unknown_steps", "")
    if axes is not _SAME and "C" not in axes.upper():
        changes.setdefault("channels", None)
    result = replace(picture, **changes)
    place = result.placement
    if place and (result.axes, result.spacing, result.unit) != (
        picture.axes,
        picture.spacing,
        picture.unit,
    ):
        is_there = result.spacing and np.allclose(np.abs(place.scale), result.spacing, atol=0)
        result = result if is_there else replace(result, placement=None)
    return result  # type: ignore[return-value]


def differences(picture: Picture, other: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `set_metadata` that make a picture of one with ``other`` fields."""
    names = [name for name in _COMPARED if name in other and getattr(picture, name) != other[name]]
    names += ["unknown_steps"] * ("spacing" in names and bool(picture.unknown_steps))
    return {name: getattr(picture, name) for name in names}
