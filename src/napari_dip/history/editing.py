"""Looking into records in order to edit them.

Records are never changed: an edit makes new ones for a step and for all that rests on it, and
shares the others. A call with ``"off": True`` is switched off, and stands for its first input.
"""

from collections.abc import Collection

from napari_dip._core.errors import InputError
from napari_dip._core.operation import Operation, describe
from napari_dip.batch.catalog import find_operation
from napari_dip.batch.steps import may_be_picture
from napari_dip.history.records import Record, in_order, inputs_of, map_input


def steps_of(record: Record) -> list[Record]:
    """List the sources and the calls behind a record, each after its inputs."""
    return [node for node in in_order(record) if "pick" not in node]


def operation_of(call: Record) -> Operation:
    """Return the signature of a call's operation."""
    return describe(find_operation(call["operation"]))


def resting_on(changed: Collection[Record], records: Collection[Record]) -> set[int]:
    """Return the ids of the changed nodes, and of all nodes in ``records`` that depend on one."""
    found = set(map(id, changed))
    for record in records:
        for node in in_order(record):
            if any(id(given) in found for given in inputs_of(node)):
                found.add(id(node))
    return found


def can_bypass(node: Record) -> bool:
    """Say whether a step takes one picture to another, so that the chain holds without it."""
    if "operation" not in node:
        return False
    operation = operation_of(node)
    first = node["inputs"].get(next(iter(operation.parameters)))
    return isinstance(first, dict) and may_be_picture(operation.result)


def bypass_name(call: Record) -> str:
    """Name the input that stands for a step when that is switched off or removed."""
    if not can_bypass(call):
        raise InputError(
            f"{call.get('operation', 'A source')} does not take one picture to another, so the "
            "steps after it cannot do without it; change its values instead."
        )
    return next(iter(operation_of(call).parameters))


def without_skipped(record: Record) -> Record:
    """Return the record of the steps that are switched on, which is what can be exported."""
    new: dict[int, Record] = {}

    def relinked(given: object) -> object:
        mapped = map_input(given, lambda other: new[id(other)])
        return tuple(mapped.items()) if isinstance(given, tuple) else mapped

    for node in in_order(record):
        if node.get("off"):
            new[id(node)] = new[id(node["inputs"][bypass_name(node)])]
        elif "pick" in node:
            new[id(node)] = node | {"of": new[id(node["of"])]}
        elif "operation" in node:
            new[id(node)] = node | {"inputs": {n: relinked(v) for n, v in node["inputs"].items()}}
        else:
            new[id(node)] = node
    return new[id(record)]
