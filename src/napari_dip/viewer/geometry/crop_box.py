"""The rectangle on the canvas that says where to crop."""

from collections.abc import Callable
from typing import Any

import numpy as np
from qtpy.QtCore import QTimer

from napari_dip.viewer.dock.layer_list import add_layer, remove_layer
from napari_dip.viewer.dock.sources import VIEW_ONLY_KEY, read_layer

Box = tuple[int, int, int, int]  # top, left, height and width


class CropBox:
    """A Shapes layer with one rectangle, in the pixels of the picture that it was opened on."""

    def __init__(self, viewer: Any, on_drawn: Callable[[Box], None]) -> None:
        self._viewer, self._on_drawn = viewer, on_drawn
        self.picture_shape = (0, 0)
        self._is_drawing = False
        self.layer: Any = None

    def open(self, source: Any) -> None:
        """Lay the layer over a picture, and give the pointer its rectangle tool."""
        self.close()
        picture = read_layer(source)
        self.picture_shape = picture.plane_shape
        options = picture.placement.last(2).as_options() | {
            "name": "crop rectangle",
            "ndim": 2,
            "face_color": "#ffa50030",
            "edge_color": "orange",
            "edge_width": max(self.picture_shape) / 250,
            "metadata": {VIEW_ONLY_KEY: True},
        }
        self.layer = add_layer(self._viewer, "shapes", None, options)
        self.layer.events.data.connect(self._on_data)
        self.layer.mode = "add_rectangle"

    def close(self) -> None:
        """Remove the layer."""
        layer, self.layer = self.layer, None
        if layer is not None:
            layer.events.data.disconnect(self._on_data)
            remove_layer(self._viewer, layer)

    def draw(self, box: Box) -> None:
        """Show typed numbers as the rectangle."""
        if self.layer is None or self._is_drawing:
            return
        top, left, height, width = box
        corners = np.array([(0, 0), (0, width), (height, width), (height, 0)])
        with self.layer.events.data.blocker(self._on_data):
            self.layer.data = [corners + np.array([top, left]) - 0.5]

    def _on_data(self, event: Any) -> None:
        if event.action not in ("added", "changed") or not self.layer.data:
            return
        corners = self.layer.data[-1]
        # A pixel is in if its center is; what lies outside the picture is left out.
        first, stop = np.clip(
            np.ceil([corners.min(axis=0), corners.max(axis=0)]), 0, self.picture_shape
        )
        self._is_drawing = True
        try:
            self._on_drawn((*first.astype(int).tolist(), *(stop - first).astype(int).tolist()))
        finally:
            self._is_drawing = False
        if len(self.layer.data) > 1:  # later, since napari is still busy with the new one
            QTimer.singleShot(0, self._keep_last)

    def _keep_last(self) -> None:
        if self.layer is not None:
            with self.layer.events.data.blocker(self._on_data):
                self.layer.data = self.layer.data[-1:]
