"""What exporting a history as a script and as a recipe have in common."""

import dataclasses
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip import files
from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import replacing
from napari_dip._core.operation import describe
from napari_dip._core.stack import has_channels, is_lazy
from napari_dip.batch.catalog import find_operation
from napari_dip.files.reading import read_image
from napari_dip.history.records import Record, replay


def check_replay(record: Record, data: Any) -> dict[int, Any]:
    """Replay a record, and refuse it unless it still gives a layer's ``data``."""
    values = replay(record)
    if not same_pixels(values[id(record)], data):
        raise InputError(
            "The layer, or one that it was made from, was changed afterwards, so these steps no "
            "longer give its pixels; run them again, then export the new layer."
        )
    return values


def same_pixels(first: Any, second: Any) -> bool:
    """Compare two arrays. Of a lazy stack, which may be huge, three planes stand for the rest."""
    if np.shape(first) != np.shape(second):
        return False
    if hasattr(first, "equals"):  # a table
        return first.equals(second)
    if (is_lazy(first) or is_lazy(second)) and first.ndim - has_channels(first.shape) > 2:
        planes = {0, len(first) // 2, len(first) - 1}
        return all(same_pixels(first[index], second[index]) for index in planes)
    return np.array_equal(np.asarray(first), np.asarray(second), equal_nan=True)


def changed_arguments(call: Record) -> dict[str, Any]:
    """Return a call's plain arguments that are not its defaults, in the signature's order."""
    parameters = describe(find_operation(call["operation"])).parameters
    given = call["arguments"]
    return {
        name: given[name]
        for name, parameter in parameters.items()
        if name in given and not _equal(given[name], parameter.default)
    }


def changed_fields(value: Any) -> dict[str, Any]:
    """Return the fields that a dataclass must be given to be built again."""
    return {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.init and not _equal(getattr(value, field.name), field.default)
    }


def read_source(path: Any, layout: Any) -> Any:
    """Read a source's file, or its list of files as a stack."""
    return (read_image if isinstance(path, list) else files.read)(path, layout)


def file_of(source: Record) -> Any:
    """Return a source layer's path, or list of paths, if reading it still gives its pixels."""
    with suppress(ValueError, OSError):
        if path := source.get("path"):
            seen, stored = source["pixels"].array, read_source(path, source.get("layout"))
            if stored.dtype == seen.dtype and same_pixels(stored, seen):
                if isinstance(path, list):
                    return [str(Path(one).absolute()) for one in path]
                return str(Path(path).absolute())
    return None


def save_beside(export: Path, array: Any) -> Path:
    """Save pixels that no file holds. The name follows from them, so it replaces no others."""
    digest = hashlib.sha256(repr((array.shape, array.dtype.str)).encode())
    for block in _blocks(array):
        digest.update(block)
    path = export.with_name(f"{export.stem}-{digest.hexdigest()[:10]}.npy")
    header = {"descr": array.dtype.str, "fortran_order": False, "shape": tuple(array.shape)}
    with replacing(path) as draft, draft.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        file.writelines(_blocks(array))
    return path


def _blocks(array: Any) -> Iterator[bytes]:
    """Yield an array's bytes, a plane at a time if it is lazy."""
    leading = array.shape[:-2] if not isinstance(array, np.ndarray) else ()
    for index in np.ndindex(leading[:-1] if has_channels(array.shape) else leading):
        progress.checkpoint()
        yield np.asarray(array[index]).tobytes()


def _equal(value: Any, default: Any) -> bool:
    return not isinstance(value, np.ndarray) and value == default
