"""A table of objects in words, colors and a plot."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from napari_dip._core.wording import counted
from napari_dip.morphology import SHAPES, summarize

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which color-blind people can tell apart.
_PALETTE = ("#e69f00", "#f0e442", "#56b4e9", "#009e73", "#cc79a7", "#d55e00")
COLORS = dict(zip(SHAPES, _PALETTE, strict=True))
_BINS = 20
# What there is to filter by, before a table says more.
USUAL_COLUMNS = (
    "area",
    "equivalent_diameter",
    "outline_circularity",
    "aspect_ratio",
    "solidity",
    "feret_max",
    "feret_min",
    "holes",
    "mean_intensity",
    "volume",
)
_FIRST_COLUMNS = ("plane", "label", "area", "volume", "unit", "shape", "holes", "mean_intensity")


def in_reading_order(table: pd.DataFrame) -> pd.DataFrame:
    """Move the columns that most people want to where they show without scrolling."""
    first = [name for name in _FIRST_COLUMNS if name in table]
    return table[[*first, *table.columns.drop(first)]]


def summary(table: pd.DataFrame) -> str:
    """Word a table, such as "15 objects, 9 holes: 7 circles, 8 squares"."""
    if by := [name for name in ("t", "channel") if name in table]:  # a total would mean nothing
        rows, parts = summarize(table, by=by), []
        for name, counts in rows["objects"].groupby(
            rows.get("channel", rows["objects"] * 0), sort=False
        ):
            least, most = int(counts.min()), int(counts.max())
            where = f" in channel {name}" * ("channel" in by)
            parts.append(f"{least:,} to " * (least < most) + counted(most, "object") + where)
        return "In each frame: " * ("t" in by) + ", ".join(parts)
    if "shape" not in table:
        return f"{counted(len(table), 'object')} in 3-D"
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
    """Count the objects by size and shape, and return what draws that. Few sizes get a bar each."""
    measure = "area" if "area" in table else "volume"
    sizes, unit = np.unique(table[measure]), table.attrs.get("unit", "px")
    is_few = sizes.size <= _BINS
    is_wide = not is_few and sizes[-1] > 100 * sizes[0]
    if is_few:
        edges = np.append(sizes, np.inf)
    elif is_wide:
        edges = np.geomspace(sizes[0], sizes[-1], _BINS + 1)
    elif sizes.dtype.kind == "f":
        edges = np.linspace(sizes[0], sizes[-1], _BINS + 1)
    else:  # whole steps, or some bins would span more areas than others
        step = (sizes[-1] - sizes[0]) // _BINS + 1
        edges = np.arange(sizes[0], sizes[-1] + step + 1, step) - 0.5
    groups = _areas(table) if measure == "area" else {"objects": table[measure]}
    counts = {shape: np.histogram(part, edges)[0] for shape, part in groups.items() if len(part)}
    lefts, widths = (np.arange(sizes.size) - 0.4, 0.8) if is_few else (edges[:-1], np.diff(edges))
    unit = "pixels" if unit == "px" else unit + ("²" if measure == "area" else "³")

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        below = np.zeros(edges.size - 1)
        for shape, heights in counts.items():
            axes.bar(
                lefts, heights, widths, below, align="edge", color=COLORS.get(shape), label=shape
            )
            below = below + heights
        axes.set(
            xlabel=f"{measure}, {unit}", ylabel="objects", xscale="log" if is_wide else "linear"
        )
        if is_few:
            names = [f"{size:.5g}" for size in sizes]
            axes.set_xticks(range(sizes.size), names, rotation=90 * (sizes.size > 8))
        axes.locator_params(axis="y", integer=True)
        if counts:
            axes.legend(frameon=False)

    return draw


def round_histogram(table: pd.DataFrame) -> Callable[["Figure"], None]:
    """Return what draws the table of `shrink_counts`, summed over any planes."""
    counts = table.groupby("round")["objects"].sum()

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.bar(counts.index, counts, color=COLORS["square"])
        axes.set(xlabel="round", ylabel="objects that become a pixel")
        axes.locator_params(integer=True)

    return draw


def _areas(table: pd.DataFrame) -> dict[str, pd.Series]:
    groups = dict(iter(table["area"].groupby(table["shape"]))) if "shape" in table else {}
    return {shape: groups[shape] for shape in SHAPES if shape in groups}
