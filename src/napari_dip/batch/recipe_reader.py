"""Reading a recipe, and checking it against the operations' signatures before any work starts."""

import dataclasses
import os
from pathlib import Path
from typing import Any, get_args, get_origin

from napari_dip._core.errors import InputError
from napari_dip._core.limits import as_matrix
from napari_dip._core.operation import LOCAL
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
    read_text,
)
from napari_dip.batch.steps import FILE_SPACING, Branch, Step, holds_pictures, may_be_picture
from napari_dip.raw import Layout

VERSION = 2  # which adds `name`, `use` and `spacing: file`; all that 1 says means the same
INPUT = "input"  # in `from:`, the picture that the recipe runs on
_STEP_FORM = "such as `- halftone.ordered: {size: 4}`"


def read_steps(path: Path) -> tuple[Step, ...]:
    """Read a recipe file."""
    return parse_steps(read_text(path), path)


def parse_steps(text: str, path: Path) -> tuple[Step, ...]:
    """Read a recipe's text. ``path`` names it in errors, and is where its file names start."""
    with errors_in(path):
        top = parse(text)
        if not isinstance(top, Entries):
            raise LineError(1, "A recipe has `version: 1`, then `steps:` and a list of steps.")
        if top.get("version") not in (1, "1", VERSION, str(VERSION), None):
            raise LineError(
                top.lines["version"],
                f"This recipe has version {top['version']!r}, and this napari-dip reads up to "
                f"{VERSION}; upgrade napari-dip.",
            )
        check_keys(top, ("version", "spacing", "steps"))
        if top.get("version") is None:
            raise LineError(1, "The version is missing; start the recipe with `version: 1`.")
        if top.get("spacing", FILE_SPACING) != FILE_SPACING:
            problem = "Here, only `spacing: file` is valid; give numbers in the step itself."
            raise LineError(top.lines["spacing"], problem)
        return _Reader(path.absolute().parent, "spacing" in top).steps(top, is_main=True)


class _Reader:
    def __init__(self, folder: Path, uses_file_spacing: bool) -> None:
        self._folder, self._uses_file_spacing = folder, uses_file_spacing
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
        if self._uses_file_spacing and "spacing" in parameters:
            arguments["spacing"] = FILE_SPACING
        if given:
            check_keys(given, parameters, f"parameter of {name}")
            for key, value in given.items():
                with at_line(given.lines[key]):
                    arguments[key] = self._argument(parameters[key], value)
        # A branch may start from nothing but numbers, as a transfer function does.
        if not holds_pictures(first.kind) and (is_main or first.name not in arguments):
            raise InputError(f"{name} does not work on a picture, so it cannot be a step.")
        if first.name in arguments and not is_first:
            raise InputError(f"{first.name} is the result so far; leave it out.")
        for key, parameter in list(parameters.items())[1:]:
            if parameter.default is REQUIRED and key not in arguments:
                raise InputError(f"{name} needs a value for {key!r}.")
        step = Step(name, arguments, _parts(entries), self._new_name(entries.get("name")))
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
        if holds_pictures(kind):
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
        check_keys(entries, ("from", "layout", "steps"))
        path = None if entries["from"] == INPUT else self._file(str(entries["from"]))
        layout = _build_dataclass(Layout, entries["layout"]) if "layout" in entries else None
        return Branch(path, layout, self.steps(entries) if "steps" in entries else ())

    def _file(self, name: str) -> Path:
        path = self._folder / os.path.expanduser(name)  # noqa: PTH111 (never raises)
        if not os.path.isfile(path):  # noqa: PTH113 (nor does this)
            raise InputError(f"There is no file {path}; names start from the recipe's folder.")
        return path


def _is_branch(value: Any) -> bool:
    return isinstance(value, Entries) and ("from" in value or "use" in value)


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
    if step.pick or may_be_picture(result):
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
