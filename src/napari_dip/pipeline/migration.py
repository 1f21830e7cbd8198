"""Making the calls of recipes 1 and 2 and of workspace 1 give what they always gave."""

from dataclasses import replace
from typing import Any

from napari_dip._core.inheritance import implied_arguments
from napari_dip._core.picture import Picture
from napari_dip._core.tones import unless_default
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Call, Node, with_metadata

_SIZE = {"spacing", "unit"}


def with_channels_as_before(call: Call, evaluator: Evaluator) -> Call:
    """Let `measure` take one further axis of its image for channels, also if that is T or Z."""
    if call.operation.axes.spreads != "TZ" or not {"labels", "image"} <= call.inputs.keys():
        return call
    labels, image = (evaluator.value(call.inputs[name]) for name in ("labels", "image"))
    if isinstance(labels, Picture) and isinstance(image, Picture):
        for letter in (set(image.axes) - set(labels.axes)) & set("TZ"):
            if image.axes.replace(letter, "") == labels.axes:
                node = with_metadata(call.inputs["image"], axes=image.axes.replace(letter, "C"))
                return replace(call, inputs={**call.inputs, "image": node})
    return call


def from_workspace_1(call: Node, evaluator: Evaluator) -> Node:
    """Convert a call that spells out what its layers implied, and by silence means the default."""
    if not isinstance(call, Call):
        return call
    operation, arguments, inputs = call.operation, dict(call.arguments), dict(call.inputs)
    given = evaluator.arguments(replace(call, arguments={}))
    main, implied = given.get(operation.first), implied_arguments(operation, given)
    # Whatever agrees with the pictures is left out, so that it follows an edit.
    takes_range = "value_range" in operation.implied and arguments.get("value_range", True)
    if isinstance(main, Picture) and takes_range:
        implied.pop("value_range", None)
        limits = arguments.pop("value_range", None)
        if limits != unless_default(main.value_range, main.pixels.dtype):
            is_span = main.quantity and not main.stack.lazy and limits == main.span()
            first = with_metadata(
                inputs[operation.first], value_range="auto" if is_span else limits
            )
            inputs[operation.first] = first
    if operation.name == "files.to_srgb" and getattr(main, "icc", None) == arguments["profile"]:
        return inputs["image"]  # the next step converts by itself
    for names in [{name} for name in implied.keys() - _SIZE] + [_SIZE & operation.implied]:
        stored: Any = {name: arguments.get(name, operation.defaults[name]) for name in names}
        is_said = any(
            arguments.get(name, True) is None or name == "interpolation" for name in names
        )
        arguments |= stored
        if not is_said and all(stored[name] == implied.get(name) for name in names):
            arguments = {name: value for name, value in arguments.items() if name not in names}
    return with_channels_as_before(replace(call, inputs=inputs, arguments=arguments), evaluator)
