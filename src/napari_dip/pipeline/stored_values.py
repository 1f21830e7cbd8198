"""Arguments and settings as plain YAML values, and back. Reading one never runs code.

A sequence is a tuple. Every other kind that YAML lacks is a mapping whose first key names it.
"""

import dataclasses
import importlib
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import not_one_of
from napari_dip.pipeline.catalog import TOPICS
from napari_dip.pipeline.export import changed_fields, save_beside

_MOST_INLINE = 64  # numbers; a larger array goes in a file of its own
_KINDS = ("array", "bytes", "list", "map", "number", "object", "pairs", "path")


def to_stored(value: Any, document: Path | None) -> Any:
    """Convert a value for the file ``document``. With None, only check that this can be done."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        items = [to_stored(item, document) for item in value]
        return items if isinstance(value, tuple) else {"list": items}
    if isinstance(value, dict):
        if all(isinstance(key, str) for key in value):
            return {"map": {key: to_stored(item, document) for key, item in value.items()}}
        return {"pairs": to_stored(tuple(value.items()), document)}
    if isinstance(value, os.PathLike):
        return {"path": document and relative_name(value, document)}
    if isinstance(value, bytes):
        return {"bytes": document and save_beside(document, np.frombuffer(value, np.uint8)).name}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        if value.dtype.kind != "U" and 0 < value.size <= _MOST_INLINE and np.isfinite(value).all():
            return {"array": value.tolist(), "dtype": value.dtype.name}
        return {"array": document and save_beside(document, value).name}
    name = f"{type(value).__module__.partition('.')[2].partition('.')[0]}.{type(value).__name__}"
    if dataclasses.is_dataclass(value) and _public_class(name) is type(value):
        fields = {key: to_stored(item, document) for key, item in changed_fields(value).items()}
        return {"object": name, "fields": fields}
    raise InputError(f"A {type(value).__name__} cannot be stored in a workspace.")


def from_stored(stored: Any, document: Path) -> Any:
    """Undo `to_stored`."""
    if isinstance(stored, list):
        return tuple(from_stored(item, document) for item in stored)
    if not isinstance(stored, dict):
        return stored
    kind = next((key for key in stored if key in _KINDS), None)
    if kind is None:
        raise InputError(not_one_of("kind of value", next(iter(stored), ""), _KINDS))
    try:
        return _built(kind, stored, document)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(f"This is not a valid {kind} ({error}); correct it.") from None


def relative_name(path: Any, document: Path) -> str:
    """Name a file from a document's folder, so that the two can move together."""
    target = Path(path).absolute()
    try:
        return Path(os.path.relpath(target, document.absolute().parent)).as_posix()
    except ValueError:  # it is on another drive
        return Path(target).as_posix()


def path_from(name: str, document: Path) -> Path:
    """Undo `relative_name`."""
    return Path(os.path.normpath(document.absolute().parent / name))


def load_array(path: Path) -> np.ndarray:
    """Read an array that was saved beside a document."""
    try:
        with path.open("rb") as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}; put it back.") from None
    except (ValueError, EOFError):
        raise InputError(f"{path} is not a whole .npy file of numbers; restore it.") from None


def _built(kind: str, stored: dict[str, Any], document: Path) -> Any:
    content = stored[kind]
    if kind in ("array", "bytes") and isinstance(content, str):
        array = load_array(path_from(content, document))
        return array.tobytes() if kind == "bytes" else array
    if kind == "array":
        if (dtype := np.dtype(stored["dtype"])).kind not in "biuf":
            raise InputError(f"An array holds numbers, not {dtype}.")
        return np.array(content, dtype)
    if kind == "object":
        if (build := _public_class(content)) is None:
            raise InputError(f"{content!r} is not one of napari-dip's classes.")
        return build(**{key: from_stored(v, document) for key, v in stored["fields"].items()})
    if kind == "map":
        return {key: from_stored(item, document) for key, item in content.items()}
    if kind == "path":
        return path_from(content, document)
    return {"number": float, "list": list, "pairs": dict}[kind](from_stored(content, document))


def _public_class(name: str) -> Any:
    package, _, member = name.partition(".")
    if package not in (*TOPICS, "raw"):
        return None
    module = importlib.import_module(f"napari_dip.{package}")
    found = getattr(module, member) if member in module.__all__ else None
    return found if isinstance(found, type) and dataclasses.is_dataclass(found) else None
