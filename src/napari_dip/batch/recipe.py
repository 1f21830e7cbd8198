"""Recipes: steps that run on any picture."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args, get_origin

from napari_dip._core.files import FilePath
from napari_dip._core.operation import Operation, describe
from napari_dip._core.parameters import Kind, Role
from napari_dip._core.stack import has_channels
from napari_dip.batch.catalog import find_operation
from napari_dip.batch.picking import take
from napari_dip.files.reading import read_image
from napari_dip.raw import Layout


@dataclass(frozen=True)
class Step:
    """One call. The previous result is its first argument; ``pick`` takes parts of its own."""

    operation: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    pick: tuple[Any, ...] = ()

    @property
    def declared(self) -> Operation:
        """The operation's signature."""
        return describe(find_operation(self.operation))


@dataclass(frozen=True)
class Branch:
    """A further picture for a step: a file, or with none the recipe's input, after some steps."""

    path: Path | None = None
    layout: Layout | None = None
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Recipe:
    r"""Steps that run one after the other. Call it on an array to get the last one's result.

    Examples
    --------
    >>> import numpy as np
    >>> recipe = Recipe.parse("version: 1\nsteps: [halftone.threshold: {threshold: 9}]")
    >>> recipe(np.array([[9, 10]], np.uint8))
    array([[  0, 255]], dtype=uint8)
    """

    steps: tuple[Step, ...]
    name: str = field(default="recipe", compare=False)

    @staticmethod
    def load(path: FilePath) -> "Recipe":
        """Read and check a YAML file. An error names the line."""
        from napari_dip.batch.recipe_reader import read_recipe

        return read_recipe(Path(path))

    @staticmethod
    def parse(text: str) -> "Recipe":
        """Read and check YAML text. File names in it start from the current folder."""
        from napari_dip.batch.recipe_reader import parse_recipe

        return parse_recipe(text, Path("recipe"))

    def __call__(self, image: Any, *, rgb: bool | None = None) -> Any:
        """Run the steps. ``rgb`` says whether the image's last axis is color, if that is known."""
        return _Cooking(image, rgb).follow(Branch(steps=self.steps))

    @property
    def gives_table(self) -> bool:
        """Whether the result is a table, points or a figure, and not a picture."""
        last = self.steps[-1]
        return not last.pick and not may_be_picture(last.declared.result)

    def files(self) -> list[Path]:
        """List the files that the steps read, beside the input."""
        return list(_files_in(self.steps))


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


class _Cooking:
    """One run of a recipe on one image."""

    def __init__(self, image: Any, rgb: bool | None) -> None:
        self._image, self._rgb = image, rgb

    def follow(self, branch: Branch) -> Any:
        value = read_image(branch.path, branch.layout) if branch.path else self._image
        # A gray stack of narrow planes looks like color, unless each step is told otherwise.
        is_gray = self._rgb is False and not branch.path
        for step in branch.steps:
            parameters = step.declared.parameters
            first = next(iter(parameters.values()))
            arguments = {first.name: value} | map_branches(dict(step.arguments), self.follow)
            if is_gray and "rgb" in parameters and first.kind.role is Role.IMAGE:
                shape = getattr(value, "shape", ())
                if shape == self._image.shape and has_channels(shape):
                    arguments.setdefault("rgb", False)
            value = find_operation(step.operation)(**arguments)
            for part in step.pick:
                value = take(value, part)
        return value


def _files_in(steps: tuple[Step, ...]) -> Iterator[Path]:
    for step in steps:
        branches: list[Branch] = []
        map_branches(dict(step.arguments), branches.append)
        yield from (value for value in step.arguments.values() if isinstance(value, Path))
        for branch in branches:
            yield from [branch.path] if branch.path else []
            yield from _files_in(branch.steps)
