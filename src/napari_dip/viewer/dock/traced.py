"""Values that remember how they were made, as `napari_dip.history.records` describes."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from napari_dip import files
from napari_dip._core.gray import to_gray
from napari_dip._core.grids import grid_change
from napari_dip._core.operation import Operation, describe
from napari_dip._core.parameters import Kind, Role, Tones
from napari_dip._core.stack import has_channels, is_lazy
from napari_dip._core.tones import (
    BYTE_RANGE,
    Limits,
    default_range,
    finite_extremes,
    unless_default,
)
from napari_dip.batch.picking import kind_of_part, take
from napari_dip.history.records import Record
from napari_dip.viewer.dock.placement import Placement
from napari_dip.viewer.files.layers import regridded

TO_SRGB = "files.to_srgb"
_UNIT_SIGNS = {"micrometer": "µm", "micron": "µm", "pixel": None, "dimensionless": None}


@dataclass(frozen=True, eq=False)
class Source:
    """The layer that a value descends from. Only the GUI thread may touch ``layer``."""

    name: str = "result"
    placement: Placement = field(default_factory=Placement)
    role: Role = Role.IMAGE
    look: Mapping[str, Any] = field(default_factory=dict)  # contrast limits and colormap
    layer: Any = None
    file: Mapping[str, Any] = field(default_factory=dict)  # dpi, ICC profile and the like
    stem: str = ""  # what the names of its results start with, if not with its own


@dataclass(frozen=True, eq=False)
class Traced:
    """A layer's data or an operation's result, with its record and its source.

    ``value_range`` is None where the default holds. ``tones`` sums up all steps since the layer.
    """

    data: Any
    record: Record
    source: Source = field(default_factory=Source)
    role: Role | None = None
    value_range: Limits | None = None
    tones: Tones = Tones.KEPT
    kind: Kind | None = None  # the annotation of a result with parts
    placement: Placement | None = None  # where its steps put it; a widget may change `source`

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
        height, width = self.data.shape[: self.data.ndim - self.rgb][-2:]
        return height, width

    @cached_property
    def limits(self) -> Limits:
        """Black and white. Those of a new quantity are its least and its most."""
        if self.value_range:
            return self.value_range
        data = self.data
        if data.dtype == np.uint8:
            return BYTE_RANGE
        if is_lazy(data):
            data = np.asarray(data[(0,) * (data.ndim - self.rgb - 2)])
        if self.tones is Tones.NONE:
            return _spanning_limits(data)
        return default_range(data.dtype, [data])

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """A pixel's side along each axis, or None for plain pixels."""
        sides = tuple(abs(float(side)) for side in self.source.placement.scale)
        return sides if self.unit or set(sides) != {1} else None

    @property
    def unit(self) -> str | None:
        """The short name of the unit of `spacing`, or None for pixels."""
        unit = self.source.placement.units[-1]
        short = _UNIT_SIGNS.get(str(unit), unit if isinstance(unit, str) else f"{unit:~}")
        return short or self.source.file.get("unit")

    def in_units(self, tone: float) -> float:
        """Convert a tone on the 0–255 scale to this picture's own values."""
        black, white = self.limits
        return black + tone * (white - black) / 255

    def pick(self, part: str | int | tuple[int, ...], role: Role | None = None) -> "Traced":
        """Take an attribute, a key or an index of the value."""
        record = {"pick": part, "of": self.record}
        taken = replace(self, data=take(self.data, part), record=record)
        if self.kind is not None:
            taken = taken._declared(kind_of_part(self.kind, part))
        return replace(taken, role=role or taken.role)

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

    def _declared(self, kind: Kind) -> "Traced":
        """Apply an annotation to a result that still has the role and the tones of its input."""
        if not hasattr(self.data, "dtype"):  # its parts have annotations of their own
            return replace(self, kind=kind, role=None)
        if kind.tones is not Tones.KEPT:
            tones = kind.tones if kind.role else Tones.NONE
            return replace(self, kind=None, role=kind.role, value_range=None, tones=tones)
        stays_labels = self.role in (Role.MASK, Role.LABELS) and self.data.dtype.kind != "f"
        return replace(
            self,
            kind=None,
            role=self.role if stays_labels else kind.role,
            value_range=unless_default(self.value_range, self.data.dtype),
        )


def call(function: Callable[..., Any], /, **arguments: Any) -> Traced:
    """Call an operation and record the call.

    Arguments may be `Traced`, or lists or dicts of them. The first such one that is no Points layer
    lends the result its source, and the operation all that `from_layers` lists. Points layers are
    converted to its pixels.
    """
    operation = describe(function)
    arguments = prepared(operation, arguments)
    return call_exactly(function, implied_arguments(operation, arguments) | arguments)


