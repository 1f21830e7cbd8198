"""The wrapper around every operation: it checks arguments, and takes and gives Pictures."""

import dataclasses
import functools
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, get_args

from napari_dip._core import axes, icc
from napari_dip._core.declaration import Operation, declared_elsewhere, listeners
from napari_dip._core.declaration import describe as describe
from napari_dip._core.declaration import is_operation as is_operation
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
from napari_dip._core.picture import Picture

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
        known = [p.check(value) for p, value in zip(parameters.values(), args, strict=False)]
        args = (*known, *args[len(known) :])
        for name in kwargs.keys() & parameters.keys():
            kwargs[name] = parameters[name].check(kwargs[name])
        items = (item for value in (*args, *kwargs.values()) for item in items_of(value))
        if sees_pictures or not any(isinstance(item, Picture) for item in items):
            return declared.function(*args, **kwargs)
        return _on_pictures(declared, declared.signature.bind(*args, **kwargs).arguments)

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
    """Call the function on arrays whose axes lie as it expects, and wrap what it returns."""
    first, declared = given.get(operation.first), operation.axes
    if not isinstance(first, Picture):  # an array, or several pictures
        arguments = implied_arguments(operation, given) | given
        result = operation.function(**{n: map_items(pixels_of, v) for n, v in arguments.items()})
        main = main_picture(first)
        return _wrapped(result, operation, arguments, main, items_of(first)) if main else result

    main = icc.before_step(given.pop(operation.first), operation.name)
    for other in (one for value in given.values() for one in items_of(value)):
        main = axes.spread(main, other, declared.spreads) if isinstance(other, Picture) else main
    is_volume = (operation.defaults | given).get("volume") is True
    order = axes.AxisOrder(main, declared.joins + declared.removes, is_volume)
    arguments = implied_arguments(operation, given | {operation.first: order.picture})
    if is_volume and "spacing" in arguments and order.lacks_depth:
        arguments = {name: v for name, v in arguments.items() if name not in ("spacing", "unit")}
        warnings.warn(
            f"The step between slices is not stated, so sizes are in voxels, not {main.unit}. "
            "Give spacing as (z, y, x) with its unit, or set the layer's scale along Z.",
            InputWarning,
            stacklevel=3,
        )
    lay_out = functools.partial(order.of_other, repeats_plane=bool(declared.spreads))
    for name, value in given.items():
        if (kind := operation.parameters[name].kind).role is Role.POINTS:
            arguments[name] = order.of_points(pixels_of(value))
        else:
            arguments[name] = map_items(lay_out if kind.holds_pictures else pixels_of, value)
    result = operation.function(**{operation.first: order.picture.pixels}, **arguments)

    if isinstance(result, float) and (pooled := order.pooled):
        text = f"This figure is that of all planes along {pooled} together; give one for its own."
        warnings.warn(text, InputWarning, stacklevel=3)
    if hasattr(result, "columns"):
        return order.with_columns(result)
    if operation.result.role is Role.POINTS:
        return order.points_back(result)
    if declared.removes:
        return _wrapped(result, operation, arguments, order.picture, [main])
    return _wrapped(result, operation, arguments, main, [main], order.pixels_back)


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
