"""What is compared: the results, their scores, and what they become in the viewer."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from napari_dip._core import progress
from napari_dip._core.parameters import Tones
from napari_dip._core.stack import is_lazy
from napari_dip._core.stacking import stack_pictures
from napari_dip._core.tones import Limits
from napari_dip.pipeline.graph import Call, inputs_of, sets_metadata, whole_of
from napari_dip.viewer.compare.captioned_pictures import Tile, as_shown
from napari_dip.viewer.dock import Traced, call

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each column that can rank results: its title, and whether more is better.
RANKINGS = {
    "psnr": ("PSNR", True),
    "ssim": ("SSIM", True),
    "rmse": ("RMSE", False),
    "fidelity": ("fidelity", False),
    "f": ("F", True),
}


@dataclass(frozen=True, eq=False)
class Entry:
    """One result. A sweep gave it its ``values``, and perhaps ``limits`` to be shown in."""

    name: str
    result: Traced
    values: Mapping[str, Any] = field(default_factory=dict)
    limits: Limits | None = None
    is_layer: bool = False

    @property
    def last_call(self) -> Call | None:
        """The call that made it, if any."""
        node = whole_of(self.result.node)
        node = whole_of(inputs_of(node)[0]) if sets_metadata(node) else node
        return node if isinstance(node, Call) else None

    @property
    def operation(self) -> str:
        """The name of the operation that made it, if that is known."""
        return self.last_call.operation.name if self.last_call else ""

    @property
    def topic(self) -> str:
        """The topic of that operation, such as "edges"."""
        return self.operation.rpartition(".")[0]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Results side by side. The first table, if any, has a row of scores for each."""

    title: str
    entries: list[Entry]
    reference: Entry | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    plots: Mapping[str, Callable[["Figure"], object]] = field(default_factory=dict)
    ranking: str = ""  # the column that says which is best
    gamma: float | None = 1.0  # for averaging pixels when zoomed out; None picks them instead

    @property
    def scores(self) -> np.ndarray:
        """Each entry's score, or NaN."""
        if not self.ranking:
            return np.full(len(self.entries), math.nan)
        return next(iter(self.tables.values()))[self.ranking].to_numpy(float)

    @property
    def best(self) -> int | None:
        """The number of the entry with the best score, if any has one."""
        if np.isnan(self.scores).all():
            return None
        return int(np.nanargmax(self.scores if RANKINGS[self.ranking][1] else -self.scores))

    @property
    def shown(self) -> list[Entry]:
        """The reference, if there is one, and then the entries."""
        return [self.reference, *self.entries] if self.reference else self.entries

    def note(self, number: int) -> str:
        """Word an entry's score."""
        if math.isnan(score := self.scores[number]):
            return ""
        return f"{RANKINGS[self.ranking][0]} {score:.4g}" + " (best)" * (number == self.best)

    def tiles(self, index: tuple[int, ...]) -> list[Tile]:
        """Render all that is `shown`; of stacks, the plane at ``index``."""
        notes = ["reference"] * bool(self.reference) + list(
            map(self.note, range(len(self.entries)))
        )

        def render(number: int) -> Tile:
            entry = self.shown[number]
            picture = entry.result.with_range(entry.limits) if entry.limits else entry.result
            # A halftone's dots average to its picture in the light that they were made in.
            made_with = (
                entry.topic == "halftone"
                and entry.last_call
                and entry.last_call.arguments.get("gamma")
            )
            gamma = self.gamma and (made_with or self.gamma)
            return Tile.of(as_shown(picture, index), entry.name, notes[number], gamma)

        return progress.steps(render, range(len(notes)))


def stacked(entries: list[Entry]) -> tuple[Traced, list[Entry]]:
    """Put results in one stack, and return entries that share its memory where they can."""
    stack = call(stack_pictures, images=[entry.result for entry in entries])
    # One operation's quantities are comparable only on one scale.
    is_one_quantity = len({entry.operation for entry in entries}) == 1
    limits = stack.limits if is_one_quantity and stack.tones is Tones.NONE else None

    def sharing(entry: Entry, plane: Any) -> Entry:
        data = entry.result.data
        is_same = (plane.shape, plane.dtype) == (data.shape, data.dtype) and not is_lazy(plane)
        result = entry.result.with_data(plane) if is_same else entry.result
        return replace(entry, result=result, limits=limits)

    return stack, [sharing(entry, stack.data[at]) for at, entry in enumerate(entries)]
