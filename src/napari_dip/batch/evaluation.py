"""Running a recipe's steps, and handing what is known of the picture from each to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from napari_dip import files
from napari_dip._core.operation import Operation, describe
from napari_dip._core.parameters import Kind, Role, Tones
from napari_dip._core.stack import Stack, has_channels
from napari_dip.batch.catalog import find_operation
from napari_dip.batch.picking import kind_of_part, take
from napari_dip.batch.steps import FILE_SPACING, Branch, Step, map_branches


@dataclass(frozen=True)
class Value:
    """An input or a step's result. ``source`` is the picture that it was made from."""

    data: Any
    source: files.Picture | None = None
    kind: Kind | None = None  # None for an input
    operation: str = ""
    arguments: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, picture: files.Picture) -> "Value":
        """Wrap an input."""
        return cls(picture.pixels, picture)

    def pick(self, *parts: Any) -> "Value":
        """Take a part of it, and a part of that."""
        value = self
        for part in parts:
            data = take(value.data, part)
            value = replace(value, data=data, kind=kind_of_part(value.kind or _KEPT, part))
        return value

    @cached_property
    def picture(self) -> files.Picture | None:
        """The data with its black and white, pixel size and the like, if it is a picture."""
        source, kind = self.source, self.kind
        if kind is None:
            return source
        if kind.role is Role.POINTS or not _is_picture(self.data):
            return None
        if source is None:
            return files.Picture(self.data)
        tones = kind.given(self.arguments or {}).tones
        keeps = tones is Tones.KEPT
        given = (self.arguments or {}).get("value_range") or source.value_range
        # A gray stack of narrow planes looks like color, unless each step is told otherwise.
        is_gray = kind.role in (Role.MASK, Role.LABELS) or (
            self.data.ndim == source.pixels.ndim - source.rgb
        )
        return files.after_step(
            source,
            find_operation(self.operation),
            self.arguments or {},
            self.data,
            rgb=False if is_gray else None,
            value_range=Stack(source.pixels, source.rgb, given).value_range if keeps else None,
            quantity=source.quantity if keeps else tones is Tones.NONE,
            labels=source.labels if keeps else kind.role is Role.LABELS,
            keeps_tones=keeps,
        )


_KEPT = Kind(role=Role.IMAGE, tones=Tones.KEPT)


def evaluate(steps: tuple[Step, ...], start: Value) -> Value:
    """Run steps on an input."""
    named: dict[str, Value] = {}

    def follow(branch: Branch) -> Value:
        value = named[branch.use].pick(*branch.pick) if branch.use else start
        if branch.path:
            value = Value.of(files.read_picture(branch.path, branch.layout))
        for step in branch.steps:
            first = next(iter(step.declared.parameters))
            given = {first: value} | map_branches(dict(step.arguments), follow)
            value = _call(step.operation, given)
            if step.name:
                named[step.name] = value
            value = value.pick(*step.pick)
        return value

    return follow(Branch(steps=steps))


def implied_arguments(operation: Operation, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the pictures among a step's arguments say of its other parameters."""
    implied: dict[str, Any] = {}
    for name, value in given.items():
        if isinstance(value, Value) and f"{name}_range" in operation.parameters and value.picture:
            implied[f"{name}_range"] = value.picture.value_range
    if picture := main_picture(operation, given):
        implied["value_range"] = picture.value_range
        if has_channels(picture.pixels.shape) != picture.rgb:
            implied["rgb"] = picture.rgb
        if picture.labels:  # mixing two objects' numbers would give a third's
            implied["interpolation"] = "nearest"
        if isinstance(given.get("spacing"), str) and given["spacing"] == FILE_SPACING:
            implied["unit"] = picture.spacing and picture.unit
    return {n: v for n, v in implied.items() if n in operation.parameters and v is not None}


def main_picture(operation: Operation, given: Mapping[str, Any]) -> files.Picture | None:
    """Return the picture that an operation works on: its first argument."""
    first = given.get(next(iter(operation.parameters)))
    return first.picture if isinstance(first, Value) else None


def _call(name: str, given: dict[str, Any]) -> Value:
    function = find_operation(name)
    operation = describe(function)
    if picture := main_picture(operation, given):
        picture = files.before_step(picture, name)
        given = given | {next(iter(operation.parameters)): Value.of(picture)}
    arguments = implied_arguments(operation, given) | {n: _data(v) for n, v in given.items()}
    if isinstance(arguments.get("spacing"), str) and arguments["spacing"] == FILE_SPACING:
        arguments["spacing"] = picture and picture.spacing
    return Value(function(**arguments), picture, operation.result, name, arguments)


def _data(value: Any) -> Any:
    if isinstance(value, list):
        return [_data(item) for item in value]
    if isinstance(value, dict):
        return {key: _data(item) for key, item in value.items()}
    return value.data if isinstance(value, Value) else value


def _is_picture(data: Any) -> bool:
    is_real = getattr(getattr(data, "dtype", None), "kind", "O") in "biuf"
    return is_real and data.ndim >= 2 and data.size > 0
