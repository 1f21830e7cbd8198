"""Keeping the points that steer a warp visible above its preview."""

from collections.abc import Sequence
from dataclasses import dataclass

from napari_dip.viewer.dock import Stage, Traced


@dataclass
class PointsInFront:
    """Keeps Points layers above a preview, which would hide the points that steer it."""

    points: Sequence[Traced]

    def show(self, stage: Stage) -> None:
        layers = stage.viewer.layers
        if not stage.request.preview:
            return
        selected = list(layers.selection)
        for layer in map(stage.layer_of, self.points):
            cover = max(map(layers.index, stage.layers.values()))
            if layer in layers and layers.index(layer) < cover:
                layers.move(layers.index(layer), cover + 1)
                layers.selection.clear()
                layers.selection.update(selected)
