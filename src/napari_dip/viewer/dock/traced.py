"""Values that remember how they were made, as `napari_dip.history.records` describes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from napari_dip._core.gray import to_gray
from napari_dip._core.operation import describe
from napari_dip._core.parameters import Role
from napari_dip._core.stack import has_channels
from napari_dip._core.tones import Limits
from napari_dip.batch.picking import take
from napari_dip.history.records import Record
from napari_dip.viewer.dock.placement import Placement


@dataclass(frozen=True, eq=False)
class Source:
    """The layer that a value descends from. Only the GUI thread may touch ``layer``."""

    name: str = "result"
    placement: Placement = field(default_factory=Placement)
    role: Role = Role.IMAGE
    look: Mapping[str, Any] = field(default_factory=dict)  # contrast limits and colormap
    layer: Any = None


@dataclass(frozen=True, eq=False)
class Traced:
    """A layer's data or an operation's result, with its record and its source."""

    data: Any
    record: Record
    source: Source = field(default_factory=Source)
    role: Role | None = None
    value_range: Limits | None = None

    @property
    def rgb(self) -> bool:
        """Whether the data has a channel axis beyond its source's axes."""
        shape = getattr(self.data, "shape", ())
        is_picture = self.role in (Role.IMAGE, None)
        return is_picture and len(shape) > self.source.placement.ndim and has_channels(shape)

    @property
    def is_stack(self) -> bool:
        """Whether the source has axes before its rows and columns."""
        return self.source.placement.ndim > 2

    @property
    def plane_shape(self) -> tuple[int, int]:
        """The picture's height and width."""
        height, width = self.data.shape[: self.source.placement.ndim][-2:]
        return height, width

    def pick(self, part: str | int | tuple[int, ...], role: Role | None = None) -> "Traced":
        """Take an attribute, a key or an index of the value."""
        record = {"pick": part, "of": self.record}
        return replace(self, data=take(self.data, part), record=record, role=role or self.role)

    def plane(self, index: tuple[int, ...]) -> "Traced":
        """Take one plane of a stack."""
        source = replace(self.source, placement=self.source.placement.last(2))
        return replace(self.pick(index), source=source) if index else self

    def first_plane(self) -> "Traced":
        """Take a stack's first plane, or the picture itself."""
        return self.plane((0,) * (self.source.placement.ndim - 2))

    def in_pixels_of(self, image: "Traced") -> np.ndarray:
        """Convert points, through the world, to ``(row, col)`` in an image."""
        points = np.asarray(self.data, float)[:, -2:]
        here, there = self.source.placement.to_world(), image.source.placement.to_world()
        if np.array_equal(here, there):
            return points
        matrix = np.linalg.solve(there, here)
        return points @ matrix[:2, :2].T + matrix[:2, 2]


def call(function: Callable[..., Any], /, **arguments: Any) -> Traced:
    """Call an operation and record the call.

    Arguments may be `Traced`, or lists or dicts of them. The first such one that is no Points layer
    lends the result its source, and the operation its ``rgb`` and ``value_range``. Points layers
    are converted to its pixels.
    """
    operation = describe(function)
    # In the signature's order, so that the picture that is worked on comes first.
    arguments = {n: arguments[n] for n in operation.parameters if n in arguments} | arguments
    given = [traced for value in arguments.values() for traced in traced_in(value)]
    main = next((traced for traced in given if not _is_points_layer(traced)), None)
    if main:
        implied = _implied_arguments(main)
        arguments = {
            name: value.in_pixels_of(main) if _is_points_layer(value) else value
            for name, value in arguments.items()
        }
        arguments = {n: v for n, v in implied.items() if n in operation.parameters} | arguments
    inputs = {name: value for name, value in arguments.items() if traced_in(value)}
    plain = {name: value for name, value in arguments.items() if name not in inputs}
    data = function(**plain, **{name: _data_of(value) for name, value in inputs.items()})
    record = {
        "operation": operation.name,
        "arguments": plain,
        "inputs": {name: _record_of(value) for name, value in inputs.items()},
    }
    return Traced(data, record, main.source if main else Source(), operation.result.role)


def gray(image: Traced) -> Traced:
    """Convert to gray if need be, keeping the contrast limits."""
    if not image.rgb:
        return image
    return replace(call(to_gray, image=image), value_range=image.value_range)


def traced_in(value: Any) -> list[Traced]:
    """List the traced values in an argument: itself, or the items of a list or dict of them."""
    items = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list):
        items = [value]
    return [item for item in items if isinstance(item, Traced)]


def _data_of(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: item.data for key, item in value.items()}
    return [item.data for item in value] if isinstance(value, list) else value.data


def _record_of(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple((key, item.record) for key, item in value.items())
    return [item.record for item in value] if isinstance(value, list) else value.record


def _is_points_layer(value: Any) -> bool:
    return isinstance(value, Traced) and value.source.role is Role.POINTS


def _implied_arguments(image: Traced) -> dict[str, Any]:
    # Defaults stay unsaid, so that a recipe made from the record suits other files too.
    implied: dict[str, Any] = {}
    if has_channels(getattr(image.data, "shape", ())) != image.rgb:
        implied["rgb"] = image.rgb
    if image.value_range:
        implied["value_range"] = image.value_range
    return implied
