"""Changing one step of a graph, and with it all that rests on that step."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from napari_dip._core.errors import InputError
from napari_dip.pipeline.graph import (
    Call,
    Node,
    Pick,
    Source,
    in_order,
    inputs_of,
    rewritten,
    sets_metadata,
    whole_of,
)


@dataclass(frozen=True)
class Edit:
    """What to do to one step: change its arguments, switch it, remove it, or swap a source."""

    arguments: Mapping[str, Any] = field(default_factory=dict)
    off: bool | None = None
    remove: bool = False
    source: Node | None = None


def edited(nodes: list[Node], step: Node, edit: Edit) -> dict[Node, Node]:
    """Map a step, and each node of a graph that rests on it, to its stand-in after an edit."""
    chains = [chain for chain in map(in_order, nodes) if step in chain]

    def change(old: Node, node: Any) -> Node:
        if edit.source:  # also for the other readings of its layer, within the same histories
            is_alike = isinstance(old, Source) and isinstance(step, Source) and is_same(old, step)
            return edit.source if is_alike and any(old in chain for chain in chains) else node
        # Contrast limits that were set for a step's result go when that step does.
        if old is not step and not (sets_metadata(old) and whole_of(inputs_of(old)[0]) is step):
            return node
        if edit.remove:
            return bypassed(node)
        arguments = {**node.arguments, **(edit.arguments if old is step else {})}
        return replace(node, arguments=arguments, off=node.off if edit.off is None else edit.off)

    return {old: new for old, new in rewritten(nodes, change).items() if new is not old}


def is_same(first: Source, second: Source) -> bool:
    """Say whether two sources are readings of one array."""
    return getattr(first.value, "pixels", first) is getattr(second.value, "pixels", second)


def steps_of(node: Node) -> list[Source | Call]:
    """List the sources and the calls that a user has made, each after its inputs."""
    return [one for one in in_order(node) if not isinstance(one, Pick) and not sets_metadata(one)]


def can_bypass(node: Node | None) -> bool:
    """Say whether a step takes one picture to another, so that the chain holds without it."""
    return (
        isinstance(node, Call)
        and isinstance(node.inputs.get(node.operation.first), Node)
        and node.operation.result.may_be_picture
    )


def bypassed(call: Call) -> Node:
    """Return the input that stands for a step when that is switched off or removed."""
    if not can_bypass(call):
        raise InputError(
            f"{call.operation.name} does not take one picture to another, so the steps after it "
            "cannot do without it; change its values instead."
        )
    return call.inputs[call.operation.first]


def without_skipped(node: Node) -> Node:
    """Return the graph of the steps that are switched on, which is what can be exported."""
    return rewritten([node], lambda _, one: bypassed(one) if getattr(one, "off", 0) else one)[node]
