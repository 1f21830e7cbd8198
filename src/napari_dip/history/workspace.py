"""The workspace file: a viewer's layers, as their sources, their steps and their settings.

It is YAML with four keys. ``version`` is 1. ``sources`` names files, each with a checksum of its
pixels. ``steps`` are the nodes of `napari_dip.history.records`, which refer to sources and to
earlier steps by ``id``. ``layers`` gives each layer's step and settings, from the bottom up.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.limits import MAX_TEXT_BYTES
from napari_dip._core.operation import LOCAL
from napari_dip._core.parameters import REQUIRED, not_one_of
from napari_dip._core.stack import has_channels, is_lazy
from napari_dip._core.yaml_text import Entries, Items, LineError, parse, read_text
from napari_dip.history.editing import bypass_name, inputs_of, operation_of
from napari_dip.history.export import file_of, read_source, save_beside
from napari_dip.history.records import Pixels, Record, in_order, map_input
from napari_dip.history.stored_values import (
    from_stored,
    load_array,
    path_from,
    relative_name,
    to_stored,
)
from napari_dip.raw import Layout

VERSION = 1
LAYER_TYPES = ("image", "labels", "points")
_LONGEST_CHAIN = 200  # records are walked recursively


@dataclass(frozen=True)
class SavedLayer:
    """One layer. ``table`` is the record of a table that came with it, ``line`` where it stands."""

    name: str
    type: str
    record: Record
    settings: Mapping[str, Any] = field(default_factory=dict)
    table: Record | None = None
    line: int = 0


class SourceError(InputError):
    """A workspace's source file is gone, or no longer holds the same pixels."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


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
        if len(text) > MAX_TEXT_BYTES or max(writer.depths.values(), default=0) > _LONGEST_CHAIN:
            raise InputError(
                f"A workspace holds at most 1 MB of text, and {_LONGEST_CHAIN} steps in a row; "
                "remove some layers."
            )
        draft.write_text(text, encoding="utf-8")


def read_workspace(path: FilePath, found: Mapping[Path, Path] | None = None) -> list[SavedLayer]:
    """Read and check a workspace and its sources. No step is run, and an error names the line.

    ``found`` gives, for the path of a `SourceError`, the file to take in its place as it is.
    A source's record has its settings under ``"settings"``.
    """
    path = Path(path)
    text = read_text(path, "workspace")
    try:
        return _Reader(path, found or {}).layers(parse(text))
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error.problem}") from None


