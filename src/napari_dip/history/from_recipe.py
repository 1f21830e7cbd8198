"""A recipe as the record that running it would leave."""

from functools import reduce
from typing import Any

from napari_dip import files
from napari_dip.batch.recipe import Recipe
from napari_dip.batch.steps import Branch, map_branches
from napari_dip.history.records import Pixels, Record


def from_recipe(recipe: Recipe, source: Record) -> Record:
    """Return the record of a recipe's steps on a source. Side files are read, and no step is run.

    Calls hold only what the recipe says, which may be ``spacing="file"``.
    """
    named: dict[str, Record] = {}

    def follow(branch: Branch) -> Record:
        record = _picked(named[branch.use], branch.pick) if branch.use else source
        if branch.path:
            pixels = Pixels(files.read(branch.path, branch.layout))
            record = {"layer": branch.path.stem, "pixels": pixels, "path": str(branch.path)}
            record |= {"layout": branch.layout} if branch.layout else {}
        for step in branch.steps:
            first = next(iter(step.declared.parameters))
            inputs: dict[str, Any] = {} if first in step.arguments else {first: record}
            arguments = {}
            for name, value in step.arguments.items():
                branches: list[Branch] = []
                map_branches(value, branches.append)
                if not branches:
                    arguments[name] = value
                    continue
                given = map_branches(value, follow)
                inputs[name] = tuple(given.items()) if isinstance(value, dict) else given
            record = {"operation": step.operation, "arguments": arguments, "inputs": inputs}
            if step.name:
                named[step.name] = record
            record = _picked(record, step.pick)
        return record

    return follow(Branch(steps=recipe.steps))


def _picked(record: Record, parts: tuple[Any, ...]) -> Record:
    return reduce(lambda whole, part: {"pick": part, "of": whole}, parts, record)
