"""A table of objects in words, colors and a plot."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from napari_dip._core.wording import counted
from napari_dip.morphology import SHAPES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which color-blind people can tell apart.
_PALETTE = ("#e69f00", "#f0e442", "#56b4e9", "#009e73", "#cc79a7", "#999999")
COLORS = dict(zip(SHAPES, _PALETTE, strict=True))
_BINS = 20


def summary(table: pd.DataFrame) -> str:
    """Word a table, such as "15 objects, 9 holes: 7 circles, 8 squares"."""
    totals = f"{counted(len(table), 'object')}, {counted(int(table['holes'].sum()), 'hole')}"
    classes = ", ".join(
        f"{len(areas):,} other" if shape == "other" else counted(len(areas), shape)
        for shape, areas in _areas(table).items()
    )
    return f"{totals}: {classes}" if classes else totals


def legend(table: pd.DataFrame) -> str:
    """Return rich text with the color of each shape that occurs."""
    entries = (f'<font color="{COLORS[shape]}">■</font>&nbsp;{shape}' for shape in _areas(table))
    return "&nbsp; ".join(entries)


def size_histogram(table: pd.DataFrame) -> Callable[["Figure"], None]:
    """Count the objects by area and shape, and return what draws that."""
    least, most = (table["area"].min(), table["area"].max()) if len(table) else (1, 1)
    is_wide = most > 100 * least
    if is_wide:
        edges = np.unique(np.rint(np.geomspace(least, most + 1, _BINS + 1))) - 0.5
    else:  # whole steps, or some bins would span more areas than others
        step = (most - least) // _BINS + 1
        edges = np.arange(least, most + step + 1, step) - 0.5
    counts = {shape: np.histogram(areas, edges)[0] for shape, areas in _areas(table).items()}

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        below = np.zeros(edges.size - 1)
        for shape, heights in counts.items():
            color = COLORS[shape]
            axes.stairs(below + heights, edges, baseline=below, fill=True, color=color, label=shape)
            below = below + heights
        axes.set(xlabel="area, pixels", ylabel="objects", xscale="log" if is_wide else "linear")
        axes.locator_params(axis="y", integer=True)
        if counts:
            axes.legend(frameon=False)

    return draw


def _areas(table: pd.DataFrame) -> dict[str, pd.Series]:
    groups = dict(iter(table["area"].groupby(table["shape"])))
    return {shape: groups[shape] for shape in SHAPES if shape in groups}
