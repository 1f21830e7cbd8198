"""Reading a recipe, and checking it against the operations' signatures before any work starts."""

import dataclasses
import os
from pathlib import Path
from typing import Any, get_args, get_origin

from napari_dip._core.declaration import LOCAL
from napari_dip._core.errors import InputError
from napari_dip._core.limits import as_matrix
from napari_dip._core.parameters import REQUIRED, Parameter, Role, not_one_of
from napari_dip._core.tones import as_limits
from napari_dip._core.yaml_text import (
    Entries,
    Items,
    LineError,
    at_line,
    check_keys,
    errors_in,
    parse,
)
from napari_dip.pipeline.steps import FILE_SPACING, VERSION, Branch, Step
from napari_dip.raw import Layout

INPUT = "input"  # in `from:`, the picture that the recipe runs on
_STEP_FORM = "such as `- halftone.ordered: {size: 4}`"


def parse_recipe(text: str, path: Path) -> tuple[tuple[Step, ...], Layout | None]:
    """Read a recipe's steps and layout. ``path`` is for errors and for its file names."""
    with errors_in(path):
        top = parse(text)
        if not isinstance(top, Entries):
            raise LineError(
                1, f"A recipe has `version: {VERSION}`, then `steps:` and a list of steps."
            )
        if top.get("version") not in (1, "1", 2, "2", VERSION, str(VERSION), None):
            raise LineError(
                top.lines["version"],
                f"This recipe has version {top['version']!r}, and this napari-dip reads up to "
                f"{VERSION}; upgrade napari-dip.",
            )
        check_keys(top, ("version", "spacing", "layout", "steps"))
        if top.get("version") is None:
            raise LineError(
                1, f"The version is missing; start the recipe with `version: {VERSION}`."
            )
        if top.get("spacing", FILE_SPACING) != FILE_SPACING:
            problem = "Here, only `spacing: file` is valid; give numbers in the step itself."
            raise LineError(top.lines["spacing"], problem)
        reader = _Reader(path.absolute().parent, int(top["version"]), "spacing" in top)
        with at_line(top.lines.get("layout", 1)):
            layout = _layout(top)
        return reader.steps(top, is_main=True), layout