def checksum(array: Any) -> str:
    """Sum up pixels, however a file holds them. Three planes stand for a stack."""
    digest = hashlib.sha256(repr((tuple(array.shape), array.dtype.name)).encode())
    is_huge = array.nbytes > 1 << 28 and array.ndim - has_channels(array.shape) > 2
    for part in [array[index] for index in (0, len(array) // 2, -1)] if is_huge else [array]:
        part = np.asarray(part)
        digest.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
    return digest.hexdigest()[:16]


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


class _Reader:
    def __init__(self, path: Path, found: Mapping[Path, Path]) -> None:
        self._path, self._found = path, found
        self._sources: dict[Any, Record] = {}
        self._steps: dict[Any, Record] = {}
        self._depths: dict[int, int] = {}

    def layers(self, top: Any) -> list[SavedLayer]:
        if not isinstance(top, Entries) or top.get("version") is None:
            raise LineError(1, "A workspace starts with `version: 1`; is it the right file?")
        if top["version"] not in (VERSION, str(VERSION)):
            raise LineError(
                top.lines["version"],
                f"This workspace has version {top['version']!r}, and this napari-dip reads version "
                f"{VERSION}; upgrade napari-dip.",
            )
        if top.keys() == {"version", "steps"}:
            raise LineError(1, "This is a recipe, not a workspace; use Open recipe.")
        _check_keys(top, version=object, sources=Items, steps=Items, layers=Items)
        sources = _entries(top, "sources")
        for entry in sources:  # their pixels come last, after all the quick checks
            self._sources[_new_id(entry, self._sources)] = {"pixels": Pixels(None)}
        for entry in _entries(top, "steps"):
            with _at(entry.line):
                self._add_step(entry)
        layers = [self._layer(entry) for entry in _entries(top, "layers")]
        for entry in sources:
            with _at(entry.line):
                self._sources[entry["id"]]["pixels"].array = self._pixels(entry)
        for entry in _entries(top, "steps"):
            if "layer" in entry:
                self._steps[entry["id"]] |= self._sources[entry["source"]]
        return layers

    def _pixels(self, entry: Entries) -> Any:
        where = {"array": str} if "array" in entry else {"file": (str, Items)}
        _check_keys(entry, {"layout": Entries, "checksum": str}, id=int, **where)
        names = entry[next(iter(where))]
        given = [path_from(str(name), self._path) for name in np.atleast_1d(names)]
        paths = [self._find(path) for path in given]
        layout = from_stored(entry.get("layout"), self._path)
        if not paths or not isinstance(layout, Layout | None):
            raise InputError("A source needs a file, and its layout must be a raw.Layout.")
        if "array" in entry:
            array = load_array(paths[0])
        else:
            path: Any = list(map(str, paths)) if isinstance(names, list) else str(paths[0])
            try:
                array = read_source(path, layout)
            except USER_ERRORS as error:
                raise SourceError(f"{given[0].name} cannot be read: {error}", given[0]) from None
            self._sources[entry["id"]] |= {"path": path} | ({"layout": layout} if layout else {})
        is_accepted = given[0] in self._found or "checksum" not in entry
        if not is_accepted and checksum(array) != entry["checksum"]:
            raise SourceError(
                f"{paths[0]} has changed since {self._path.name} was saved; point to the original, "
                "or to this file to take it as it is.",
                given[0],
            )
        return array

    def _find(self, path: Path) -> Path:
        """Return where a file is now. One that was moved with another is found by that one."""
        beside = (
            new.with_name(path.name)
            for old, new in self._found.items()
            if old.parent == path.parent
        )
        places = [self._found[path]] if path in self._found else [path, *beside]
        if (place := next((one for one in places if one.is_file()), None)) is None:
            raise SourceError(
                f"{self._path.name} needs {path}, which is not there; point to where it is now.",
                path,
            )
        return place

    def _add_step(self, entry: Entries) -> None:
        number = _new_id(entry, self._steps)
        node: Record
        if "layer" in entry:
            _check_keys(entry, {"settings": Entries}, id=int, layer=str, source=int)
            _known(entry["source"], self._sources, "source")
            node = {"layer": entry["layer"], "settings": self._values(entry, "settings")}
        elif "pick" in entry:
            _check_keys(entry, id=int, pick=(str, int, Items), of=int)
            node = {"pick": from_stored(entry["pick"], self._path), "of": self._step(entry["of"])}
        else:
            node = self._call(entry)
        below = (self._depths[id(given)] for given in inputs_of(node))
        self._steps[number], self._depths[id(node)] = node, 1 + max(below, default=0)
        if self._depths[id(node)] > _LONGEST_CHAIN:
            raise InputError(f"At most {_LONGEST_CHAIN} steps may follow each other.")

    def _call(self, entry: Entries) -> Record:
        optional = {"inputs": Entries, "arguments": Entries, "skip": bool}
        _check_keys(entry, optional, id=int, operation=str)
        node: Record = {"operation": entry["operation"], "inputs": {}}
        node["arguments"] = self._values(entry, "arguments")
        parameters = operation_of(node).parameters
        for key in ("inputs", "arguments"):
            for name, given in entry.get(key, {}).items():
                with _at(entry[key].lines[name]):
                    if name not in parameters:
                        what = f"parameter of {node['operation']}"
                        raise InputError(not_one_of(what, name, parameters))
                    if key == "arguments":
                        parameters[name].check(node[key][name])
                    elif name in node["arguments"]:
                        raise InputError(f"{name!r} is given twice; remove one.")
                    else:
                        node[key][name] = self._input(given)
        for name, parameter in parameters.items():
            if parameter.default is REQUIRED and name not in node["inputs"] | node["arguments"]:
                raise InputError(f"{node['operation']} needs a value for {name}.")
        if entry.get("skip"):
            bypass_name(node)
            node["off"] = True
        return node

    def _input(self, given: Any) -> Any:
        if isinstance(given, dict):
            return tuple((key, self._step(number)) for key, number in given.items())
        return list(map(self._step, given)) if isinstance(given, list) else self._step(given)

    def _layer(self, entry: Entries) -> SavedLayer:
        _check_keys(entry, {"settings": Entries, "table": int}, name=str, type=str, step=int)
        with _at(entry.line):
            if entry["type"] not in LAYER_TYPES:
                raise InputError(not_one_of("type", entry["type"], LAYER_TYPES))
            record, settings = self._step(entry["step"]), self._values(entry, "settings")
            table = self._step(entry["table"]) if "table" in entry else None
        return SavedLayer(entry["name"], entry["type"], record, settings, table, entry.line)

    def _step(self, number: Any) -> Record:
        return _known(number, self._steps, "earlier step")

    def _values(self, entry: Entries, key: str) -> dict[str, Any]:
        values = {}
        for name, stored in entry.get(key, {}).items():
            with _at(entry[key].lines[name]):
                values[name] = from_stored(stored, self._path)
        return values


def _entries(top: Entries, key: str) -> list[Entries]:
    for item, line in zip(top[key], top[key].lines, strict=True):
        if not isinstance(item, Entries):
            raise LineError(line, f"Each entry of `{key}:` needs names with values.")
    return top[key]


def _check_keys(entry: Entries, optional: Mapping[str, Any] = {}, **required: Any) -> None:
    kinds = {**required, **optional}
    words = {int: "a whole number", str: "text", bool: "true or false", Items: "a list"}
    for key, value in entry.items():
        if key not in kinds:
            raise LineError(entry.lines[key], not_one_of("key", key, kinds))
        if not isinstance(value, kinds[key]):
            wanted = "a name" if isinstance(kinds[key], tuple) else "names with values"
            raise LineError(entry.lines[key], f"`{key}:` needs {words.get(kinds[key], wanted)}.")
    if missing := [key for key in required if key not in entry]:
        raise LineError(entry.line, f"`{missing[0]}:` is missing here.")


def _new_id(entry: Entries, known: Mapping[Any, Record]) -> int:
    if not isinstance(number := entry.get("id"), int) or number in known:
        raise LineError(entry.line, "This entry needs an `id:`, a whole number that no other has.")
    return number


def _known(number: Any, known: Mapping[Any, Record], what: str) -> Record:
    if not isinstance(number, int) or number not in known:
        raise InputError(f"No {what} has the id {number!r}.")
    return known[number]


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except (LineError, SourceError):
        raise
    except InputError as error:
        raise LineError(line, str(error)) from None
