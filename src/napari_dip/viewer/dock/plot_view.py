"""A matplotlib plot in napari's theme, which saves as PNG or SVG."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from napari.utils.theme import get_theme
from qtpy.QtWidgets import QPushButton, QVBoxLayout, QWidget

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip.viewer.dock.notices import ask_and_save


class PlotView(QWidget):
    """Shows what ``draw`` puts on a figure."""

    def __init__(self, draw: Callable[[Figure], object], name: str, theme: str) -> None:
        super().__init__()
        self._draw, self._theme, self._stale = draw, theme, True
        self._figure = Figure(figsize=(3.6, 2.6), layout="constrained")
        self._canvas = FigureCanvasQTAgg(self._figure)
        save = QPushButton("Save plot…", toolTip="Save the plot as PNG or SVG.")
        filters = "PNG (*.png);;SVG (*.svg)"
        save.clicked.connect(lambda: ask_and_save(self, name, filters, self.save))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._canvas, stretch=1)
        layout.addWidget(save)

    @property
    def figure(self) -> Figure:
        """The figure. It is drawn only when needed, so a hidden tab does not slow a preview."""
        if self._stale:
            self._stale = False
            theme = get_theme(self._theme)
            self._draw_on(self._figure, theme.text.as_hex(), theme.background.as_hex())
        return self._figure

    def _draw_on(self, figure: Figure, ink: str, paper: str) -> None:
        with mpl.rc_context(_style(ink, paper)):
            figure.clear()
            figure.set_facecolor(paper)
            self._draw(figure)
            for axes in figure.axes:  # ticks are made lazily, outside this style
                axes.tick_params(which="both", colors=ink, labelsize=8)

    def redraw(self, draw: Callable[[Figure], object] | None = None, theme: str = "") -> None:
        """Show another plot, or the same in another theme."""
        self._draw, self._theme, self._stale = draw or self._draw, theme or self._theme, True
        if self.isVisible():
            self.figure.canvas.draw_idle()

    def showEvent(self, event: Any) -> None:
        self.figure.canvas.draw_idle()

    def save(self, path: FilePath) -> None:
        """Save in black on white, as a report needs it, in the format that the suffix names."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".png", ".svg"):
            raise InputError(f"A plot saves as .png or .svg, not as {suffix or 'no suffix'}.")
        figure = Figure(figsize=(4.8, 3.4), layout="constrained")
        self._draw_on(figure, "black", "white")
        with replacing(path) as draft:
            figure.savefig(draft, dpi=200, facecolor="white")


def _style(ink: str, paper: str) -> Any:
    inked = ["text.color", "axes.labelcolor", "axes.edgecolor", "grid.color", "legend.edgecolor"]
    return dict.fromkeys(inked, ink) | {
        "axes.facecolor": paper,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.alpha": 0.2,
        "font.size": 8,
        "text.parse_math": False,  # a layer's name stays text, dollar signs and all
    }
