"""Operations by name: ours, those of installed packages, and those that a script has declared."""

import importlib
import warnings
from collections.abc import Callable
from functools import cache
from importlib import metadata
from typing import Any

from napari_dip._core.declaration import LOCAL, declared_elsewhere, describe, is_operation
from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.gray import to_gray
from napari_dip._core.metadata import set_metadata
from napari_dip._core.parameters import nearest
from napari_dip._core.stacking import stack_pictures

TOPICS = ("enhance", "geometry", "frequency", "morphology", "edges", "halftone", "panel")
ENTRY_POINTS = "napari_dip.operations"

Function = Callable[..., Any]


def operations() -> dict[str, Function]:
    """Return every operation that can be a recipe step, by name: ``"halftone.ordered"``."""
    groups = ("", *TOPICS, *_entry_points())
    return {name: found for group in groups for name, found in _in_group(group).items()}


def other_operations() -> dict[str, Function]:
    """Return the operations that are not ours: installed ones, then a script's or the console's."""
    found = {name: f for group in _entry_points() for name, f in _in_group(group).items()}
    packages = {entry.module.partition(".")[0] for entry in _entry_points().values()}
    return found | {
        name: function
        for name, function in list(declared_elsewhere.items())
        if describe(function).name == name and function.__module__.partition(".")[0] not in packages
    }


def find_operation(name: str) -> Function:
    """Return an operation, importing only its own topic or entry point."""
    group = name.rpartition(".")[0]
    if name == "set_metadata":  # a step, but no method to offer or to sweep
        return set_metadata
    if name == "files.to_srgb":  # in workspaces of version 1; a step converts by itself
        return importlib.import_module("napari_dip.files").to_srgb
    if found := (declared_elsewhere if group == LOCAL else _in_group(group)).get(name):
        return found
    names = list(operations())
    same_function = [n for n in names if n.rpartition(".")[2] == name.rpartition(".")[2]]
    guess = same_function[0] if same_function else nearest(name, names)
    hint = f"Did you mean {guess!r}?" if guess else "dip.batch.operations() lists the valid ones."
    if group not in ("", *TOPICS) and not guess:
        hint += " Another package's step needs that package to be installed and working."
    raise InputError(f"Unknown step {name!r}. {hint}")


@cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    found: dict[str, metadata.EntryPoint] = {}
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        if entry.name in (LOCAL, *TOPICS, *found):
            _leave_out(entry, "its name is taken")
        else:
            found[entry.name] = entry
    return found


@cache
def _in_group(group: str) -> dict[str, Function]:
    if not group:
        return {"to_gray": to_gray, "stack_pictures": stack_pictures}
    if group not in TOPICS:
        return _load(_entry_points()[group]) if group in _entry_points() else {}
    module = importlib.import_module(f"napari_dip.{group}")
    found = {f"{group}.{name}": getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if is_operation(value)}


def _load(entry: metadata.EntryPoint) -> dict[str, Function]:
    try:
        module = importlib.import_module(entry.module)
        names = [entry.attr] if entry.attr else getattr(module, "__all__", dir(module))
        members = {name: getattr(module, name) for name in names if not name.startswith("_")}
    except (Exception, SystemExit) as error:
        _leave_out(entry, f"{type(error).__name__}: {error}")
        return {}
    found = {}
    for name, value in members.items():
        if is_operation(value) and not (declared := describe(value)).is_ours:
            declared.name, declared.import_path = f"{entry.name}.{name}", (entry.module, name)
            found[declared.name] = value
    return found


def _leave_out(entry: metadata.EntryPoint, cause: str) -> None:
    warnings.warn(
        f"The operations of {entry.name} = {entry.value!r} are left out ({cause}); mend or "
        "uninstall that package.",
        InputWarning,
        stacklevel=2,
    )
