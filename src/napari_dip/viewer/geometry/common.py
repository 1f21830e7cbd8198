"""What the geometry widgets have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from napari_dip._core.parameters import Role
from napari_dip.viewer.dock import Stage, Traced


def nearest_for_labels(*pictures: Traced) -> dict[str, str]:
    """Return the arguments that keep Labels layers from being mixed into labels that never were."""
    are_labels = all(picture.source.role is Role.LABELS for picture in pictures)
    return {"interpolation": "nearest"} if are_labels else {}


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
