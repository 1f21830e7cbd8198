"""A layer's history as a recipe."""

import dataclasses
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from napari_dip import files
from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.stack import Stack
from napari_dip.batch.evaluation import Value, implied_arguments, main_picture
from napari_dip.batch.recipe_reader import INPUT, VERSION, parse_steps
from napari_dip.batch.steps import FILE_SPACING, Step
from napari_dip.history.export import (
    changed_arguments,
    changed_fields,
    check_replay,
    file_of,
    same_pixels,
    save_beside,
)
from napari_dip.history.records import Record, in_order, map_input

_CORRECTIONS_LEFT_OUT = (
    "The recipe leaves out the objects that you corrected by clicking, since other files have "
    "other objects there; a script keeps them."
)


def write_recipe(record: Record, data: Any, path: FilePath) -> list[Path]:
    """Save a recipe that gives the exact ``data`` of a layer or table from its first source.

    Other source layers are named by their files, and saved beside the recipe if they have none.
    Returns those saved files.
    """
    nodes = in_order(record)
    sources = [node for node in nodes if "layer" in node]
    if "layer" in record or not sources:
        raise InputError("This layer was not made from another, so it has no steps for a recipe.")
    if any("pick" in node and "layer" in node["of"] for node in nodes):
        raise InputError("This layer is one plane's preview; click Run, then export the result.")
    writer = _Writer(Path(path), sources[0], check_replay(record, data))
    with replacing(path) as draft:
        steps = writer.branch(record)[0]["steps"]
        text = f"# Made from the layer {sources[0]['layer']!a}\n" + yaml.safe_dump(
            {"version": writer.version, "steps": steps},
            sort_keys=False,
            default_flow_style=None,
            width=96,
            allow_unicode=True,
        )
        parse_steps(text, Path(path))  # never leave a recipe that cannot be read
        draft.write_text(text, encoding="utf-8")
    return writer.saved


class _Writer:
    """Follows what a recipe would know at each step, and writes only what it would not."""

    def __init__(self, path: Path, main: Record, replayed: dict[int, Any]) -> None:
        self._path, self._main, self._replayed = path, main, replayed
        self._calls: dict[int, tuple[dict[str, Any], Value]] = {}
        self._names = 0
        self.saved: list[Path] = []
        self.version = 1

    def branch(self, node: Record) -> tuple[dict[str, Any], Value]:
        """Return ``{"from": ..., "steps": [...]}`` for a record, and what that gives."""
        if "layer" in node:
            return self._source(node)
        if "pick" in node:
            branch, value = self.branch(node["of"])
            last = branch["steps"][-1] if "steps" in branch else branch
            last.setdefault("pick", []).append(_plain(node["pick"]))
            return branch, value.pick(node["pick"])
        if id(node) in self._calls:  # written out again, its steps could double with each use
            step, value = self._calls[id(node)]
            self._names += "name" not in step
            self.version = VERSION
            return {"use": step.setdefault("name", f"result_{self._names}")}, value
        if node["operation"] == "files.to_srgb":  # a recipe converts by each file's own profile
            return self.branch(node["inputs"]["image"])
        if node["operation"] == "morphology.correct_objects":
            warnings.warn(_CORRECTIONS_LEFT_OUT, InputWarning, stacklevel=2)
            return self.branch(node["inputs"]["labels"])
        return self._call(node)

    def _call(self, node: Record) -> tuple[dict[str, Any], Value]:
        operation = Step(node["operation"]).declared
        inputs: dict[str, Any] = {}
        given: dict[str, Any] = {}
        for name in filter(node["inputs"].__contains__, operation.parameters):
            if isinstance(node["inputs"][name], dict):
                inputs[name], given[name] = self.branch(node["inputs"][name])
            else:
                inputs[name] = map_input(node["inputs"][name], lambda one: self.branch(one)[0])
        first = next(iter(operation.parameters))
        branch = inputs.pop(first) if first in given else {"from": INPUT}
        picture = main_picture(operation, given)
        arguments = changed_arguments(node)
        if picture and _is_file_spacing(arguments.get("spacing"), picture):
            arguments["spacing"], self.version = FILE_SPACING, VERSION
        for name, implied in implied_arguments(operation, given | arguments).items():
            arguments.setdefault(name, operation.parameters[name].default)
            if not name.endswith("_range") and arguments[name] == implied:
                del arguments[name]
        for name, value in given.items():
            _settle_range(arguments, "value_range" if name == first else f"{name}_range", value)
        step = {node["operation"]: inputs | _plain(arguments)}
        result = self._replayed[id(node)]
        value = Value(result, picture, operation.result, node["operation"], node["arguments"])
        self._calls[id(node)] = step, value
        return branch | {"steps": [*branch.get("steps", []), step]}, value

    def _source(self, source: Record) -> tuple[dict[str, Any], Value]:
        pixels, main = source["pixels"].array, self._main
        path = file_of(source)
        is_file = isinstance(path, str)
        picture = files.read_picture(path, source.get("layout")) if is_file else None
        value = Value.of(picture or files.Picture(pixels))
        if source["layer"] == main["layer"] and same_pixels(pixels, main["pixels"].array):
            return {"from": INPUT}, value
        if not is_file:
            self.saved.append(save_beside(self._path, pixels))
            return {"from": self.saved[-1].name}, value
        layout = {"layout": _plain(source["layout"])} if "layout" in source else {}
        return {"from": path} | layout, value


def _settle_range(arguments: dict[str, Any], name: str, value: Value) -> None:
    """Leave black and white unsaid where they follow by themselves, so other files get theirs."""
    if name in arguments and (picture := value.picture):
        used = Stack(picture.pixels, picture.rgb, arguments[name]).value_range
        arguments[name] = used
        if used == picture.stack.value_range:
            del arguments[name]


def _is_file_spacing(spacing: Any, picture: files.Picture) -> bool:
    own = picture.spacing or ()
    return bool(spacing and own and len(spacing) <= len(own)) and np.allclose(
        spacing, own[-len(spacing) :], rtol=1e-9, atol=0
    )


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    if dataclasses.is_dataclass(value):
        value = changed_fields(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
