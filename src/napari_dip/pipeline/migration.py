"""Making the calls of recipes 1 and 2 and of workspace 1 give what they always gave."""

from dataclasses import replace

import numpy as np

from napari_dip._core.inheritance import implied_arguments
from napari_dip._core.operation import map_items
from napari_dip._core.picture import Picture
from napari_dip._core.tones import unless_default
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Call, Node, Source, with_metadata


def with_channels_as_before(call: Call, evaluator: Evaluator) -> Call:
    """Let `measure` take one further axis of its image for channels, also if that is T or Z."""
    if call.operation.axes.spreads != "TZ" or not {"labels", "image"} <= call.inputs.keys():
        return call
    labels, image = (evaluator.value(call.inputs[name]) for name in ("labels", "image"))
    if isinstance(labels, Picture) and isinstance(image, Picture):
        for letter in set(image.axes) - set(labels.axes) & set("TZ"):
            if image.axes.replace(letter, "") == labels.axes:
                node = with_metadata(call.inputs["image"], axes=image.axes.replace(letter, "C"))
                return replace(call, inputs={**call.inputs, "image": node})
    return call


def from_workspace_1(node: Node, evaluator: Evaluator) -> Node:
    """Convert a call that spells out all that its layers implied, and means the default by silence."""
    if not isinstance(node, Call):
        return node
    operation, arguments = node.operation, dict(node.arguments)
    given = {name: map_items(evaluator.value, one) for name, one in node.inputs.items()}
    main, first = given.get(operation.first), node.inputs.get(operation.first)
    if operation.name == "files.to_srgb" and getattr(main, "icc", None) == arguments["profile"]:
        return node.inputs["image"]  # the next step converts by itself
    implied = implied_arguments(operation, given)
    if isinstance(main, Picture) and "value_range" in implied:
        implied["value_range"] = unless_default(main.value_range, main.pixels.dtype)
    for name in implied.keys() | (operation.implied & arguments.keys()):
        stored = arguments.setdefault(name, operation.defaults[name])
        was_said = name in node.arguments and (stored is None or name == "interpolation")
        if np.array_equal(stored, implied.get(name)) and not was_said:  # type: ignore[arg-type]
            del arguments[name]  # so that it follows an edit
    if "spacing" in arguments and "unit" in node.arguments:
        arguments["unit"] = node.arguments["unit"]
    is_quantity = (
        isinstance(main, Picture) and not isinstance(first, Source) and not main.stack.lazy
    )
    if (
        is_quantity
        and arguments.get("value_range")
        and tuple(arguments["value_range"]) == main.span()
    ):  # type: ignore[union-attr]
        del arguments["value_range"]
        node = replace(
            node, inputs={**node.inputs, operation.first: with_metadata(first, value_range="auto")}
        )  # type: ignore[arg-type]
    return with_channels_as_before(replace(node, arguments=arguments), evaluator)
