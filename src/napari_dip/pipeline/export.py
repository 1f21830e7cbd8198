"""What exporting a history as a script and as a recipe have in common."""

import dataclasses
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import replacing
from napari_dip._core.metadata import differences
from napari_dip._core.operation import pixels_of
from napari_dip._core.picture import Picture
from napari_dip._core.stack import has_channels, is_lazy
from napari_dip._core.tones import unless_default
from napari_dip.files.reading import read_image, read_picture
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Call, Node, Source, rewritten, sets_metadata, with_metadata


class Export:
    """A graph as another process would see it, checked against a layer's or a table's ``data``.

    In ``node``, each source is what reading its file gives, or else bare pixels. All else that its
    layer said, such as contrast limits, is set by a step.
    """

    def __init__(self, node: Node, data: Any) -> None:
        self.data, self.evaluator = data, Evaluator()
        self.node = rewritten([node], lambda _, one: _as_stored(one))[node]
        if not self.gives_data(self.node):
            raise InputError(
                "The layer, or one that it was made from, was changed afterwards, so these steps "
                "no longer give its pixels; run them again, then export the new layer."
            )

    def gives_data(self, node: Node) -> bool:
        """Say whether a graph gives the very same pixels or table."""
        return same_pixels(pixels_of(self.evaluator.value(node)), self.data)


def _as_stored(node: Any) -> Node:
    if sets_metadata(node):  # it joins the step that its source may just have got
        return with_metadata(node.inputs["image"], **node.arguments)
    if not isinstance(node, Source) or not isinstance(seen := node.value, Picture):
        return node
    stored = file_of(seen) or Picture(seen.pixels)
    changes = differences(seen, vars(stored))
    own, shown = (unless_default(one.value_range, one.pixels.dtype) for one in (stored, seen))
    changes |= {"value_range": seen.value_range} if own != shown else {}
    return with_metadata(replace(node, value=stored), **changes)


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


def changed_arguments(call: Call) -> dict[str, Any]:
    """Return the plain arguments that a call could not leave out, in the signature's order."""
    operation = call.operation
    # A default matters where a picture would imply something else.
    implied = {"interpolation": "nearest" if call.implied.get("labels") else None}
    return {
        name: value
        for name, default in operation.defaults.items()
        if not _equal(value := call.arguments.get(name, default), default)
        or (name in call.arguments and (name in operation.implied or implied.get(name)))
    }


def shown_arguments(call: Call) -> dict[str, Any]:
    """Return `changed_arguments`, and those that the call's pictures implied."""
    implied = {n: value for n, value in call.implied.items() if n in call.operation.parameters}
    return implied | changed_arguments(call)


def changed_fields(value: Any) -> dict[str, Any]:
    """Return the fields that a dataclass must be given to be built again."""
    return {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.init and not _equal(getattr(value, field.name), field.default)
    }


def read_source(path: Any, layout: Any) -> Picture:
    """Read a source's file, or its list of files as a stack."""
    if isinstance(path, list):
        return Picture(read_image(path, layout), layout=layout, path=path)
    return read_picture(path, layout)


def file_of(picture: Picture) -> Picture | None:
    """Read a picture's file, or its list of files, if that still gives its pixels."""
    with suppress(ValueError, OSError):
        if picture.path:
            stored = read_source(picture.path, picture.layout)
            if stored.pixels.dtype == picture.pixels.dtype and same_pixels(
                stored.pixels, picture.pixels
            ):
                return stored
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
