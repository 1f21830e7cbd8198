"""Taking out of a graph what holds only for the picture that it was worked out on."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.picture import Picture
from napari_dip._core.tones import Limits, finite_extremes
from napari_dip.pipeline.export import Export
from napari_dip.pipeline.graph import Call, Node, in_order, rewritten, sets_metadata, with_metadata

_RANGE = "value_range"


def automatic_range(picture: Picture) -> str | None:
    """Name the `set_metadata` range of a picture whose white is only its own maximum.

    For a large stack, napari takes that from a few planes.
    """
    stack, (black, white) = picture.stack, picture.value_range or (0, 0)
    if stack.dtype.name in ("bool", "uint8") or black == white:
        return None
    some = {tuple(min(at * size // 2, size - 1) for size in stack.leading) for at in range(3)}
    planes = [finite_extremes(stack.without_alpha(stack.plane(index))) for index in some]
    lows, highs = zip(*planes, *[picture.span()] if not stack.lazy else [], strict=True)
    if not np.isclose(highs, white, 1e-6, 0).any():
        return None
    return "auto" if np.isclose(lows, black, 1e-6, 0).any() else "auto_white" if not black else None


def generalized(export: Export) -> Node:
    """Keep only the metadata that the result depends on, and no picture's maximum as white."""
    node, evaluator = export.node, export.evaluator
    steps = list(filter(sets_metadata, in_order(node)))
    automatic: dict[int, str] = {}

    def attempt(number: int, names: set[str], limits: Limits | None = None) -> bool:
        """Leave some of a step's arguments out, if the result stays the same."""
        nonlocal node, steps
        step: Any = steps[number]

        def change(old: Node, new: Any) -> Node:
            if old is step:
                return replace(
                    new, arguments={n: v for n, v in new.arguments.items() if n not in names}
                )
            is_reached = (
                new is not old and isinstance(old, Call) and old.implied.get(_RANGE) == limits
            )
            return _keeping_tones(new, limits, evaluator) if limits and is_reached else new

        with suppress(InputError):
            if export.gives_data((changed := rewritten([node], change))[node]):
                node, steps = changed[node], [changed[one] for one in steps]
                return True
        return False

    for number in range(len(steps)):
        step: Any = steps[number]
        if others := step.arguments.keys() - {_RANGE}:
            attempt(number, others)
        if _RANGE in step.arguments:
            picture = evaluator.value(steps[number])
            kind = step.arguments[_RANGE] if isinstance(step.arguments[_RANGE], str) else None
            kind = kind or automatic_range(picture)
            if not attempt(number, {_RANGE}, picture.value_range if kind else None):
                _tell(kind, picture.value_range)
                automatic |= {number: kind} if kind else {}
    ranges = {steps[number]: {_RANGE: kind} for number, kind in automatic.items()}

    def finish(old: Node, new: Any) -> Node:
        new = with_metadata(new, **ranges.get(old, {}))
        return new.inputs["image"] if sets_metadata(new) and not new.arguments else new

    node = rewritten([node], finish)[node]
    if automatic and not export.gives_data(node):
        _warn(
            "The layer took them from a few planes only, so the recipe's result will differ from it."
        )
    return node


def _keeping_tones(call: Call, limits: Limits, evaluator: Any) -> Call:
    """Restate a call's thresholds, so that they stay the same values without these limits."""
    operation, (black, white) = call.operation, limits
    arguments = dict(call.arguments)
    units = {n: p.kind.range.unit for n, p in operation.parameters.items() if p.kind.range.unit}
    tones = {name: arguments[name] for name in units if arguments.get(name) is not None}
    if not tones or arguments.get("units") == "picture":
        return call
    low, high = evaluator.picture(call.inputs[operation.first]).stack.value_range
    for name, tone in tones.items():
        is_level = units[name] == "tone"
        value = float(f"{black * is_level + tone * (white - black) / 255:.9g}")
        if "units" in operation.parameters:
            arguments |= {name: value, "units": "picture"}
        else:
            arguments[name] = (value - low * is_level) * 255 / (high - low)
    return replace(call, arguments=arguments)


def _tell(kind: str | None, limits: Limits | None) -> None:
    if kind:
        _warn("Each file's own maximum is white, as the layer's was; set `value_range` to fix it.")
    elif limits:
        _warn(f"Black is {limits[0]:g} and white {limits[1]:g} in every file, as in the layer.")


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)
