"""Taking out of a graph what holds only for the picture that it was worked out on."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.inheritance import implied_arguments
from napari_dip._core.picture import Picture
from napari_dip._core.tones import finite_extremes
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.files.fitting import SENSOR_RANGES
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.export import Export
from napari_dip.pipeline.graph import Call, Node, in_order, rewritten, sets_metadata, with_metadata

Amend = Callable[[Any, Call, Evaluator], Call]  # gets a call as it was and on its new inputs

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
    steps: list[Any] = list(filter(sets_metadata, in_order(node)))
    automatic: dict[int, str] = {}

    def leave_out(number: int, names: set[str], amend: Amend | None = None) -> bool:
        """Do without some of a step's arguments if, with later calls amended, the result stays."""
        nonlocal node, steps

        def change(old: Node, new: Any) -> Node:
            if old is steps[number]:
                kept = {name: v for name, v in new.arguments.items() if name not in names}
                return replace(new, arguments=kept)
            is_reached = new is not old and isinstance(old, Call) and not sets_metadata(old)
            return amend(old, new, evaluator) if amend and is_reached else new

        with suppress(InputError), collecting_warnings():
            if export.gives_data((changed := rewritten([node], change))[node]):
                node, steps = changed[node], [changed[one] for one in steps]
                return True
        return False

    for number in range(len(steps)):
        arguments, picture = steps[number].arguments, evaluator.value(steps[number])
        if (others := arguments.keys() - {_RANGE}) and not leave_out(number, others):
            leave_out(number, others, _spelled_out)
        if _RANGE not in arguments:
            continue
        kind = "auto" if arguments[_RANGE] == "auto" else automatic_range(picture)
        if not kind or arguments[_RANGE] in SENSOR_RANGES:  # a frame may reach its sensor's white
            leave_out(number, {_RANGE}, _spelled_out)
        elif not leave_out(number, {_RANGE}, _keeping_tones):
            automatic[number] = kind
    ranges = {steps[number]: {_RANGE: kind} for number, kind in automatic.items()}

    def finish(old: Node, new: Any) -> Node:
        new = with_metadata(new, **ranges.get(old, {}))
        return new.inputs["image"] if sets_metadata(new) and not new.arguments else new

    node = rewritten([node], finish)[node]
    if automatic:
        text = "Each file's own maximum is white, as the layer's was; give `value_range` for one."
        if not export.gives_data(node):
            text += " The layer's was that of a few planes, so a run's result will differ from it."
        warnings.warn(text, InputWarning, stacklevel=2)
    return node


def _spelled_out(old: Any, call: Call, evaluator: Evaluator) -> Call:
    """Give a call as arguments what its pictures no longer imply."""
    before, after = (
        implied_arguments(call.operation, evaluator.arguments(one)) for one in (old, call)
    )
    lost = {name for name in before | after if before.get(name) != after.get(name)}
    lost |= {"spacing", "unit"} & before.keys() if lost & {"spacing", "unit"} else set()
    defaults = call.operation.defaults
    return replace(
        call, arguments={n: before.get(n, defaults[n]) for n in lost} | dict(call.arguments)
    )


def _keeping_tones(old: Any, call: Call, evaluator: Evaluator) -> Call:
    """Restate a call's thresholds, so that they stay the same values of the picture."""
    operation, arguments = call.operation, dict(call.arguments)
    units = {name: p.kind.range.unit for name, p in operation.parameters.items()}
    tones = {name: tone for name, tone in arguments.items() if units[name] and tone is not None}
    if not tones or _RANGE in arguments or arguments.get("units") == "picture":
        return call
    (black, white), (low, high) = (
        evaluator.value(one.inputs[operation.first]).stack.value_range for one in (old, call)
    )
    for name, tone in tones.items() if (black, white) != (low, high) else ():
        is_level = units[name] == "tone"  # and no difference
        value = float(f"{black * is_level + tone * (white - black) / 255:.9g}")
        if "units" in operation.parameters:
            arguments |= {name: value, "units": "picture"}
        else:
            arguments[name] = (value - low * is_level) * 255 / (high - low)
    return replace(call, arguments=arguments)
