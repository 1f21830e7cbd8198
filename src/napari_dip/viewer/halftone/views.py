"""Showing a halftone truly. napari's canvas picks pixels and does not average them."""

import math
import weakref
from typing import Any

import numpy as np
from napari.layers import Image
from qtpy.QtWidgets import QApplication

from napari_dip import halftone
from napari_dip.viewer.dock import NewLayer, Stage, Traced, call
from napari_dip.viewer.dock.layer_list import keeping_selection
from napari_dip.viewer.dock.run_bar import button
from napari_dip.viewer.dock.sources import VIEW_ONLY_KEY

_SMALLEST_SIDE = 128
_MOST_PIXELS_HELD = 1 << 24  # a level that is held is drawn whole, not just its part on view
_following: weakref.WeakSet[Any] = weakref.WeakSet()


class _Levels(list[Any]):
    """A pyramid, finest first, that can tell a preview layer whether it fits."""

    @property
    def ndim(self) -> int:
        return self[0].ndim


class TrueTones(NewLayer):
    """A layer only for viewing: a halftone's exact dots from 1:1 up, and their means below that.

    The halftone itself stays single-scale, since napari saves a pyramid's coarsest level.
    """

    def __init__(self, exact: NewLayer | Traced, gamma: float) -> None:
        self._exact = exact
        dots = exact.result if isinstance(exact, NewLayer) else exact
        if dots.data.dtype != np.uint8 or dots.value_range:
            dots = call(halftone.true_tones, image=dots, factor=1)
        super().__init__(dots, multiscale=True, metadata={VIEW_ONLY_KEY: True})
        levels, rgb = [self.data], self.options["rgb"]
        while len(levels) < 2 or max(levels[-1].shape[-2 - rgb :][:2]) > _SMALLEST_SIDE:
            levels.append(halftone.true_tones(levels[-1], gamma=gamma, rgb=rgb))
        self.data = _Levels(levels)

    def show(self, stage: Stage) -> None:
        exact = self._exact
        if isinstance(exact, NewLayer):  # short, to fit a cell of the grid
            name = exact.title or stage.request.method.label
        else:
            name = exact.source.name
        self.options["name"] = name if stage.request.preview else f"{name} (view)"
        with keeping_selection(stage.viewer):  # the next step must find exact pixels
            super().show(stage)
        _follow_zoom(stage.viewer, stage.layers[self])


def one_to_one_button(dock: Any) -> Any:
    """Make the button that zooms to a widget's preview, or else its result, or else its source."""

    def zoom() -> None:
        views = [
            x for x in dock.viewer.layers if x.metadata.get(VIEW_ONLY_KEY) and isinstance(x, Image)
        ]
        layers = [*views[-1:] * dock.preview.value, dock.result, dock.image.value]
        _zoom_to_pixels(dock.viewer, next((layer for layer in layers if layer is not None), None))

    return button("View 1:1", "Zoom so that each dot is one pixel of the screen.", zoom)


def is_in_view(viewer: Any, layer: Any) -> bool:
    """Say whether the middle of a layer is on the canvas."""
    camera = viewer.scene.camera
    offset = layer.extent.world[:, -2:].mean(axis=0) - camera.center[-2:]
    return bool((2 * camera.zoom * np.abs(offset) < viewer.canvas.size).all())


def _zoom_to_pixels(viewer: Any, layer: Any) -> None:
    """Give each of a layer's pixels a whole number of the screen's: one, on most screens."""
    camera, ratio = viewer.scene.camera, _pixel_ratio()
    size, origin = (1.0, np.zeros(2)) if layer is None else (_pixel_size(layer), layer.translate)
    camera.zoom = max(round(ratio), 1) / ratio / size
    if layer is not None:
        low, high = layer.extent.world[:, -2:]
        if not ((low <= camera.center[-2:]) & (camera.center[-2:] <= high)).all():
            camera.center = (*camera.center[:-2], *(low + high) / 2)
    # A quarter of a pixel off, no sample lands on the edge between two.
    center = (np.round((camera.center[-2:] - origin[-2:]) / size) + 0.25) * size + origin[-2:]
    camera.center = (*camera.center[:-2], *center)


def _follow_zoom(viewer: Any, layer: Any) -> None:
    """Show the level whose pixels are nearest the screen's in size, and no bare dots below 1:1.

    napari itself takes a finer level, which still makes moiré.
    """
    reference, zoomed = weakref.ref(layer), viewer.scene.camera.events.zoom

    def choose_level(*_: Any) -> None:
        layer = reference()
        if layer is None:
            zoomed.disconnect(choose_level)
            return
        zoom = viewer.scene.camera.zoom * _pixel_size(layer) * ratio
        level = 0 if zoom > 0.999 else min(max(round(-math.log2(zoom)), 1), len(layer.data) - 1)
        held = level if math.prod(layer.level_shapes[level][-2:]) <= _MOST_PIXELS_HELD else None
        if layer.locked_data_level != held:
            layer.locked_data_level = held
        if layer.interpolation2d != (interpolation := "linear" if level else "nearest"):
            layer.interpolation2d = interpolation

    ratio = _pixel_ratio()
    choose_level()
    if layer not in _following:
        _following.add(layer)
        zoomed.connect(choose_level)


def _pixel_size(layer: Any) -> float:
    return float(np.abs(layer.scale[-2:]).min())


def _pixel_ratio() -> float:
    window = QApplication.activeWindow() or QApplication.primaryScreen()
    return float(window.devicePixelRatio())
