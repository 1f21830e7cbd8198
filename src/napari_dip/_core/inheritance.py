"""What an operation learns from its pictures, and what its result inherits from them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.declaration import Axes, Operation
from napari_dip._core.errors import InputWarning
from napari_dip._core.grids import GridChange
from napari_dip._core.parameters import Kind, Role, Tones
from napari_dip._core.picture import Picture, with_axes_of
from napari_dip._core.stack import Stack, has_channels

OF_THE_TONES: dict[str, Any] = {"icc": None, "colormaps": None, "look": None}
_UNPLACED = dict.fromkeys(["spacing", "unit", "origin", "direction", "dpi", "placement"])
_UNLESS_SHARED = dict.fromkeys(["value_range", "spacing", "unit", "origin", "dpi", "icc"])
_UNLESS_SHARED |= {"channels": None, "labels": False, "quantity": False, "axes": ""}


def items_of(value: Any) -> list[Any]:
    """List an argument's items if it is a list or a dict, and else the argument itself."""
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else [value]


def main_picture(value: Any) -> Picture | None:
    """Return the picture in a first argument. Of several, the first with only what all share."""
    pictures = items_of(value)
    if not pictures or not all(isinstance(one, Picture) for one in pictures):
        return None
    first = pictures[0]
    unshared = {
        name: unknown
        for name, unknown in _UNLESS_SHARED.items()
        if any(getattr(one, name) != getattr(first, name) for one in pictures[1:])
    }
    unshared |= {"channels": None} if "axes" in unshared else {}
    unshared |= {"spacing": None, "unit": None} if {"spacing", "unit"} & unshared.keys() else {}
    return replace(first, **unshared) if unshared else first


def implied_arguments(operation: Operation, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a call's pictures say of the parameters that it leaves out."""
    implied: dict[str, Any] = {
        f"{name}_range": one.value_range for name, one in given.items() if isinstance(one, Picture)
    }
    if main := main_picture(given.get(operation.first)):
        implied["value_range"] = main.value_range
        implied["rgb"] = main.rgb if has_channels(main.pixels.shape) != main.rgb else None
        # Mixing two objects' numbers would give a third's.
        implied["interpolation"] = "nearest" if main.labels else None
        if "spacing" not in given:
            implied |= {"spacing": main.spacing, "unit": main.spacing and main.unit}
    wanted = (operation.implied | ({"interpolation"} & operation.parameters.keys())) - given.keys()
    return {name: value for name, value in implied.items() if name in wanted and value is not None}


def is_picture(data: Any) -> bool:
    """Say whether this is an array that a `Picture` can hold."""
    is_real = getattr(getattr(data, "dtype", None), "kind", "O") in "biuf"
    return is_real and data.ndim >= 2 and data.size > 0


def tones_of(kind: Kind, inputs: Sequence[Picture], value_range: Any) -> dict[str, Any]:
    """Say what the values of a result with this annotation mean."""
    if kind.tones is not Tones.KEPT:
        meaning = {"quantity": kind.tones is Tones.NONE, "labels": kind.role is Role.LABELS}
        return OF_THE_TONES | meaning | {"value_range": None}
    stacks = [
        Stack(one.pixels, one.rgb, value_range) if value_range else one.stack for one in inputs
    ]
    blacks, whites = zip(*(stack.value_range for stack in stacks), strict=True)
    return {"value_range": (min(blacks), max(whites))}


def inherit(
    main: Picture,
    pixels: Any,
    operation: Operation | None,
    arguments: Mapping[str, Any],
    rgb: bool | None = None,
    **changes: Any,
) -> Picture:
    """Give the pixels that an operation made of a picture the metadata that still holds."""
    declared = operation.axes if operation else Axes()
    count, before = len(main.axes), main.stack.plane_shape
    kept = list(range(count - 2 - len(declared.removes)))
    if declared.adds:
        kept.insert(0 if declared.adds == "first" else len(kept), -1)
    # A gray stack of narrow planes looks like color, unless it has just the axes that are due.
    is_color = pixels.shape[-3:-1] == before != pixels.shape[-2:]
    if rgb is None and pixels.shape == main.pixels.shape:
        rgb = main.rgb
    elif rgb is None and pixels.ndim == len(kept) + 2 and not is_color:
        rgb = False
    stack = Stack(pixels, rgb)
    sizes = zip(kept, stack.leading, strict=False)
    if len(kept) != len(stack.leading) or any(
        main.stack.leading[a] != n for a, n in sizes if a >= 0
    ):
        kept = [-1] * len(stack.leading)  # nothing says which axes these are
    # An undeclared change of both, as by a projection along Y, leaves nothing of the old place.
    is_lost = not declared.grid and stack.plane_shape != before and len(kept) < count - 2
    changes = ({} if declared.placed and not is_lost else _UNPLACED) | changes
    result = with_axes_of(main, [*kept, count - 2, count - 1], pixels, stack.rgb, **changes)
    if operation and declared.grid:
        given = operation.defaults | dict(arguments)
        result = _regridded(result, declared.grid(given, before, stack.plane_shape))
    elif operation and not operation.is_ours and result.spacing and stack.plane_shape != before:
        warnings.warn(
            f"{operation.name} changed the picture's size, and its pixel size is kept. If it "
            "resamples, say how with @declares(grid=...).",
            InputWarning,
            stacklevel=2,
        )
    return replace(result, dpi=arguments["dpi"]) if arguments.get("dpi") else result


def _regridded(picture: Picture, change: GridChange) -> Picture:
    origin, spacing, count = picture.origin, picture.spacing, len(picture.axes)
    if spacing or origin:
        steps, shift = spacing or (1.0,) * count, np.zeros(count)
        shift[-2:] = np.multiply(change.origin, steps[-2:])
        moved = np.add(origin or 0, np.dot(picture.direction or np.eye(count), shift))
        origin = tuple(moved) if moved.any() else None
        # An origin counts in the old pixels, so from here on the new ones have a size.
        spacing = change.spacing(steps) if spacing or change.step != (1, 1) else None
    return replace(
        picture,
        origin=origin,
        spacing=spacing,
        dpi=picture.dpi and change.density(picture.dpi[::-1])[::-1],
        placement=picture.placement and picture.placement.after(change),
    )
