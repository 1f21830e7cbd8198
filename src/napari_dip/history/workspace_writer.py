"""Layers as a workspace file."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.limits import MAX_TEXT_BYTES
from napari_dip._core.operation import LOCAL
from napari_dip._core.stack import is_lazy
from napari_dip.history.export import file_of, save_beside
from napari_dip.history.records import Record, in_order, inputs_of, map_input
from napari_dip.history.stored_values import (
    relative_name,
    to_stored,
)
from napari_dip.history.workspace import LONGEST_CHAIN, VERSION, SavedLayer, checksum


def can_store(record: Record) -> bool:
    """Say whether another process could read these steps and run them."""
    calls = [node for node in in_order(record) if "operation" in node]
    try:
        to_stored([call["arguments"] for call in calls], None)
    except InputError:
        return False
    return not any(call["operation"].startswith(f"{LOCAL}.") for call in calls)


def write_workspace(
    layers: Iterable[SavedLayer],
    path: FilePath,
    settings_of: Callable[[Record], Mapping[str, Any]] = lambda source: {},
) -> None:
    """Save layers. Pixels that no file holds go beside it. ``settings_of`` describes a source."""
    path = Path(path)
    with replacing(path) as draft:
        writer = _Writer(path, settings_of)
        entries = [writer.layer(layer) for layer in layers]
        top = {"version": VERSION, "sources": writer.sources, "steps": writer.steps}
        text = "# A napari-dip workspace. Open it in the History widget.\n" + yaml.dump(
            top | {"layers": entries},
            Dumper=_Dumper,
            sort_keys=False,
            default_flow_style=None,
            width=100,
        )
        if len(text) > MAX_TEXT_BYTES or max(writer.depths.values(), default=0) > LONGEST_CHAIN:
            raise InputError(
                f"A workspace holds at most 1 MB of text, and {LONGEST_CHAIN} steps in a row; "
                "remove some layers."
            )
        draft.write_text(text, encoding="utf-8")


class _Dumper(yaml.SafeDumper):
    """Quotes any text but a plain word, since our reader takes 1e3 and 7/16 for numbers."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_word = text.replace(".", "_").isidentifier() and text[0].isalpha()
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_word else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


class _Writer:
    def __init__(self, path: Path, settings_of: Callable[[Record], Mapping[str, Any]]) -> None:
        self._path, self._settings_of = path, settings_of
        self._ids: dict[int, int] = {}
        self._source_ids: dict[tuple[int, str], int] = {}
        self.sources: list[dict[str, Any]] = []
        self.steps: list[dict[str, Any]] = []
        self.depths: dict[int, int] = {}

    def layer(self, layer: SavedLayer) -> dict[str, Any]:
        entry = {"name": layer.name, "type": layer.type, "step": self._id(layer.record)}
        entry |= {"table": self._id(layer.table)} if layer.table else {}
        return entry | {"settings": self._stored(layer.settings)}

    def _id(self, record: Record) -> int:
        for node in in_order(record):
            if id(node) not in self._ids:
                self._ids[id(node)] = len(self.steps) + 1
                self.steps.append({"id": len(self.steps) + 1} | self._step(node))
                below = (self.depths[id(given)] for given in inputs_of(node))
                self.depths[id(node)] = 1 + max(below, default=0)
        return self._ids[id(record)]

    def _step(self, node: Record) -> dict[str, Any]:
        if "layer" in node:
            settings = self._stored(self._settings_of(node))
            return {"layer": node["layer"], "source": self._source(node), "settings": settings}
        if "pick" in node:
            return {"pick": to_stored(node["pick"], self._path), "of": self._ids[id(node["of"])]}
        inputs = {
            name: map_input(given, lambda other: self._ids[id(other)])
            for name, given in node["inputs"].items()
        }
        step = {"operation": node["operation"], "inputs": inputs}
        step |= {"skip": True} if node.get("off") else {}
        return step | {"arguments": self._stored(node["arguments"])}

    def _source(self, node: Record) -> int:
        array = node["pixels"].array
        key = (id(array), str(node.get("path")))
        if key not in self._source_ids:
            entry: dict[str, Any]
            if found := file_of(node):
                names = [relative_name(one, self._path) for one in np.atleast_1d(found)]
                entry = {"file": names if isinstance(found, list) else names[0]}
                entry |= self._stored({"layout": node["layout"]} if "layout" in node else {})
            else:
                array = array if is_lazy(array) else np.asarray(array)
                entry = {"array": save_beside(self._path, array).name}
            entry["checksum"] = checksum(array)
            same = (known["id"] for known in self.sources if known == {"id": known["id"]} | entry)
            if (number := next(same, None)) is None:
                self.sources.append({"id": (number := len(self.sources) + 1)} | entry)
            self._source_ids[key] = number
        return self._source_ids[key]

    def _stored(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: to_stored(value, self._path) for name, value in values.items()}
