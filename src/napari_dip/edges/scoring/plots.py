"""The benchmark's two plots, for the widget and the command alike."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from napari_dip.edges.scoring.results import DatasetEvaluation, Evaluation, f_measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Results = Mapping[str, Evaluation | DatasetEvaluation]


def draw_f(axes: "Axes", results: Results) -> None:
    """Plot F against the threshold."""
    _draw_curves(axes, results, "threshold", "f")
    axes.set(xlabel="threshold", ylabel="F")
    axes.grid()


def draw_precision_recall(axes: "Axes", results: Results) -> None:
    """Plot precision against recall, over lines of equal F."""
    steps = np.linspace(0, 1, 101)
    levels = np.arange(1, 10) / 10
    f = f_measure(*np.meshgrid(steps, steps))
    axes.contour(steps, steps, f, levels, colors="gray", linewidths=0.5, alpha=0.6)
    for level in levels[1::2]:
        axes.text(1.01, level / (2 - level), f"F {level:g}", color="gray", va="center", size=7)
    _draw_curves(axes, results, "recall", "precision")
    axes.set(xlabel="recall", ylabel="precision")


def _draw_curves(axes: "Axes", results: Results, x: str, y: str) -> None:
    lines, labels = [], []
    for name, result in results.items():
        curve = result.curve
        # Precision is 0 only by convention where nothing is detected.
        shown = curve[curve["detected"] > 0] if y == "precision" else curve
        lines += axes.plot(shown[x], shown[y], clip_on=False)
        best = curve.iloc[int(curve["f"].argmax())]
        axes.plot(best[x], best[y], "o", color=lines[-1].get_color(), markersize=4, clip_on=False)
        f = result.best_f if isinstance(result, Evaluation) else result.ods
        labels.append(f"{f:.3f}  {name}")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    legend = axes.legend(lines, labels, frameon=False)
    legend.set_in_layout(False)  # a long name must not squeeze the plot
    for text in legend.get_texts():
        text.set_parse_math(False)
