"""A recipe's text, taken apart. `Recipe.graph` makes a graph of it for each input."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from napari_dip._core.declaration import Operation, describe
from napari_dip._core.inheritance import items_of
from napari_dip.pipeline.catalog import find_operation
from napari_dip.raw import Layout

# 2 adds `name`, `use` and `spacing: file`. 3 adds `paired`, `frozen` and `layout`, and measures in
# each file's units without being told.
VERSION = 3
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
    version: int = VERSION

    @property
    def declared(self) -> Operation:
        """The operation's signature."""
        return describe(find_operation(self.operation))


@dataclass(frozen=True)
class Branch:
    """A further picture for a step, after some steps of its own.

    It starts from a fixed file, from the one that is ``paired`` with the input, from a part
    (``pick``) of the result that ``use`` names, or else from the recipe's input. A ``frozen`` file
    is fixed only because an export knew no better.
    """

    path: Path | None = None
    layout: Layout | None = None
    steps: tuple[Step, ...] = ()
    use: str | None = None
    pick: tuple[Any, ...] = ()
    paired: tuple[str, str] | None = None
    frozen: bool = False


def parts_of(steps: tuple[Step, ...]) -> Iterator[Step | Branch]:
    """Yield every step and branch, at any depth."""
    for step in steps:
        yield step
        for item in (item for value in step.arguments.values() for item in items_of(value)):
            if isinstance(item, Branch):
                yield item
                yield from parts_of(item.steps)
