"""What an exported script needs before it can call an operation that is not ours."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from napari_dip import extend
from napari_dip._core.declaration import Operation
from napari_dip._core.errors import InputError


def spelling(operation: Operation) -> str:
    """Return the name by which a script calls an operation."""
    if operation.import_path:
        return ".".join(operation.import_path)
    return f"dip.{operation.name}" if operation.is_ours else operation.function.__name__


def definitions(operations: list[Operation], literal: Callable[[Any], str]) -> list[str]:
    """Import the installed operations, and copy out a script's own with all that they name."""
    found: dict[str, str] = {}

    def define(name: str, value: Any) -> None:
        if name in found:
            return
        found[name] = ""
        function = inspect.unwrap(value) if callable(value) else None
        if line := _import_of(name, value):
            found[name] = line
        elif not inspect.isfunction(function):
            found[name] = f"{name} = {literal(value)}"
        else:
            source = textwrap.dedent(inspect.getsource(function))
            scope = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
            own = function.__code__.co_varnames
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Name) and node.id in scope and node.id not in own:
                    define(node.id, scope[node.id])
            del found[name]  # so that it comes after what it uses
            found[name] = f"\n{source}"

    for operation in operations:
        if operation.import_path:
            found[operation.import_path[0]] = f"import {operation.import_path[0]}"
        elif not operation.is_ours:
            try:
                define(operation.function.__name__, operation.function)
            except (OSError, TypeError) as error:
                raise InputError(
                    f"{operation.name} cannot be copied into a script ({error}); install it with "
                    "an entry point, as the manual shows."
                ) from None
    return list(found.values())


def _import_of(name: str, value: Any) -> str | None:
    if inspect.ismodule(value):
        return f"import {value.__name__} as {name}"
    for public in extend.__all__:
        if getattr(extend, public) is value:
            return f"from napari_dip.extend import {public}" + f" as {name}" * (public != name)
    # A function of the script's own is copied; one of a package, or a class, is imported.
    with suppress(AttributeError, KeyError):
        module = sys.modules[value.__module__]
        is_packaged = module.__package__ or module.__name__ in sys.stdlib_module_names
        if is_packaged and getattr(module, value.__name__) is value:
            return f"from {module.__name__} import {value.__name__} as {name}"
    return None
