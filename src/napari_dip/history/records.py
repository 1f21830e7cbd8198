"""Records: how a value was made. A result layer keeps its own in ``metadata["dip"]``.

A record is a dict of one of three forms:

- a call: ``{"operation": name, "arguments": {name: value}, "inputs": {name: record(s)}}``, where an
  input may also be a list or a tuple of ``(key, record)`` pairs, which stands for a dict;
- a part of another value: ``{"pick": attribute, key or index, "of": record}``;
- a layer that we did not make: ``{"layer": name, "pixels": Pixels}``, with its ``path`` and
  ``layout`` if they are known.
"""

from collections.abc import Callable
from typing import Any, Self

from napari_dip.batch.catalog import find_operation
from napari_dip.batch.picking import take

Record = dict[str, Any]


class Pixels:
    """A source layer's array as work saw it. Copying or printing a record does not touch it."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<{self.array.dtype} array of shape {self.array.shape}>"


def map_input(given: Any, change: Callable[[Record], Any]) -> Any:
    """Replace the records in one of a call's inputs, giving a value, a list or a dict."""
    if isinstance(given, tuple):
        return {key: change(record) for key, record in given}
    return [change(record) for record in given] if isinstance(given, list) else change(given)


def inputs_of(node: Record) -> list[Record]:
    """List the records that a node reads itself."""
    found: list[Record] = []
    for given in [node["of"]] if "pick" in node else node.get("inputs", {}).values():
        map_input(given, found.append)
    return found


def in_order(record: Record) -> list[Record]:
    """List a record and all that it rests on, each once and after its own inputs."""
    found: dict[int, Record] = {}

    def visit(node: Record) -> None:
        if id(node) not in found:
            for given in inputs_of(node):
                visit(given)
            found[id(node)] = node

    visit(record)
    return list(found.values())


def replay(record: Record) -> dict[int, Any]:
    """Compute a record anew, and return each value on the way by the ``id`` of its record."""
    values: dict[int, Any] = {}
    for node in in_order(record):
        if "layer" in node:
            value = node["pixels"].array
        elif "pick" in node:
            value = take(values[id(node["of"])], node["pick"])
        else:
            inputs = {
                name: map_input(given, lambda other: values[id(other)])
                for name, given in node["inputs"].items()
            }
            value = find_operation(node["operation"])(**inputs, **node["arguments"])
        values[id(node)] = value
    return values