def call_exactly(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Traced:
    """Call an operation with no other arguments than these, and record the call."""
    operation = describe(function)
    inputs = {name: value for name, value in arguments.items() if traced_in(value)}
    plain = {name: value for name, value in arguments.items() if name not in inputs}
    data = function(**plain, **{name: _data_of(value) for name, value in inputs.items()})
    record = {
        "operation": operation.name,
        "arguments": plain,
        "inputs": {name: records_of(value) for name, value in inputs.items()},
    }
    defaults = {name: parameter.default for name, parameter in operation.parameters.items()}
    kind = operation.result.given(defaults | plain)
    if (main := main_input(operation, arguments)) is None:
        return Traced(data, record, tones=Tones.OWN)._declared(kind)
    limits = plain.get("value_range") or main.value_range
    may_keep = kind.tones is Tones.KEPT or kind.role is None
    if not limits and may_keep and main.tones is not Tones.NONE and main.role is Role.IMAGE:
        limits = main.limits
    result = Traced(data, record, main.source, main.role, limits and tuple(limits), main.tones)
    result = result._declared(kind)
    placement, file = main.source.placement, dict(main.source.file)
    are_pictures = all(
        getattr(value.data, "ndim", 0) >= 2 and value.role not in (None, Role.POINTS)
        for value in (main, result)
    )
    if change := are_pictures and grid_change(
        function, plain, main.plane_shape, result.plane_shape
    ):
        placement, file = placement.after(change), regridded(file, change)
    if dpi := plain.get("dpi"):  # its dots are made for that resolution
        file["dpi"] = dpi if isinstance(dpi, tuple) else (dpi, dpi)
    if operation.name == TO_SRGB:
        file.pop("icc", None)
    source = replace(main.source, placement=placement, file=file)
    return replace(result, source=source, placement=placement)


def gray(image: Traced) -> Traced:
    """Convert to gray if need be, keeping black and white."""
    return call(to_gray, image=image) if image.rgb else image


def nearest_for_labels(*pictures: Traced) -> dict[str, str]:
    """Return the arguments that keep Labels layers from being mixed into labels that never were."""
    are_labels = all(picture.source.role is Role.LABELS for picture in pictures)
    return {"interpolation": "nearest"} if are_labels else {}


def from_layers(parameters: Collection[str]) -> set[str]:
    """Name those of an operation's parameters that its layers fill in, and that get no control."""
    names = {"rgb", "value_range", *(f"{name}_range" for name in parameters)}
    names |= {"spacing", "unit"} if "spacing" in parameters else set()
    return names.intersection(parameters)


def implied_arguments(operation: Operation, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a call's pictures say of its other parameters. Defaults stay unsaid."""
    implied: dict[str, Any] = {
        f"{name}_range": value.value_range
        for name, value in arguments.items()
        if isinstance(value, Traced)
    }
    if main := main_input(operation, arguments):
        implied |= {"value_range": main.value_range, "spacing": main.spacing, "unit": main.unit}
        if has_channels(getattr(main.data, "shape", ())) != main.rgb:
            implied["rgb"] = main.rgb
    wanted = from_layers(operation.parameters)
    return {name: value for name, value in implied.items() if name in wanted and value is not None}


def main_input(operation: Operation, arguments: Mapping[str, Any]) -> Traced | None:
    """Return the picture that a call works on."""
    given = (traced for name in operation.parameters for traced in traced_in(arguments.get(name)))
    return next((traced for traced in given if not _is_points_layer(traced)), None)


def prepared(operation: Operation, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Put arguments in the right order, points in the picture's pixels, and colors in sRGB."""
    ordered = {n: arguments[n] for n in operation.parameters if n in arguments} | dict(arguments)
    if (main := main_input(operation, ordered)) is None:
        return ordered

    def convert(value: Any) -> Any:
        if _is_points_layer(value):
            return value.in_pixels_of(main)
        is_profiled = value is main and main.tones is Tones.KEPT and main.source.file.get("icc")
        if is_profiled and files.wants_srgb(operation.name):
            return call(files.to_srgb, image=main, profile=main.source.file["icc"])
        return value

    return {name: convert(value) for name, value in ordered.items()}


def traced_in(value: Any) -> list[Traced]:
    """List the traced values in an argument: itself, or the items of a list or dict of them."""
    items = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list):
        items = [value]
    return [item for item in items if isinstance(item, Traced)]


def _spanning_limits(values: np.ndarray) -> Limits:
    """Return contrast limits that span the finite values."""
    low, high = finite_extremes(values)
    if not math.isfinite(high - low):
        return 0.0, 1.0
    return (low, high) if low < high else (min(low, 0.0), max(high, 1.0))


def _data_of(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: item.data for key, item in value.items()}
    return [item.data for item in value] if isinstance(value, list) else value.data


def records_of(value: Any) -> Any:
    """Replace the traced values in an argument by their records."""
    if isinstance(value, dict):
        return tuple((key, item.record) for key, item in value.items())
    return [item.record for item in value] if isinstance(value, list) else value.record


def _is_points_layer(value: Any) -> bool:
    return isinstance(value, Traced) and value.source.role is Role.POINTS
