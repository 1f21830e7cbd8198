"""The wrapper around every operation: it checks arguments, and takes and gives Pictures."""

import dataclasses
import functools
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, get_args

import numpy as np

from napari_dip._core import axes, icc
from napari_dip._core.declaration import Operation, declared_elsewhere, listeners
from napari_dip._core.errors import InputWarning
from napari_dip._core.inheritance import (
    implied_arguments,
    inherit,
    is_picture,
    items_of,
    main_picture,
    tones_of,
)
from napari_dip._core.parameters import Kind, Role
from napari_dip._core.picture import Picture, with_axes_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def operation(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Declare a public operation. Its arguments are then checked against its annotations.

    The function sees only arrays. Called on a `Picture`, the operation gives a `Picture`.
    """
    declared = Operation(function)
    parameters = declared.parameters
    # One with a parameter `Annotated[Picture, Role.IMAGE]` works on the metadata itself.
    sees_pictures = any(Picture in get_args(p.annotation)[:1] for p in parameters.values())

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Result:
        # Surplus and unknown arguments go through, for Python to report in its usual words.
        known = {name: p.check(v) for (name, p), v in zip(parameters.items(), args, strict=False)}
        for name in kwargs.keys() & parameters.keys():
            kwargs[name] = parameters[name].check(kwargs[name])
        items = (item for value in (*args, *kwargs.values()) for item in items_of(value))
        if not sees_pictures and any(isinstance(item, Picture) for item in items):
            return _on_pictures(
                declared,
                dict(
                    declared.signature.bind(
                        *known.values(), *args[len(known) :], **kwargs
                    ).arguments
                ),
            )
        return declared.function(*known.values(), *args[len(known) :], **kwargs)

    checked.__dip_operation__ = declared  # type: ignore[attr-defined]
    if not declared.is_ours:
        declared_elsewhere[declared.name] = checked
        for listener in list(listeners):
            listener()
    return checked


def map_items(change: Callable[[Any], Any], value: Any) -> Any:
    """Replace an argument's items if it is a list or a dict, and else the argument itself."""
    if isinstance(value, dict):
        return {key: change(item) for key, item in value.items()}
    return list(map(change, value)) if isinstance(value, list) else change(value)


def pixels_of(value: Any) -> Any:
    """Return a `Picture`'s pixels, and anything else as it is."""
    return value.pixels if isinstance(value, Picture) else value


def _on_pictures(operation: Operation, given: dict[str, Any]) -> Any:
    first = given.get(operation.first)
    if not isinstance(first, Picture):
        arguments = implied_arguments(operation, given) | given
        result = operation.function(**{n: map_items(pixels_of, v) for n, v in arguments.items()})
        main = main_picture(first)
        return _wrapped(result, operation, arguments, main, items_of(first)) if main else result

    main, declared = icc.before_step(first, operation.name), operation.axes
    others = [one for value in list(given.values())[1:] for one in items_of(value)]
    for other in (one for one in others if isinstance(one, Picture)):
        main = axes.spread(main, other, declared.spreads)
    is_volume = (operation.defaults | given).get("volume") is True
    along = declared.joins + declared.removes
    order = axes.order_for(main, along or "Z" * is_volume, is_volume=is_volume and not along)
    is_moved = order != list(range(len(main.axes)))
    laid_out = main
    if is_moved:
        laid_out = with_axes_of(main, order, axes.transposed(main.pixels, order), main.rgb)

    def lay_out(kind: Kind, value: Any) -> Any:
        """Give a further argument the axes that the function finds in the first."""
        skip = 0
        if isinstance(value, Picture):
            value, skip = axes.matched(value, main, repeats_plane=bool(declared.spreads))
        if is_moved and kind.role is Role.POINTS and np.shape(value)[-1:] == (len(main.axes),):
            return np.where(np.less(order, 0), 0, np.asarray(value)[..., order])
        shape = getattr(value, "shape", ())[skip:][: len(main.axes)]
        is_alike = is_moved and shape == main.pixels.shape[: len(main.axes)]
        return axes.transposed(value, order, skip) if is_alike else value

    arguments = implied_arguments(operation, given | {operation.first: laid_out})
    if is_volume and arguments.get("unit", laid_out.unit) and "spacing" in arguments:
        _require_depth(laid_out, arguments)
    for name, value in list(given.items())[1:]:
        arguments[name] = map_items(
            functools.partial(lay_out, operation.parameters[name].kind), value
        )
    result = operation.function(**{operation.first: laid_out.pixels}, **arguments)

    if hasattr(result, "columns"):
        return _with_axis_columns(
            result, main, order[: len(order) - 2 - len(along or "Z" * is_volume)]
        )
    if declared.removes or not is_moved:
        return _wrapped(result, operation, arguments, laid_out, [main])
    back = [order.index(at) for at in range(len(main.axes))]
    if operation.result.role is Role.POINTS:
        return result[:, back] if result.shape[1] == len(order) else result

    def restored(pixels: Any) -> Any:
        if pixels.shape[: len(order) - 2] != laid_out.stack.leading:
            return pixels
        pixels = axes.transposed(
            pixels, [*back, *(at for at in range(len(order)) if at not in back)]
        )
        return pixels.squeeze(len(back)) if -1 in order else pixels

    return _wrapped(result, operation, arguments, main, [main], restored)


def _require_depth(picture: Picture, arguments: dict[str, Any]) -> None:
    """Measure in voxels where the step between slices is only a placeholder."""
    if (
        len(picture.axes) > 2
        and picture.axes[-3] in picture.unknown_steps
        and arguments["spacing"][-3] == 1
    ):
        del arguments["spacing"]
        arguments.pop("unit", None)
        warnings.warn(
            f"The step between slices is not stated, so sizes are in voxels, not {picture.unit}. "
            "Give spacing as (z, y, x) with its unit, or set the layer's scale along Z.",
            InputWarning,
            stacklevel=4,
        )


def _with_axis_columns(table: Any, picture: Picture, counted: list[int]) -> Any:
    """Spell out a table's ``plane``, which counts along some of the picture's axes."""
    sizes = [picture.stack.leading[at] for at in counted]
    if not sizes or "plane" not in table or not table["plane"].isin(range(np.prod(sizes))).all():
        return table
    indices = np.unravel_index(table["plane"].to_numpy(np.intp), sizes)
    table = axes.with_axis_columns(table, picture, indices, counted)
    table.attrs["plane_axes"] = counted
    return table


def _wrapped(
    result: Any,
    operation: Operation,
    arguments: dict[str, Any],
    main: Picture,
    inputs: list[Picture],
    restored: Callable[[Any], Any] = lambda pixels: pixels,
) -> Any:
    """Make a Picture of a result, or of each of its parts that is one."""

    def wrap(value: Any, kind: Kind) -> Any:
        # Ours that are annotated as plain arrays are matrices and the like.
        is_meant = kind.holds_pictures or not (kind.role or operation.is_ours)
        if is_meant and is_picture(value):
            kind = kind.given(operation.defaults | arguments)
            changes = tones_of(kind, inputs, arguments.get("value_range"))
            changes |= {"icc": None} if operation.name == "files.to_srgb" else {}
            rgb = False if kind.role in (Role.MASK, Role.LABELS) else None
            return inherit(main, restored(value), operation, arguments, rgb, **changes)
        if type(value) is tuple:
            return tuple(wrap(item, kind.part(at)) for at, item in enumerate(value))
        if dataclasses.is_dataclass(value) and type(value) is kind.base:
            parts = {f.name: kind.part(f.name) for f in dataclasses.fields(value) if f.init}
            pictures = {n: wrap(getattr(value, n), k) for n, k in parts.items() if k.holds_pictures}
            return dataclasses.replace(value, **pictures) if pictures else value  # type: ignore[type-var]
        return value

    return wrap(result, operation.result)
