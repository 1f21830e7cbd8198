"""Laying layers side by side in napari's grid."""

from collections.abc import Sequence
from dataclasses import dataclass

from napari_dip.viewer.dock.grid_view import start_grid
from napari_dip.viewer.dock.outputs import NewLayer, Stage
from napari_dip.viewer.dock.traced import Traced


@dataclass
class Grid:
    """Lays these layers side by side under their names, and hides the others."""

    items: Sequence[NewLayer | Traced]

    def show(self, stage: Stage) -> None:
        shown = [stage.layer_of(item) for item in self.items]
        start_grid(stage.viewer, shown, fit=not stage.request.preview)
