"""Recipes: steps that run on any picture."""

import sys
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

from napari_dip._core import fingerprint
from napari_dip._core.files import FilePath
from napari_dip._core.inheritance import is_picture, items_of
from napari_dip._core.operation import map_items, pixels_of
from napari_dip._core.picture import Picture
from napari_dip._core.yaml_text import read_text
from napari_dip.files.reading import LayoutChoice
from napari_dip.pipeline import sources
from napari_dip.pipeline.catalog import find_operation
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Call, Node, Pick, Source, sources_of
from napari_dip.pipeline.migration import with_channels_as_before
from napari_dip.pipeline.recipe_reader import parse_recipe
from napari_dip.pipeline.steps import FILE_SPACING, Branch, Step, parts_of
from napari_dip.raw import Layout


@dataclass(frozen=True)
class Recipe:
    r"""Steps that run one after the other. Call it on an array to get the last one's result.

    ``layout`` is that of raw inputs without a header.

    Examples
    --------
    >>> import numpy as np
    >>> recipe = Recipe.parse("version: 1\nsteps: [halftone.threshold: {threshold: 9}]")
    >>> recipe(np.array([[9, 10]], np.uint8))
    array([[  0, 255]], dtype=uint8)
    """

    steps: tuple[Step, ...]
    name: str = field(default="recipe", compare=False)
    layout: Layout | None = field(default=None, kw_only=True)

    @staticmethod
    def load(path: FilePath) -> "Recipe":
        """Read and check a YAML file. An error names the line."""
        steps, layout = parse_recipe(read_text(Path(path)), Path(path))
        return Recipe(steps, Path(path).stem, layout=layout)

    @staticmethod
    def parse(text: str) -> "Recipe":
        """Read and check YAML text. File names in it start from the current folder."""
        steps, layout = parse_recipe(text, Path("recipe"))
        return Recipe(steps, layout=layout)

    def __call__(self, image: Any, *, rgb: bool | None = None) -> Any:
        """Run the steps on an array or a `Picture`. ``rgb`` says whether an array is in color."""
        return pixels_of(self.apply(image if isinstance(image, Picture) else Picture(image, rgb)))  # type: ignore[arg-type]

    def apply(self, picture: Picture) -> Any:
        """Run the steps, and return a `Picture` that `dip.files.write` saves truly, or a table."""
        evaluator = Evaluator(keep=False)
        return result_of(self, graph_of(self, Source("input", picture), evaluator), evaluator)

    @property
    def gives_table(self) -> bool:
        """Whether the result is a table, points or a figure, and not a picture."""
        last = self.steps[-1]
        return not last.pick and not last.declared.result.may_be_picture

    def files(self) -> list[Path]:
        """List the files that the steps read for every input."""
        named = (
            [part.path] if isinstance(part, Branch) else part.arguments.values()
            for part in parts_of(self.steps)
        )
        return [value for values in named for value in values if isinstance(value, Path)]

    def code_key(self) -> str:
        """Sum up the code of each package that the steps come from, ours included."""
        used = [part.declared for part in parts_of(self.steps) if isinstance(part, Step)]
        names = {"napari_dip", *(one.function.__module__.partition(".")[0] for one in used)}
        folders = [f for n in sorted(names) for f in getattr(sys.modules[n], "__path__", ())]
        others = [one.function for one in used if not one.is_ours]
        return fingerprint.of_code([fingerprint.of_package(Path(f)) for f in folders], others)


def pairs_of(recipe: Recipe) -> list[sources.Pair]:
    """List the ways in which a recipe pairs files with its input."""
    return [
        part.paired for part in parts_of(recipe.steps) if isinstance(part, Branch) and part.paired
    ]


def result_of(recipe: Recipe, node: Node, evaluator: Evaluator) -> Any:
    """Compute the graph of a recipe, as `Recipe.apply` does."""
    value = evaluator.value(node)
    if recipe.gives_table:
        return pixels_of(value)
    return Picture(value) if is_picture(value) else value


def graph_of(
    recipe: Recipe, start: Node, evaluator: Evaluator, layout: LayoutChoice = None
) -> Node:
    """Return the graph of a recipe's steps on a node, and read its further files.

    ``layout`` is the one that was given for the input, which its partners share.
    """
    named: dict[str, Node] = {}
    path = next((getattr(source.value, "path", None) for source in sources_of(start)), None)

    def follow(branch: Branch) -> Node:
        node = reduce(Pick, branch.pick, named[branch.use]) if branch.use else start
        if branch.path:
            node = sources.fixed(branch.path, branch.layout, branch.frozen)
        elif branch.paired:
            partner = sources.find_partner(path, branch.paired)
            layouts = (branch.layout, None) if branch.layout else (recipe.layout, layout)
            node = Source(partner.stem, sources.read_like(partner, *layouts))
        for step in branch.steps:
            node = call(step, node)
            if step.name:
                named[step.name] = node
            node = reduce(Pick, step.pick, node)  # type: ignore[arg-type]
        return node

    def call(step: Step, previous: Node) -> Call:
        operation, arguments = step.declared, dict(step.arguments)
        inputs: dict[str, Any] = {} if operation.first in arguments else {operation.first: previous}
        for name, value in step.arguments.items():
            if any(isinstance(item, Branch) for item in items_of(value)):
                inputs[name] = map_items(follow, arguments.pop(name))
        if isinstance(arguments.get("spacing"), str) and arguments["spacing"] == FILE_SPACING:
            del arguments["spacing"]
        elif step.version < 3 and "spacing" in operation.parameters:
            arguments.setdefault("spacing", operation.defaults["spacing"])
        made = Call(find_operation(step.operation), inputs, arguments)
        return with_channels_as_before(made, evaluator) if step.version < 3 else made

    return follow(Branch(steps=recipe.steps))
