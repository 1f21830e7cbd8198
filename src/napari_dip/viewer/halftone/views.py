"""Showing a halftone truly. napari's canvas picks pixels and does not average them."""

import math
import weakref
from typing import Any

import numpy as np
from qtpy.QtWidgets import QApplication

from napari_dip import halftone
from napari_dip.viewer.dock import NewLayer, Stage, Traced, call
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
        selection = stage.viewer.layers.selection
        selected = selection.active
        super().show(stage)
        if selected is not None and selected in stage.viewer.layers:
            selection.active = selected  # File > Save must find exact pixels
        _follow_zoom(stage.viewer, stage.layers[self])


def zoom_to_pixels(viewer: Any, layer: Any) -> None:
    """Give each of a layer's pixels a whole number of the screen's: one, on most screens."""
    camera, ratio = viewer.scene.camera, _pixel_ratio()
    size, origin = (1.0, np.zeros(2)) if layer is None else (_pixel_size(layer), layer.translate)
    camera.zoom = max(round(ratio), 1) / ratio / size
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
