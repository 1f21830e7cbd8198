"""A layer's history as a Python script."""

import dataclasses
import math
import os
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.files import FilePath, replacing
from napari_dip._core.operation import Operation, describe
from napari_dip.batch.catalog import find_operation
from napari_dip.batch.picking import is_attribute
from napari_dip.history.definitions import definitions, spelling
from napari_dip.history.export import (
    changed_arguments,
    changed_fields,
    check_replay,
    file_of,
    save_beside,
)
from napari_dip.history.records import Record, in_order, map_input

_LINE_LENGTH = 100


def write_script(record: Record, data: Any, path: FilePath) -> list[Path]:
    """Save a script that leaves a layer's exact ``data`` in its variable ``result``.

    Sources that are in no file, or have changed since they were read, are saved beside it.
    Returns those files.
    """
    values = check_replay(record, data)
    nodes = in_order(record)
    names = _variable_names(nodes)
    with replacing(path) as draft:
        body = []
        saved: list[Path] = []
        for node in nodes:
            name = names[id(node)]
            if "layer" in node:
                # ascii() keeps quotes and line breaks in a name from becoming code.
                body += [f"# The layer {node['layer']!a}", _load(name, node, Path(path), saved)]
            elif "pick" in node:
                part, owner = node["pick"], id(node["of"])
                access = f".{part}" if is_attribute(values[owner], part) else f"[{literal(part)}]"
                body.append(f"{name} = {names[owner]}{access}")
            else:
                body.append(_statement(name, spelling(_declared(node)), _arguments(node, names)))
        used = [_declared(node) for node in nodes if "operation" in node]
        text = "\n".join([*definitions(used, literal), *body])
        head = ['"""Computes a napari layer again, as `result`."""']
        head += ["from pathlib import Path"] * ("Path(" in text)
        head += ["import numpy as np"] * ("np." in text) + ["import napari_dip as dip"]
        draft.write_text("\n\n".join([*head, text]) + "\n", encoding="utf-8")
    return saved


def as_line(record: Record) -> str:
    """Write a record's last step as a line for napari's console, on the layer that is selected."""
    while "pick" in record:
        record = record["of"]
    if "layer" in record:
        return f"viewer.layers[{record['layer']!a}].data"
    selected = "viewer.layers.selection.active.data"
    names = {id(n): as_line(n) if "layer" in n else selected for n in in_order(record)}
    operation = _declared(record)
    line = f"result = {spelling(operation)}({', '.join(_arguments(record, names))})"
    line = f"import {operation.import_path[0]}; {line}" if operation.import_path else line
    return f"import numpy as np; {line}" if "np." in line else line


def _declared(call: Record) -> Operation:
    return describe(find_operation(call["operation"]))


def summarize(record: Record) -> str:
    """List a record's steps for people to read, under the names that its script gives them."""
    nodes = in_order(record)
    names = _variable_names(nodes)
    paragraphs = []
    for node in nodes:
        if "layer" in node:
            lines = [
                f"the layer {node['layer']!r}",
                *[f"from {node.get('path')}"] * ("path" in node),
            ]
        elif "pick" in node:
            lines = [f"part {node['pick']!r} of {names[id(node['of'])]}"]
        else:
            arguments = _arguments(node, names)
            lines = [node["operation"], *(textwrap.shorten(text, 120) for text in arguments)]
        paragraphs.append(f"{names[id(node)]}: " + "\n    ".join(lines))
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


def _variable_names(nodes: list[Record]) -> dict[int, str]:
    names: dict[int, str] = {}
    for node in nodes[:-1]:
        stem = "source" if "layer" in node else "part" if "pick" in node else "step"
        names[id(node)] = f"{stem}_{1 + sum(name.startswith(stem) for name in names.values())}"
    return names | {id(nodes[-1]): "result"}


def _arguments(call: Record, names: dict[int, str]) -> list[str]:
    inputs = {
        key: map_input(given, lambda other: _Code(names[id(other)]))
        for key, given in call["inputs"].items()
    }
    return [f"{key}={literal(value)}" for key, value in (inputs | changed_arguments(call)).items()]


def _load(name: str, source: Record, script: Path, saved: list[Path]) -> str:
    if path := file_of(source):
        layout = [literal(source["layout"])] if "layout" in source else []
        reader = "dip.batch.read_image" if isinstance(path, list) else "dip.files.read"
        return _statement(name, reader, [literal(path), *layout])
    saved.append(save_beside(script, source["pixels"].array))
    beside = f"Path(__file__).with_name({saved[-1].name!a})"
    return _statement(name, "dip.files.read", [beside])


def _statement(name: str, function: str, arguments: list[str]) -> str:
    line = f"{name} = {function}({', '.join(arguments)})"
    if len(line) <= _LINE_LENGTH:
        return line
    return "\n".join([f"{name} = {function}(", *(f"    {text}," for text in arguments), ")"])
