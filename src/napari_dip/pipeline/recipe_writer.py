"""A layer's history as a recipe."""

import dataclasses
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.operation import map_items, pixels_of
from napari_dip._core.yaml_text import dump
from napari_dip.files import is_picture
from napari_dip.pipeline.export import (
    Export,
    changed_arguments,
    changed_fields,
    same_pixels,
    save_beside,
)
from napari_dip.pipeline.generalizing import generalized
from napari_dip.pipeline.graph import Call, Node, Pick, Source, in_order, sources_of
from napari_dip.pipeline.recipe_reader import INPUT, parse_recipe
from napari_dip.pipeline.sources import pair_between
from napari_dip.pipeline.steps import VERSION
from napari_dip.raw import headers

_CORRECTIONS_LEFT_OUT = (
    "The recipe leaves out the objects that you corrected by clicking, since other files have "
    "other objects there; a script keeps them."
)


def write_recipe(node: Node, data: Any, path: FilePath) -> list[Path]:
    """Save a recipe that gives the exact ``data`` of a layer or table from its first source.

    Another source is paired with that one if their names allow. Otherwise it is frozen, with a
    warning, and saved beside the recipe if it has no file. Returns those saved files.
    """
    if isinstance(node, Source) or not sources_of(node):
        raise InputError("This layer was not made from another, so it has no steps for a recipe.")
    if any(isinstance(one, Pick) and isinstance(one.of, Source) for one in in_order(node)):
        raise InputError("This layer is one plane's preview; click Run, then export the result.")
    node = generalized(Export(node, data))
    writer = _Writer(Path(path), main := sources_of(node)[0])
    with replacing(path) as draft:
        top = {"version": VERSION} | _layout_of(main) | {"steps": writer.branch(node)["steps"]}
        text = f"# Made from the layer {main.name!a}\n" + dump(top)
        parse_recipe(text, Path(path))  # never leave a recipe that cannot be read
        draft.write_text(text, encoding="utf-8")
    return writer.saved


class _Writer:
    def __init__(self, path: Path, main: Source) -> None:
        self._path, self._main = path, main
        self._steps: dict[Node, dict[str, Any]] = {}
        self.saved: list[Path] = []

    def branch(self, node: Node) -> dict[str, Any]:
        """Return ``{"from": ..., "steps": [...]}`` for a node."""
        if isinstance(node, Source):
            return self._source(node)
        if isinstance(node, Pick):
            branch = self.branch(node.of)
            last = branch["steps"][-1] if "steps" in branch else branch
            last.setdefault("pick", []).append(_plain(node.part))
            return branch
        if node in self._steps:  # written out again, its steps could double with each use
            count = sum("name" in step for step in self._steps.values())
            return {"use": self._steps[node].setdefault("name", f"result_{count + 1}")}
        if node.operation.name == "morphology.correct_objects":
            warnings.warn(_CORRECTIONS_LEFT_OUT, InputWarning, stacklevel=2)
            return self.branch(node.inputs["labels"])
        return self._call(node)

    def _call(self, node: Call) -> dict[str, Any]:
        operation = node.operation
        names = filter(node.inputs.__contains__, operation.parameters)
        inputs = {name: map_items(self.branch, node.inputs[name]) for name in names}
        is_chained = isinstance(node.inputs.get(operation.first), Node)
        branch = inputs.pop(operation.first) if is_chained else {"from": INPUT}
        self._steps[node] = {operation.name: inputs | _plain(changed_arguments(node))}
        return branch | {"steps": [*branch.get("steps", []), self._steps[node]]}

    def _source(self, source: Source) -> dict[str, Any]:
        main, pixels = self._main, pixels_of(source.value)
        if source.name == main.name and same_pixels(pixels, pixels_of(main.value)):
            return {"from": INPUT}
        path, own = _path_of(source), _path_of(main)
        if path and own and not source.is_fixed and (pair := pair_between(own, path)):
            text = (
                f"It pairs each file with the one that has {pair[1]!r} for {pair[0]!r} in its name."
            )
            warnings.warn(text, InputWarning, stacklevel=2)
            return {"paired": list(pair)} | _layout_of(source)
        if not path:
            self.saved.append(save_beside(self._path, pixels))
        branch = {"from": str(path or self.saved[-1].name)} | _layout_of(source)
        if source.is_fixed:
            return branch
        warnings.warn(
            f'The recipe takes "{source.name}" as it is for every file, and a run says so. To give '
            "each file its own, name the two alike but for one part, as in a_dna and a_gfp.",
            InputWarning,
            stacklevel=2,
        )
        return branch | {"frozen": True}


def _path_of(source: Source) -> Path | None:
    return Path(path) if isinstance(path := getattr(source.value, "path", None), str) else None


def _layout_of(source: Source) -> dict[str, Any]:
    """Give the layout of a raw file, unless its header says the same."""
    if (path := _path_of(source)) is None or is_picture(path):
        return {}
    with suppress(InputError):
        if (header := headers.header_for(path)) and header.layout == source.value.layout:
            return {}
    return {"layout": _plain(source.value.layout)}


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
