"""Layers as a workspace file."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.declaration import LOCAL
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.limits import MAX_TEXT_BYTES
from napari_dip._core.operation import map_items, pixels_of
from napari_dip._core.picture import Picture
from napari_dip._core.yaml_text import dump
from napari_dip.pipeline.export import file_of, save_beside
from napari_dip.pipeline.graph import Call, Node, Pick, Source, in_order, inputs_of
from napari_dip.pipeline.stored_values import relative_name, to_stored
from napari_dip.pipeline.workspace import (
    LONGEST_CHAIN,
    VERSION,
    SavedLayer,
    checksum,
    file_checksum,
)

Describe = Callable[[Any], Mapping[str, Any]]


def can_store(node: Node) -> bool:
    """Say whether another process could read these steps and run them."""
    calls = [one for one in in_order(node) if isinstance(one, Call)]
    try:
        to_stored([dict(call.arguments) for call in calls], None)
    except InputError:
        return False
    return not any(call.operation.name.startswith(f"{LOCAL}.") for call in calls)


def write_workspace(layers: Iterable[SavedLayer], path: FilePath, settings_of: Describe) -> None:
    """Save layers. Pixels that no file holds go beside it. ``settings_of`` describes a source."""
    path = Path(path)
    with replacing(path) as draft:
        writer = _Writer(path, settings_of)
        entries = [writer.layer(layer) for layer in layers]
        top = {"version": VERSION, "sources": writer.sources, "steps": writer.steps}
        text = "# A napari-dip workspace. Open it in the History widget.\n" + dump(
            top | {"layers": entries}
        )
        if len(text) > MAX_TEXT_BYTES or max(writer.depths.values(), default=0) > LONGEST_CHAIN:
            raise InputError(
                f"A workspace holds at most 1 MB of text, and {LONGEST_CHAIN} steps in a row; "
                "remove some layers."
            )
        draft.write_text(text, encoding="utf-8")


class _Writer:
    def __init__(self, path: Path, settings_of: Describe) -> None:
        self._path, self._settings_of = path, settings_of
        self._ids: dict[Node, int] = {}
        self._source_ids: dict[tuple[int, str], int] = {}
        self.sources: list[dict[str, Any]] = []
        self.steps: list[dict[str, Any]] = []
        self.depths: dict[Node, int] = {}

    def layer(self, layer: SavedLayer) -> dict[str, Any]:
        entry = {"name": layer.name, "type": layer.type, "step": self._id(layer.node)}
        entry |= {"table": self._id(layer.table)} if layer.table else {}
        return entry | {"settings": self._stored(layer.settings)}

    def _id(self, last: Node) -> int:
        for node in in_order(last, known=self._ids):
            self._ids[node] = len(self.steps) + 1
            self.steps.append({"id": len(self.steps) + 1} | self._step(node))
            self.depths[node] = 1 + max(map(self.depths.__getitem__, inputs_of(node)), default=0)
        return self._ids[last]

    def _step(self, node: Node) -> dict[str, Any]:
        if isinstance(node, Source):
            settings = self._stored(self._settings_of(node.value))
            return {"layer": node.name, "source": self._source(node.value), "settings": settings}
        if isinstance(node, Pick):
            return {"pick": to_stored(node.part, self._path), "of": self._ids[node.of]}
        inputs = {name: map_items(self._ids.get, given) for name, given in node.inputs.items()}
        files = {n: v for n, v in node.arguments.items() if isinstance(v, Path) and v.is_file()}
        step: dict[str, Any] = {"operation": node.operation.name, "inputs": inputs}
        step |= {"skip": True} if node.off else {}
        step |= {"checksums": {n: file_checksum(v) for n, v in files.items()}} if files else {}
        return step | {"arguments": self._stored(node.arguments)}

    def _source(self, value: Any) -> int:
        array = pixels_of(value)
        key = (id(array), str(getattr(value, "path", None)))
        if key not in self._source_ids:
            entry: dict[str, Any]
            if isinstance(value, Picture) and file_of(value):
                names = [relative_name(one, self._path) for one in np.atleast_1d(value.path or "")]
                entry = {"file": names if isinstance(value.path, list) else names[0]}
                entry |= self._stored({"layout": value.layout} if value.layout else {})
            else:
                entry = {"array": save_beside(self._path, array).name}
            entry["checksum"] = checksum(array)
            same = (known["id"] for known in self.sources if known == {"id": known["id"]} | entry)
            if (number := next(same, None)) is None:
                self.sources.append({"id": (number := len(self.sources) + 1)} | entry)
            self._source_ids[key] = number
        return self._source_ids[key]

    def _stored(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: to_stored(value, self._path) for name, value in values.items()}
