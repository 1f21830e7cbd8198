"""Reading a workspace file, and checking it and its sources before any step is run."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.declaration import describe
from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.files import FilePath
from napari_dip._core.operation import map_items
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
from napari_dip.pipeline.catalog import find_operation
from napari_dip.pipeline.editing import bypassed
from napari_dip.pipeline.export import read_source
from napari_dip.pipeline.graph import Call, Node, Pick, Source, inputs_of
from napari_dip.pipeline.stored_values import from_stored, load_array, path_from
from napari_dip.pipeline.workspace import (
    LAYER_TYPES,
    LONGEST_CHAIN,
    VERSION,
    SavedLayer,
    SourceError,
    checksum,
    file_checksum,
)
from napari_dip.raw import Layout

# Gives a source's pixels what its settings say. It gets their path and layout as keywords.
Restore = Callable[..., Any]


def read_workspace(
    path: FilePath, restore: Restore, found: Mapping[Path, Path] = {}
) -> tuple[list[SavedLayer], int]:
    """Return a workspace's layers and its version. No step is run, and an error names the line.

    ``found`` gives, for the path of a `SourceError`, the file to take in its place as it is.
    """
    path = Path(path)
    text = read_text(path, "workspace")
    with errors_in(path):
        top = parse(text)
        return _Reader(path, restore, found).layers(top), int(top["version"])


class _Reader:
    def __init__(self, path: Path, restore: Restore, found: Mapping[Path, Path]) -> None:
        self._path, self._restore, self._found = path, restore, found
        self._sources: dict[int, tuple[Any, dict[str, Any]]] = {}
        self._steps: dict[int, Node] = {}
        self._depths: dict[Node, int] = {}

    def layers(self, top: Any) -> list[SavedLayer]:
        if not isinstance(top, Entries) or top.get("version") is None:
            raise LineError(1, "A workspace starts with its `version`; is it the right file?")
        if "steps" in top and not {"sources", "layers"} & top.keys():
            raise LineError(1, "This is a recipe, not a workspace; use Open recipe.")
        if top["version"] not in (1, "1", VERSION, str(VERSION)):
            raise LineError(
                top.lines["version"],
                f"This workspace has version {top['version']!r}, and this napari-dip reads up to "
                f"{VERSION}; upgrade napari-dip.",
            )
        _check_entry(top, version=object, sources=Items, steps=Items, layers=Items)
        for entry in _entries(top, "sources"):
            with at_line(entry.line):
                number = _new_id(entry, self._sources)
                self._sources[number] = self._pixels(entry)
        for entry in _entries(top, "steps"):
            with at_line(entry.line):
                self._add_step(entry)
        return [self._layer(entry) for entry in _entries(top, "layers")]

    def _pixels(self, entry: Entries) -> tuple[Any, dict[str, Any]]:
        where = {"array": str} if "array" in entry else {"file": (str, Items)}
        _check_entry(entry, {"layout": Entries, "checksum": str}, id=int, **where)
        names = entry[next(iter(where))]
        given = [path_from(str(name), self._path) for name in np.atleast_1d(names)]
        paths = [self._find(path) for path in given]
        layout = from_stored(entry.get("layout"), self._path)
        if not paths or not isinstance(layout, Layout | None):
            raise InputError("A source needs a file, and its layout must be a raw.Layout.")
        if "array" in entry:
            array, file = load_array(paths[0]), {}
        else:
            path: Any = list(map(str, paths)) if isinstance(names, list) else str(paths[0])
            try:
                array, file = read_source(path, layout).pixels, {"path": path, "layout": layout}
            except USER_ERRORS as error:
                raise SourceError(f"{given[0].name} cannot be read: {error}", given[0]) from None
        self._check(given[0], entry.get("checksum"), lambda: checksum(array))
        return array, file

    def _check(self, path: Path, stored: Any, found: Callable[[], str]) -> None:
        if stored is not None and path not in self._found and found() != stored:
            raise SourceError(
                f"{self._find(path)} has changed since {self._path.name} was saved; point to the "
                "original, or to this file to take it as it is.",
                path,
            )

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
        node: Node
        if "layer" in entry:
            _check_entry(entry, {"settings": Entries}, id=int, layer=str, source=int)
            array, file = _known(entry["source"], self._sources, "source")
            settings = self._values(entry, "settings")
            node = Source(entry["layer"], self._restore(array, settings, **file))
        elif "pick" in entry:
            _check_entry(entry, id=int, pick=(str, int, Items), of=int)
            node = Pick(self._step(entry["of"]), from_stored(entry["pick"], self._path))
        else:
            node = self._call(entry)
        self._steps[number] = node
        self._depths[node] = 1 + max(map(self._depths.__getitem__, inputs_of(node)), default=0)
        if self._depths[node] > LONGEST_CHAIN:
            raise InputError(f"At most {LONGEST_CHAIN} steps may follow each other.")

    def _call(self, entry: Entries) -> Call:
        optional = {"inputs": Entries, "arguments": Entries, "checksums": Entries, "skip": bool}
        _check_entry(entry, optional, id=int, operation=str)
        function, arguments = find_operation(entry["operation"]), self._values(entry, "arguments")
        parameters, inputs = describe(function).parameters, {}
        for key in ("inputs", "arguments"):
            for name, given in entry.get(key, {}).items():
                with at_line(entry[key].lines[name]):
                    if name not in parameters:
                        what = f"parameter of {entry['operation']}"
                        raise InputError(not_one_of(what, name, parameters))
                    if key == "arguments":
                        parameters[name].check(arguments[name])
                    elif name in arguments:
                        raise InputError(f"{name!r} is given twice; remove one.")
                    else:
                        inputs[name] = map_items(self._step, given)
        for name, parameter in parameters.items():
            if parameter.default is REQUIRED and name not in inputs | arguments:
                raise InputError(f"{entry['operation']} needs a value for {name}.")
        for name, stored in entry.get("checksums", {}).items():
            if isinstance(path := arguments.get(name), Path):
                arguments[name] = self._find(path)
                self._check(path, stored, partial(file_checksum, arguments[name]))
        call = Call(function, inputs, arguments, entry.get("skip", False))
        if call.off:
            bypassed(call)
        return call

    def _layer(self, entry: Entries) -> SavedLayer:
        _check_entry(entry, {"settings": Entries, "table": int}, name=str, type=str, step=int)
        with at_line(entry.line):
            if entry["type"] not in LAYER_TYPES:
                raise InputError(not_one_of("type", entry["type"], LAYER_TYPES))
            node, settings = self._step(entry["step"]), self._values(entry, "settings")
            table = self._step(entry["table"]) if "table" in entry else None
        return SavedLayer(entry["name"], entry["type"], node, settings, table, entry.line)

    def _step(self, number: Any) -> Node:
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


def _new_id(entry: Entries, known: Mapping[int, Any]) -> int:
    if not isinstance(number := entry.get("id"), int) or number in known:
        raise LineError(entry.line, "This entry needs an `id:`, a whole number that no other has.")
    return number


def _known(number: Any, known: Mapping[int, Any], what: str) -> Any:
    if not isinstance(number, int) or number not in known:
        raise InputError(f"No {what} has the id {number!r}.")
    return known[number]
