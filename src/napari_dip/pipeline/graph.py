"""The nodes of a graph of work. They never change: an edit makes new ones and shares the rest."""

import copy
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from napari_dip._core.declaration import Operation, describe
from napari_dip._core.inheritance import items_of
from napari_dip._core.metadata import set_metadata
from napari_dip._core.operation import map_items
from napari_dip._core.parameters import Kind


@dataclass(frozen=True, eq=False)
class Source:
    """A `Picture`, or points, that no step made. ``is_fixed`` if a recipe names its very file."""

    name: str
    value: Any = field(repr=False)
    is_fixed: bool = False

    def __deepcopy__(self, memo: object) -> Self:
        return copy.copy(self)  # napari copies the metadata of a layer that is duplicated


@dataclass(frozen=True, eq=False)
class Call:
    """An operation on nodes, or on lists or dicts of them. If ``off``, it hands the first on.

    ``arguments`` leave out what the pictures imply. The evaluator notes that in ``implied``, with
    the first picture's ``axes`` and ``labels``, for those who show the step.
    """

    function: Callable[..., Any]
    inputs: Mapping[str, Any] = field(repr=False)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    off: bool = False
    implied: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def operation(self) -> Operation:
        """What the function declares."""
        return describe(self.function)


@dataclass(frozen=True, eq=False)
class Pick:
    """An attribute, a key or an index of another node's value."""

    of: "Node" = field(repr=False)
    part: Any


Node = Source | Call | Pick


def inputs_of(node: Node) -> list[Node]:
    """List the nodes that a node reads itself, the main one first."""
    if isinstance(node, Call):
        names = filter(node.inputs.__contains__, node.operation.parameters)
        return [given for name in names for given in items_of(node.inputs[name])]
    return [node.of] if isinstance(node, Pick) else []


def in_order(*nodes: Node, known: Container[Node] = ()) -> list[Node]:
    """List nodes and all that they rest on, each once and after its inputs, but for the known."""
    found: dict[Node, None] = {}
    pending = [(node, False) for node in reversed(nodes)]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            found[node] = None
        elif node not in found and node not in known:
            pending += [(node, True), *((given, False) for given in reversed(inputs_of(node)))]
    return list(found)


def sources_of(*nodes: Node) -> list[Source]:
    """List the sources behind some nodes, the main one first."""
    return [node for node in in_order(*nodes) if isinstance(node, Source)]


def whole_of(node: Node) -> Source | Call:
    """Return the node itself, or the one that it is a part of."""
    return whole_of(node.of) if isinstance(node, Pick) else node


def kind_of(node: Node) -> Kind:
    """Return the annotation of a node's value. A source has none."""
    if isinstance(node, Pick):
        return kind_of(node.of).part(node.part)
    return node.operation.result if isinstance(node, Call) else Kind()


def with_metadata(node: Node, **changes: Any) -> Node:
    """Add a step that corrects what a node's picture says of itself, or extend such a step."""
    if changes and isinstance(node, Call) and sets_metadata(node):
        return replace(node, arguments={**node.arguments, **changes})
    return Call(set_metadata, {"image": node}, changes) if changes else node


def sets_metadata(node: Node) -> bool:
    """Say whether this is a step of `with_metadata`."""
    return isinstance(node, Call) and node.function is set_metadata


def rewritten(
    nodes: list[Node], change: Callable[[Any, Any], Node], new: dict[Node, Node] | None = None
) -> dict[Node, Node]:
    """Map each node of a graph to what stands for it after a change, adding to those in ``new``.

    ``change`` gets each node, and the same on its new inputs.
    """
    new = {} if new is None else new
    for old in in_order(*nodes, known=new):
        node = old
        if any(new[given] is not given for given in inputs_of(old)):
            if isinstance(old, Pick):
                node = replace(old, of=new[old.of])
            elif isinstance(old, Call):
                node = replace(
                    old, inputs={n: map_items(new.get, v) for n, v in old.inputs.items()}
                )
        new[old] = change(old, node)
    return new