class _Reader:
    def __init__(self, folder: Path, version: int, uses_file_spacing: bool) -> None:
        self._folder, self._version, self._uses_file_spacing = folder, version, uses_file_spacing
        self._names: set[str] = set()

    def steps(self, owner: Entries, *, is_main: bool = False) -> tuple[Step, ...]:
        items = owner.get("steps")
        if not isinstance(items, Items) or not items:
            line = owner.lines.get("steps", owner.line)
            raise LineError(line, f"`steps:` needs a list of steps, {_STEP_FORM}.")
        steps: list[Step] = []
        for item, line in zip(items, items.lines, strict=True):
            with at_line(line):
                steps.append(self._step(item, line, is_first=not steps, is_main=is_main))
                if is_main:
                    _check_result(steps[-1], is_last=len(steps) == len(items))
        return tuple(steps)

    def _step(self, item: Any, line: int, *, is_first: bool, is_main: bool) -> Step:
        entries = {item: None} if isinstance(item, str) else item
        keys = entries if isinstance(entries, dict) else []
        names = [key for key in keys if key not in ("pick", "name")]
        if len(names) != 1:
            raise InputError(f"A step is one operation with its parameters inside, {_STEP_FORM}.")
        name, given = names[0], entries[names[0]]
        if name.startswith(f"{LOCAL}."):
            raise InputError(
                f"{name} was declared in a script, and a recipe takes only installed operations; "
                "give it an entry point, as the manual shows, or export a script."
            )
        parameters = Step(name).declared.parameters
        first = next(iter(parameters.values()))
        if given is not None and not isinstance(given, Entries):
            raise InputError(f"The parameters of {name} need names, {_STEP_FORM}.")
        arguments: dict[str, Any] = {}
        if self._uses_file_spacing and "spacing" in parameters and name != "set_metadata":
            arguments["spacing"] = FILE_SPACING
        if given:
            check_keys(given, parameters, f"parameter of {name}")
            for key, value in given.items():
                with at_line(given.lines[key]):
                    arguments[key] = self._argument(parameters[key], value)
        # A branch may start from nothing but numbers, as a transfer function does.
        if not first.kind.holds_pictures and (is_main or first.name not in arguments):
            raise InputError(f"{name} does not work on a picture, so it cannot be a step.")
        if first.name in arguments and not is_first:
            raise InputError(f"{first.name} is the result so far; leave it out.")
        for key, parameter in list(parameters.items())[1:]:
            if parameter.default is REQUIRED and key not in arguments:
                raise InputError(f"{name} needs a value for {key!r}.")
        step = Step(
            name, arguments, _parts(entries), self._new_name(entries.get("name")), self._version
        )
        _check_pick(step)
        return step

    def _new_name(self, name: Any) -> str | None:
        if name is not None:
            if not isinstance(name, str) or not name or name in self._names:
                raise InputError(f"A step's name must be a word that no other has, not {name!r}.")
            self._names.add(name)
        return name

    def _argument(self, parameter: Parameter, value: Any) -> Any:
        kind, name = parameter.kind, parameter.name
        types = (kind.base, *get_args(kind.base))
        if name == "spacing" and value == FILE_SPACING:
            return value
        value = parameter.check(value)
        if value is None or (isinstance(value, str) and value in kind.choices):
            return value
        if _is_branch(value):
            return self._branch(value)
        if kind.holds_pictures:
            return self._pictures(name, value)
        if isinstance(value, str) and (Path in types or str in types) and kind.base is not str:
            return self._file(value)
        record_type: Any = next((t for t in types if dataclasses.is_dataclass(t)), None)
        if record_type and isinstance(value, Entries):
            return _build_dataclass(record_type, value)
        if name == "value_range":
            return as_limits(value)
        if get_origin(kind.base) is tuple:
            return _numbers(name, get_args(kind.base), value)
        if isinstance(value, int) and int in types:
            return value
        if kind.role and not isinstance(value, list):
            raise InputError(
                f"{name} needs a list of rows such as [[1, 2], [3, 4]], not {value!r}."
            )
        if kind.role is Role.MATRIX and all(not isinstance(row, str) for row in value):
            as_matrix(value if any(isinstance(row, list) for row in value) else [value], name)
        if record_type and not isinstance(value, list):
            raise InputError(f"{name} needs the fields of a {record_type.__name__}, not {value!r}.")
        return _plain(value)

    def _pictures(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            return Branch(None if value == INPUT else self._file(value))
        if isinstance(value, Entries):
            if _is_branch(value):
                return self._branch(value)
            return {key: self._pictures(name, item) for key, item in value.items()}
        if isinstance(value, list) and all(isinstance(item, str | Entries) for item in value):
            return [self._pictures(name, item) for item in value]
        raise InputError(f"{name} needs a picture's file name, or `{{from: ..., steps: [...]}}`.")

    def _branch(self, entries: Entries) -> Branch:
        if "use" in entries:
            check_keys(entries, ("use", "pick", "steps"))
            if (name := str(entries["use"])) not in self._names:
                raise InputError(f"No earlier step has `name: {name}`; add that line under one.")
            steps = self.steps(entries) if "steps" in entries else ()
            return Branch(steps=steps, use=name, pick=_parts(entries))
        if "paired" in entries:
            check_keys(entries, ("paired", "layout", "steps"))
            start: dict[str, Any] = {"paired": _pair(entries["paired"])}
        else:
            check_keys(entries, ("from", "frozen", "layout", "steps"))
            start = {"path": None if entries["from"] == INPUT else self._file(str(entries["from"]))}
            start["frozen"] = Parameter("frozen", bool).check(entries.get("frozen", False))
        steps = self.steps(entries) if "steps" in entries else ()
        return Branch(layout=_layout(entries), steps=steps, **start)

    def _file(self, name: str) -> Path:
        path = self._folder / os.path.expanduser(name)  # noqa: PTH111 (never raises)
        if not os.path.isfile(path):  # noqa: PTH113 (nor does this)
            raise InputError(f"There is no file {path}; names start from the recipe's folder.")
        return path


def _is_branch(value: Any) -> bool:
    return isinstance(value, Entries) and bool({"from", "use", "paired"} & value.keys())


def _pair(value: Any) -> tuple[str, str]:
    is_text = isinstance(value, list) and all(isinstance(part, str) for part in value)
    if not is_text or len(value) != 2 or value[0] in ("", value[1]):
        raise InputError(
            "`paired` needs a part of the input's name and what its partner has instead, such as "
            f"[_dna, _gfp], not {value!r}; put numbers in quotes."
        )
    return value[0], value[1]


def _layout(entries: Entries) -> Layout | None:
    return _build_dataclass(Layout, entries["layout"]) if "layout" in entries else None


def _parts(entries: Any) -> tuple[Any, ...]:
    pick = entries.get("pick", [])
    parts = pick if isinstance(pick, list) else [pick]
    for part in parts:
        if not isinstance(part, str | int | list):
            raise InputError(f"`pick` needs a name or an index, not {part!r}.")
    return tuple(tuple(part) if isinstance(part, list) else part for part in parts)


def _check_pick(step: Step) -> None:
    result = step.declared.result.base
    if step.pick and get_origin(result) is tuple and Ellipsis not in get_args(result):
        count = len(get_args(result))
        if step.pick[0] not in range(-count, count):
            raise InputError(
                f"{step.operation} gives {count} things, so `pick` needs a plain number from 0 to "
                f"{count - 1}, not {step.pick[0]!r}."
            )
    if step.pick and dataclasses.is_dataclass(result):
        valid = {*(f.name for f in dataclasses.fields(result)), *dir(result)}
        if step.pick[0] not in (public := sorted(n for n in valid if not n.startswith("_"))):
            raise InputError(not_one_of(f"part of {step.operation}", step.pick[0], public))


def _check_result(step: Step, *, is_last: bool) -> None:
    result = step.declared.result
    if step.pick or result.may_be_picture:
        return
    is_record = dataclasses.is_dataclass(result.base)
    if is_record or get_origin(result.base) is tuple:
        example = dataclasses.fields(result.base)[0].name if is_record else 0
        raise InputError(
            f"{step.operation} gives several things; choose one with a line such as "
            f"`pick: {example}` under it."
        )
    if not is_last:
        raise InputError(f"{step.operation} gives no picture, so it must be the last step.")


def _build_dataclass(record_type: Any, entries: Any) -> Any:
    fields = [field.name for field in dataclasses.fields(record_type) if field.init]
    if not isinstance(entries, Entries):
        raise InputError(f"A {record_type.__name__} needs named fields: {', '.join(fields)}.")
    check_keys(entries, fields, f"field of {record_type.__name__}")
    try:
        return record_type(
            **{key: tuple(v) if isinstance(v, list) else v for key, v in entries.items()}
        )
    except TypeError as error:
        raise InputError(f"The {record_type.__name__} is incomplete: {error}.") from None


def _numbers(name: str, annotations: tuple[Any, ...], value: Any) -> tuple[Any, ...]:
    if isinstance(value, list) and Ellipsis in annotations:
        annotations = annotations[:1] * len(value)
    if not isinstance(value, list) or len(value) != len(annotations):
        raise InputError(f"{name} needs {len(annotations)} numbers in brackets, not {value!r}.")
    return tuple(Parameter(name, a).check(v) for a, v in zip(annotations, value, strict=True))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
