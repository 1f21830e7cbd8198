"""Reading a workspace file, and checking it and its sources before any step is run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.files import FilePath
from napari_dip._core.parameters import REQUIRED, not_one_of
from napari_dip._core.yaml_text import (
    Entries,
    Items,
    LineError,
    at_line,
    check_keys,
    errors_in,
    parse,
    read_text,
)
from napari_dip.history.editing import bypass_name, operation_of
from napari_dip.history.export import read_source
from napari_dip.history.records import Pixels, Record, inputs_of
from napari_dip.history.stored_values import (
    from_stored,
    load_array,
    path_from,
)
from napari_dip.history.workspace import (
    LAYER_TYPES,
    LONGEST_CHAIN,
    VERSION,
    SavedLayer,
    SourceError,
    checksum,
)
from napari_dip.raw import Layout


def read_workspace(path: FilePath, found: Mapping[Path, Path] | None = None) -> list[SavedLayer]:
    """Read and check a workspace and its sources. No step is run, and an error names the line.

    ``found`` gives, for the path of a `SourceError`, the file to take in its place as it is.
    A source's record has its settings under ``"settings"``.
    """
    path = Path(path)
    text = read_text(path, "workspace")
    with errors_in(path):
        return _Reader(path, found or {}).layers(parse(text))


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
        _check_entry(top, version=object, sources=Items, steps=Items, layers=Items)
        sources = _entries(top, "sources")
        for entry in sources:  # their pixels come last, after all the quick checks
            self._sources[_new_id(entry, self._sources)] = {"pixels": Pixels(None)}
        for entry in _entries(top, "steps"):
            with at_line(entry.line):
                self._add_step(entry)
        layers = [self._layer(entry) for entry in _entries(top, "layers")]
        for entry in sources:
            with at_line(entry.line):
                self._sources[entry["id"]]["pixels"].array = self._pixels(entry)
        for entry in _entries(top, "steps"):
            if "layer" in entry:
                self._steps[entry["id"]] |= self._sources[entry["source"]]
        return layers

    def _pixels(self, entry: Entries) -> Any:
        where = {"array": str} if "array" in entry else {"file": (str, Items)}
        _check_entry(entry, {"layout": Entries, "checksum": str}, id=int, **where)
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
            _check_entry(entry, {"settings": Entries}, id=int, layer=str, source=int)
            _known(entry["source"], self._sources, "source")
            node = {"layer": entry["layer"], "settings": self._values(entry, "settings")}
        elif "pick" in entry:
            _check_entry(entry, id=int, pick=(str, int, Items), of=int)
            node = {"pick": from_stored(entry["pick"], self._path), "of": self._step(entry["of"])}
        else:
            node = self._call(entry)
        below = (self._depths[id(given)] for given in inputs_of(node))
        self._steps[number], self._depths[id(node)] = node, 1 + max(below, default=0)
        if self._depths[id(node)] > LONGEST_CHAIN:
            raise InputError(f"At most {LONGEST_CHAIN} steps may follow each other.")

    def _call(self, entry: Entries) -> Record:
        optional = {"inputs": Entries, "arguments": Entries, "skip": bool}
        _check_entry(entry, optional, id=int, operation=str)
        node: Record = {"operation": entry["operation"], "inputs": {}}
        node["arguments"] = self._values(entry, "arguments")
        parameters = operation_of(node).parameters
        for key in ("inputs", "arguments"):
            for name, given in entry.get(key, {}).items():
                with at_line(entry[key].lines[name]):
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
        _check_entry(entry, {"settings": Entries, "table": int}, name=str, type=str, step=int)
        with at_line(entry.line):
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
            with at_line(entry[key].lines[name]):
                values[name] = from_stored(stored, self._path)
        return values


def _entries(top: Entries, key: str) -> list[Entries]:
    for item, line in zip(top[key], top[key].lines, strict=True):
        if not isinstance(item, Entries):
            raise LineError(line, f"Each entry of `{key}:` needs names with values.")
    return top[key]


def _check_entry(entry: Entries, optional: Mapping[str, Any] = {}, **required: Any) -> None:
    kinds = {**required, **optional}
    words = {int: "a whole number", str: "text", bool: "true or false", Items: "a list"}
    check_keys(entry, kinds)
    for key, value in entry.items():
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
