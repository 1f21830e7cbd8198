"""A layer's history as a recipe."""

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip.batch.recipe import Step
from napari_dip.batch.recipe_reader import INPUT, VERSION, parse_recipe
from napari_dip.history.export import (
    changed_arguments,
    changed_fields,
    check_replay,
    file_of,
    same_pixels,
    save_beside,
)
from napari_dip.history.records import Record, in_order, map_input


def write_recipe(record: Record, data: Any, path: FilePath) -> list[Path]:
    """Save a recipe that gives a layer's exact ``data`` from the first layer it was made from.

    Other source layers are named by their files, and saved beside the recipe if they have none.
    Returns those saved files.
    """
    nodes = in_order(record)
    sources = [node for node in nodes if "layer" in node]
    if record in sources or not sources:
        raise InputError("This layer was not made from another, so it has no steps for a recipe.")
    if any("pick" in node and "layer" in node["of"] for node in nodes):
        raise InputError("This layer is one plane's preview; click Run, then export the result.")
    check_replay(record, data)
    writer = _Writer(Path(path), sources[0])
    with replacing(path) as draft:
        steps = writer.branch(record)["steps"]
        text = f"# Made from the layer {sources[0]['layer']!a}\n" + yaml.safe_dump(
            {"version": VERSION, "steps": steps}, sort_keys=False, default_flow_style=None, width=96
        )
        parse_recipe(text, Path(path))  # never leave a recipe that cannot be read
        draft.write_text(text, encoding="utf-8")
    return writer.saved


class _Writer:
    def __init__(self, path: Path, main: Record) -> None:
        self._path, self._main = path, main
        self.saved: list[Path] = []

    def branch(self, node: Record) -> dict[str, Any]:
        """Return ``{"from": ..., "steps": [...]}`` for a record."""
        if "layer" in node:
            return self._source(node)
        if "pick" in node:
            branch = self.branch(node["of"])
            branch["steps"][-1].setdefault("pick", []).append(_plain(node["pick"]))
            return branch
        inputs = {name: map_input(given, self.branch) for name, given in node["inputs"].items()}
        first = next(iter(Step(node["operation"]).declared.parameters))
        is_chained = isinstance(node["inputs"].get(first), dict)
        branch = inputs.pop(first) if is_chained else {"from": INPUT}
        step = {node["operation"]: inputs | _plain(changed_arguments(node))}
        return branch | {"steps": [*branch.get("steps", []), step]}

    def _source(self, source: Record) -> dict[str, Any]:
        pixels, main = source["pixels"].array, self._main
        if source["layer"] == main["layer"] and same_pixels(pixels, main["pixels"].array):
            return {"from": INPUT}
        if not isinstance(path := file_of(source), str):
            self.saved.append(save_beside(self._path, pixels))
            return {"from": self.saved[-1].name}
        layout = {"layout": _plain(source["layout"])} if "layout" in source else {}
        return {"from": path} | layout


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
