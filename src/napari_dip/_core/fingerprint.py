"""Short names for code, which change whenever it does."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

# Their versions stand for their code.
_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}


def of_code(*values: object) -> str:
    """Sum up functions and constants, with all the functions and constants that they name."""
    digest = hashlib.sha256()
    for part in _parts(values, (), {}):
        digest.update(part + b"\0")
    return digest.hexdigest()[:16]


@cache
def of_package(folder: Path) -> str:
    """Sum up every file of a package, its data too."""
    files = sorted(p for p in folder.rglob("*") if "__pycache__" not in p.parts and p.is_file())
    return of_code(*map(_of_file, map(str, files)))


def _parts(value: Any, names: tuple[str, ...], seen: dict[Any, Any]) -> Iterator[bytes]:
    """Yield what a value consists of. ``names`` are those in the code that uses it."""
    value = getattr(value, "__dict__", {}).get("__wrapped__", value)  # a kernel or an intrinsic
    if isinstance(value, np.ndarray):
        yield from (repr((value.shape, value.dtype)).encode(), value.tobytes())
    elif isinstance(value, tuple | list | dict):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _parts(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value))).encode()
    elif not callable(value) and not isinstance(value, ModuleType):
        text = repr(value)
        yield (type(value).__qualname__ if " at 0x" in text else text).encode()
    elif (key := (id(value), names if isinstance(value, ModuleType) else ())) not in seen:
        seen[key] = value
        yield from _definition(value, names, seen)


def _definition(value: Any, names: tuple[str, ...], seen: dict[Any, Any]) -> Iterator[bytes]:
    is_module = isinstance(value, ModuleType)
    module = value.__name__ if is_module else getattr(value, "__module__", None) or ""
    yield str(getattr(value, "__qualname__", None) or getattr(value, "name", module)).encode()
    if module.partition(".")[0] in _LIBRARIES:
        return
    if is_module:
        yield from _parts([vars(value).get(name) for name in names], names, seen)
    elif inspect.isfunction(value):
        codes = list(_nested(value.__code__))
        names = tuple(name for code in codes for name in code.co_names)
        # The file holds what no name leads to, such as the overloads of a stub.
        yield _of_file(value.__code__.co_filename)
        used: list[Any] = []
        used += [(c.co_code, [k for k in c.co_consts if not inspect.iscode(k)]) for c in codes]
        used += [value.__globals__.get(name) for name in names]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _parts([used, names, value.__defaults__], names, seen)
    else:
        yield _of_file(getattr(sys.modules.get(module), "__file__", None) or "")


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in filter(inspect.iscode, code.co_consts):
        yield from _nested(constant)


@cache
def _of_file(path: str) -> bytes:
    with suppress(OSError):  # code typed into a console has no file
        return hashlib.sha256(Path(path).read_bytes()).digest()
    return b""
