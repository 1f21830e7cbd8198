"""A grid whose cells line up, though a picture and its spectrum lie apart in the world."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from napari_dip.viewer.dock.outputs import NewLayer, Stage
from napari_dip.viewer.dock.traced import Traced
from napari_dip.viewer.private import frame_cells

_CAPTION = {"visible": True, "font_size": 9, "box": True}
_REARRANGING = ("inserted", "removed", "reordered", "visible", "scale", "translate", "end_batch")
_grids: "weakref.WeakKeyDictionary[Any, _GridView]" = weakref.WeakKeyDictionary()


@dataclass
class Grid:
    """Lays these layers side by side under their names, and hides the others."""

    items: Sequence[NewLayer | Traced]

    def show(self, stage: Stage) -> None:
        viewer, layers = stage.viewer, [stage.layer_of(item) for item in self.items]
        if viewer not in _grids:
            _grids[viewer] = _GridView(viewer)
        view = _grids[viewer]
        for layer in viewer.layers:
            if layer.visible != (layer in layers):  # napari redraws even for the same value
                layer.visible = layer in layers
        for layer in layers:
            layer.name_overlay.update(_CAPTION)
        view.is_ours = True
        view.layers.update(layers)
        if not (stage.request.preview and viewer.canvas.grid.enabled):  # a preview keeps the camera
            viewer.canvas.grid.update({"enabled": True, "stride": 1, "spacing": 4})
            viewer.reset_view()


def end_grid(viewer: Any, result: Any, sources: Sequence[Any]) -> None:
    """Leave a widget's grid for a later result. Of its layers, only the result's sources stay."""
    view = _grids.get(viewer)
    if view is None or not (view.is_ours and viewer.canvas.grid.enabled) or result in view.layers:
        return
    low, high = _corners(result)
    for layer in [layer for layer in view.layers if layer in viewer.layers]:
        layer.name_overlay.visible = False
        lies_elsewhere = np.any(np.abs(_corners(layer)[0] - low) > (high - low) / 4)
        if lies_elsewhere or layer not in sources:
            layer.visible = False
    view.turn_off()
    _fit(viewer, result)


class _GridView:
    """While the grid is ours, frames each cell's picture as the first cell's is."""

    def __init__(self, viewer: Any) -> None:
        self._viewer: Any = weakref.ref(viewer)
        self.is_ours = False
        self.layers: weakref.WeakSet[Any] = weakref.WeakSet()
        viewer.layers.events.connect(self._on_layers, position="last")
        viewer.canvas.grid.events.connect(self._align, position="last")
        viewer.events.reset_view.connect(self._on_reset)

    def turn_off(self) -> None:
        self.is_ours = False
        self.layers.clear()
        self._viewer().canvas.grid.update({"enabled": False, "stride": 1})

    def _pictures(self) -> list[Any]:
        """List each cell's first picture, or None."""
        viewer = self._viewer()
        if viewer is None or not (self.is_ours and viewer.canvas.grid.enabled):
            return []
        layers = viewer.layers
        return [
            next((layers[i] for i in indices if layers[i].visible and _is_picture(layers[i])), None)
            for _, indices in viewer.canvas.grid.iter_viewboxes(layers)
        ]

    def _on_layers(self, event: Any) -> None:
        if self.is_ours and event.type in _REARRANGING:
            self._align() if self._viewer().layers else self.turn_off()

    def _align(self, _event: Any = None) -> None:
        pictures = self._pictures()
        if any(pictures) and hasattr(self._viewer(), "window"):
            first = _corners(next(filter(None, pictures)))
            frames = [_frame(first, first if x is None else _corners(x)) for x in pictures]
            frame_cells(self._viewer(), frames)

    def _on_reset(self, _event: Any) -> None:
        """Fit the first cell's picture; napari has fitted the span of them all."""
        if (first := next(filter(None, self._pictures()), None)) is not None:
            self._align()
            _fit(self._viewer(), first)


def _fit(viewer: Any, layer: Any) -> None:
    """Fill a cell or the canvas with a layer. napari's way fails beside one with more axes."""
    if viewer.dims.ndisplay == 2 and tuple(viewer.dims.order) == tuple(range(viewer.dims.ndim)):
        corners, camera = _corners(layer), viewer.scene.camera
        room = np.array(viewer.canvas.viewbox_size(viewer.layers)) / np.ptp(corners, axis=0)
        if np.isfinite(corners).all() and room.min() > 0:
            camera.center, camera.zoom = tuple(corners.mean(axis=0)), 0.95 * room.min()


def _is_picture(layer: Any) -> bool:
    return hasattr(layer, "multiscale") and hasattr(layer, "colormap")


def _corners(layer: Any) -> np.ndarray:
    return layer.extent.world[:, -2:] + np.outer([-0.5, 0.5], np.abs(layer.extent.step[-2:]))


def _frame(first: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, float]:
    scale = float(np.max(np.ptp(other, axis=0) / np.ptp(first, axis=0)))
    return other.mean(axis=0) - scale * first.mean(axis=0), scale
