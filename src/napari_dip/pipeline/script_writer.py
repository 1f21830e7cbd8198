"""A layer's history as a Python script."""

import dataclasses
import math
import os
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.files import FilePath, replacing
from napari_dip._core.operation import map_items, pixels_of
from napari_dip._core.picture import Picture
from napari_dip.pipeline.definitions import definitions, spelling
from napari_dip.pipeline.evaluator import is_attribute
from napari_dip.pipeline.export import (
    Export,
    changed_arguments,
    changed_fields,
    save_beside,
    shown_arguments,
)
from napari_dip.pipeline.graph import (
    Call,
    Node,
    Pick,
    Source,
    in_order,
    inputs_of,
    sets_metadata,
    whole_of,
)

_LINE_LENGTH = 100


def write_script(node: Node, data: Any, path: FilePath) -> list[Path]:
    """Save a script that leaves a layer's exact ``data`` in its variable ``result``.

    Sources that are in no file, or have changed since they were read, are saved beside it.
    Returns those files.
    """
    export = Export(node, data)
    nodes, values = in_order(export.node), export.evaluator.values
    names, body = _variable_names(nodes), []
    saved: list[Path] = []
    with replacing(path) as draft:
        for step, name in names.items():
            if isinstance(step, Source):
                # ascii() keeps quotes and line breaks in a name from becoming code.
                body += [f"# The layer {step.name!a}", _load(name, step.value, Path(path), saved)]
            elif isinstance(step, Pick):
                whole, part = names[step.of], step.part
                access = f".{part}" if is_attribute(values[step.of], part) else f"[{literal(part)}]"
                if isinstance(values[step.of], Picture) and isinstance(values[step], Picture):
                    code = f"{whole}.with_pixels({whole}.pixels{access}, {values[step].rgb})"
                else:
                    code = whole + ".pixels" * isinstance(values[step.of], Picture) + access
                body.append(f"{name} = {code}")
            else:
                arguments = _arguments(step, names, changed_arguments(step))
                body.append(_statement(name, spelling(step.operation), arguments))
                if isinstance(values[step], Picture) and step.operation.first not in step.inputs:
                    body.append(f"{name} = dip.Picture({name})")  # it was made from numbers
        is_picture = isinstance(values[export.node], Picture)
        body.append(f"result = {names[export.node]}" + ".pixels" * is_picture)
        used = [step.operation for step in nodes if isinstance(step, Call)]
        text = "\n".join([*definitions(used, literal), *body])
        head = ['"""Computes a napari layer again, as `result`."""']
        head += ["from pathlib import Path"] * ("Path(" in text)
        head += ["import numpy as np"] * ("np." in text) + ["import napari_dip as dip"]
        draft.write_text("\n\n".join([*head, text]) + "\n", encoding="utf-8")
    return saved


def as_line(node: Node) -> str:
    """Write a graph's last step as a line for napari's console, on the layer that is selected."""
    call = whole_of(node)
    if isinstance(call, Source):
        return f"viewer.layers[{call.name!a}].data"
    selected, operation = "viewer.layers.selection.active.data", call.operation
    names = {}
    for given in inputs_of(call):
        shown = inputs_of(given)[0] if sets_metadata(given) else given
        names[given] = as_line(shown) if isinstance(shown, Source) else selected
    plain, axes = shown_arguments(call), call.implied.get("axes", "")
    if needs_axes := plain.get("volume") and axes.endswith(("TYX", "CYX")):
        known = [
            f"{name}={literal(plain.pop(name))}" for name in ("spacing", "unit") if name in plain
        ]
        first = call.inputs[operation.first]
        names[first] = f"dip.Picture({', '.join([names[first], f'axes={axes!r}', *known])})"
    arguments = _arguments(call, names, plain)
    line = f"result = {spelling(operation)}({', '.join(arguments)})"
    line += ".pixels" if needs_axes and operation.result.may_be_picture else ""
    line = f"import {operation.import_path[0]}; {line}" if operation.import_path else line
    return f"import numpy as np; {line}" if "np." in line else line


def summarize(node: Node) -> str:
    """List a graph's steps for people to read."""
    names = _variable_names(in_order(node))
    paragraphs = []
    for step, name in names.items():
        if isinstance(step, Source):
            path = getattr(step.value, "path", None)
            lines = [f"the layer {step.name!r}", *[f"from {path}"] * bool(path)]
        elif isinstance(step, Pick):
            lines = [f"part {step.part!r} of {names[step.of]}"]
        else:
            arguments = _arguments(step, names, shown_arguments(step))
            lines = [step.operation.name, *(textwrap.shorten(text, 120) for text in arguments)]
        paragraphs.append(f"{name}: " + "\n    ".join(lines))
    return "\n\n".join(paragraphs)


class _Code(str):
    """Text that is source code already."""


def literal(value: Any) -> str:
    """Return source code that evaluates to the value."""
    if isinstance(value, _Code):
        return str(value)
    if isinstance(value, np.ndarray):
        if not value.size:
            return f"np.empty({value.shape}, {value.dtype.name!r})"
        return f"np.array({literal(value.tolist())}, {value.dtype.name!r})"
    if isinstance(value, np.generic):
        return literal(value.item())
    if isinstance(value, os.PathLike):
        return ascii(str(Path(value).absolute()))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if dataclasses.is_dataclass(value):
        fields = ", ".join(f"{key}={literal(v)}" for key, v in changed_fields(value).items())
        return f"dip.{type(value).__module__.split('.')[1]}.{type(value).__name__}({fields})"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if value is None or isinstance(value, str | bytes | int | float):
        return ascii(value)
    raise TypeError(f"A {type(value).__name__} cannot be written as source code.")


def _variable_names(nodes: list[Node]) -> dict[Node, str]:
    stems = [{Source: "source", Pick: "part", Call: "step"}[type(node)] for node in nodes]
    return {
        node: f"{stems[at]}_{stems[: at + 1].count(stems[at])}" for at, node in enumerate(nodes)
    }


def _arguments(call: Call, names: dict[Node, str], plain: dict[str, Any]) -> list[str]:
    inputs = {key: map_items(lambda one: _Code(names[one]), v) for key, v in call.inputs.items()}
    return [f"{key}={literal(value)}" for key, value in (inputs | plain).items()]


def _load(name: str, value: Any, script: Path, saved: list[Path]) -> str:
    reader = "dip.files.read_picture" if isinstance(value, Picture) else "np.load"
    if not getattr(value, "path", None):
        saved.append(save_beside(script, pixels_of(value)))
        return _statement(name, reader, [f"Path(__file__).with_name({saved[-1].name!a})"])
    arguments = [literal(value.path), *[literal(value.layout)] * bool(value.layout)]
    if isinstance(value.path, list):
        return _statement(name, "dip.Picture", [f"dip.batch.read_image({', '.join(arguments)})"])
    return _statement(name, reader, arguments)


def _statement(name: str, function: str, arguments: list[str]) -> str:
    line = f"{name} = {function}({', '.join(arguments)})"
    if len(line) <= _LINE_LENGTH:
        return line
    return "\n".join([f"{name} = {function}(", *(f"    {text}," for text in arguments), ")"])
