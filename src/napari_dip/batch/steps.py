"""The parts of a recipe."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args, get_origin

from napari_dip._core.operation import Operation, describe
from napari_dip._core.parameters import Kind, Role
from napari_dip.batch.catalog import find_operation
from napari_dip.raw import Layout

FILE_SPACING = "file"  # as a step's `spacing`: the pixel size that the picture's file gives


@dataclass(frozen=True)
class Step:
    """One call. The previous result is its first argument; ``pick`` takes parts of its own.

    Under its ``name``, later branches may use the whole result.
    """

    operation: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    pick: tuple[Any, ...] = ()
    name: str | None = None

    @property
    def declared(self) -> Operation:
        """The operation's signature."""
        return describe(find_operation(self.operation))


@dataclass(frozen=True)
class Branch:
    """A further picture for a step, after some steps of its own.

    It starts from a file, from a part (``pick``) of the result that ``use`` names, or else from the
    recipe's input.
    """

    path: Path | None = None
    layout: Layout | None = None
    steps: tuple[Step, ...] = ()
    use: str | None = None
    pick: tuple[Any, ...] = ()


def holds_pictures(kind: Kind) -> bool:
    """Say whether an annotation is that of a picture, or of several."""
    if kind.role:
        return kind.role in (Role.IMAGE, Role.MASK, Role.LABELS)
    return any(holds_pictures(Kind.of(part)) for part in get_args(kind.base) if part is not ...)


def may_be_picture(result: Kind) -> bool:
    """Say whether an operation with this return annotation can give one picture."""
    return holds_pictures(result) and get_origin(result.base) is not tuple


def map_branches(value: Any, change: Callable[[Branch], Any]) -> Any:
    """Replace the branches in an argument: itself, or the items of a list or a dict."""
    if isinstance(value, list):
        return [map_branches(item, change) for item in value]
    if isinstance(value, dict):
        return {key: map_branches(item, change) for key, item in value.items()}
    return change(value) if isinstance(value, Branch) else value


def parts_of(steps: tuple[Step, ...]) -> Iterator[Step | Branch]:
    """Yield every step and branch, at any depth."""
    for step in steps:
        branches: list[Branch] = []
        map_branches(dict(step.arguments), branches.append)
        yield step
        for branch in branches:
            yield branch
            yield from parts_of(branch.steps)
