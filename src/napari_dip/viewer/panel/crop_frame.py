"""The frame on the photo that shows the crop, and moves it when it is dragged."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from napari_dip.panel import as_panel
from napari_dip.panel.fitting import Framing

_GRIP = 12  # screen pixels around a corner


class CropFrame:
    """An output of the preview. Its inside drags the crop's center, and its corners the zoom.

    It listens to the viewer's mouse and not to a layer's, so it works whichever layer is selected.
    """

    def __init__(self, widget: Any) -> None:
        self._widget = widget
        self._shape, self._to_world = (1, 1), np.eye(3)
        self.layer: Any = None
        self._panel: Any = None

    def show(self, stage: Any) -> None:
        image = stage.request["image"]
        self._shape, self._to_world = image.plane_shape, image.placement.to_world()
        self._panel = as_panel(stage.request["device"])
        options = image.placement.last(2).as_options() | {
            "name": "crop",
            "vector_style": "line",
            "edge_color": "orange",
            "edge_width": max(self._shape) / 150,
            "opacity": 1.0,
            "metadata": {},
        }
        self.layer = stage.previews.show(len(stage.layers), "vectors", self._sides(), options)
        stage.layers[self] = self.layer

    def on_drag(self, viewer: Any, event: Any) -> Iterator[None]:
        """Follow a drag that starts on the frame, unless another tool is in use."""
        tool = getattr(viewer.layers.selection.active, "mode", "pan_zoom")
        is_shown = self.layer is not None and self.layer in viewer.layers and self.layer.visible
        if not is_shown or tool != "pan_zoom" or event.button != 1 or viewer.dims.ndisplay != 2:
            return
        widget, camera = self._widget, viewer.scene.camera
        corners, start = self.layer.data[:, 0], self._pixel(event)
        low, high = corners.min(axis=0), corners.max(axis=0)
        on_screen = (
            np.linalg.norm((corners - start) @ self._to_world[:2, :2].T, axis=1) * camera.zoom
        )
        held = on_screen.argmin() if on_screen.min() <= _GRIP else None
        if held is None and not ((low <= start) & (start <= high)).all():
            return
        zoom, could_pan, camera.mouse_pan = widget.zoom.value, camera.mouse_pan, False
        try:
            yield
            while event.type == "mouse_move":
                if held is None:
                    center = (low + high) / 2 + self._pixel(event) - start
                else:  # the opposite corner stays
                    anchor = corners[held - 2]
                    diagonal = corners[held] - anchor
                    share = (self._pixel(event) - anchor) @ diagonal / (diagonal @ diagonal)
                    widget.zoom.value = float(np.clip(zoom / max(share, 1e-3), 1, 100))
                    center = anchor + diagonal * zoom / widget.zoom.value / 2
                widget.center.value = tuple(np.clip((center + 0.5) / self._shape, 0, 1).tolist())
                self.layer.data = self._sides()
                yield
        finally:
            camera.mouse_pan = could_pan

    def _pixel(self, event: Any) -> np.ndarray:
        return np.linalg.solve(self._to_world, [*event.position[-2:], 1])[:2]

    def _sides(self) -> np.ndarray:
        """Return four vectors, from the controls: a preview may lag behind the pointer."""
        controls = (
            getattr(self._widget, name).value for name in ("fit", "rotate", "center", "zoom")
        )
        framing = Framing.of(self._shape, self._panel, *controls)
        (top, bottom), (left, right) = ((s.start, s.stop) for s in (framing.rows, framing.cols))
        corners = np.array([(top, left), (top, right), (bottom, right), (bottom, left)]) - 0.5
        return np.stack([corners, np.roll(corners, -1, axis=0) - corners], axis=1)
