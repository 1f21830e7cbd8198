"""Laying layers side by side in napari's grid."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from napari_dip.viewer.dock.outputs import NewLayer, Stage
from napari_dip.viewer.dock.traced import Traced

_CAPTION = {"visible": True, "font_size": 9, "box": True}
_guarded: weakref.WeakSet[Any] = weakref.WeakSet()


@dataclass
class Grid:
    """Lays these layers side by side under their names, and hides the others."""

    items: Sequence[NewLayer | Traced]

    def show(self, stage: Stage) -> None:
        viewer = stage.viewer
        shown = [stage.layer_of(item) for item in self.items]
        for layer in viewer.layers:
            if layer.visible != (layer in shown):  # napari redraws even for the same value
                layer.visible = layer in shown
        for layer in shown:
            layer.name_overlay.update(_CAPTION)
        if not (stage.request.preview and viewer.canvas.grid.enabled):
            viewer.canvas.grid.update({"enabled": True, "stride": 1, "spacing": 4})
            viewer.reset_view()
        _end_with_the_last_layer(viewer)


def _end_with_the_last_layer(viewer: Any) -> None:
    """Turn the grid off once the viewer is empty, so that the next picture fills the canvas."""
    if viewer in _guarded or not hasattr(viewer, "window"):
        return
    _guarded.add(viewer)
    owner = weakref.ref(viewer)

    def on_removal(_event: Any) -> None:
        if (viewer := owner()) is not None and not viewer.layers:
            viewer.canvas.grid.update({"enabled": False, "stride": 1})

    for event in (viewer.layers.events.removed, viewer.layers.events.end_batch):
        event.connect(on_removal, position="last")
