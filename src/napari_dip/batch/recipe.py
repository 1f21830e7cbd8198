"""Recipes: steps that run on any picture."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from napari_dip._core import fingerprint
from napari_dip._core.files import FilePath
from napari_dip.batch.evaluation import Value, evaluate
from napari_dip.batch.recipe_reader import parse_steps, read_steps
from napari_dip.batch.steps import Branch, Step, may_be_picture, parts_of
from napari_dip.files import Picture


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
        return Recipe(read_steps(Path(path)), Path(path).stem)

    @staticmethod
    def parse(text: str) -> "Recipe":
        """Read and check YAML text. File names in it start from the current folder."""
        return Recipe(parse_steps(text, Path("recipe")))

    def __call__(self, image: Any, *, rgb: bool | None = None) -> Any:
        """Run the steps on an array or a `Picture`. ``rgb`` says whether an array is in color."""
        picture = image if isinstance(image, Picture) else Picture(image, rgb)  # type: ignore[arg-type]
        return evaluate(self.steps, Value.of(picture)).data

    def apply(self, picture: Picture) -> Any:
        """Run the steps, and return a `Picture` that `dip.files.write` saves truly, or a table."""
        value = evaluate(self.steps, Value.of(picture))
        return value.data if self.gives_table else value.picture or value.data

    @property
    def gives_table(self) -> bool:
        """Whether the result is a table, points or a figure, and not a picture."""
        last = self.steps[-1]
        return not last.pick and not may_be_picture(last.declared.result)

    def files(self) -> list[Path]:
        """List the files that the steps read, beside the input."""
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
