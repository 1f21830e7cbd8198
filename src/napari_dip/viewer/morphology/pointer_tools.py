"""What the pointer does on the canvas: correct an object, or draw along a scale bar."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from magicgui import widgets
from napari.layers import Labels

from napari_dip.viewer.dock.layer_list import add_layer, keeping_selection, remove_layer
from napari_dip.viewer.dock.run_bar import row, wrapping_label
from napari_dip.viewer.dock.sources import VIEW_ONLY_KEY

PAN, SCALE = "pan and select", "set scale"
_HINTS = {
    PAN: "",
    "delete": "Click an object to delete it. Ctrl+Z undoes that.",
    "merge": "Click one object, and then another to join to it.",
    "split": "Click an object where it should be cut.",
    SCALE: "Give the scale bar's length, and drag along it.",
}
_CLICK_PIXELS = 4  # on screen; a longer move pans


class PointerTools(widgets.Container):
    """Passes clicks to ``on_click(tool, world position)``, and scales the ``picture()`` layer."""

    def __init__(
        self, viewer: Any, picture: Callable[[], Any], on_click: Callable[[str, Any], object]
    ) -> None:
        super().__init__(labels=False)
        self._viewer, self._picture, self._on_click = viewer, picture, on_click
        self._bar: tuple[Any, np.ndarray] | None = None  # a layer, and the bar in its pixels
        self.held: tuple[int, ...] | None = None  # the pixel of a merge's first click
        self.tool = widgets.ComboBox(
            choices=list(_HINTS), tooltip="What the pointer does on the picture."
        )
        self.length = widgets.FloatSpinBox(
            value=100,
            min=0.001,
            max=1e6,
            step=0.001,
            tooltip="The length that is written by the scale bar.",
        )
        self.unit = widgets.ComboBox(
            value="µm", choices=["nm", "µm", "mm", "cm", "m", "inch"], tooltip="The length's unit."
        )
        self.length.native.setKeyboardTracking(False)
        self.hint = wrapping_label()
        self._scale_row = row(self.length, self.unit)
        first = row(widgets.Label(value="pointer"), self.tool)
        first.native.layout().setStretch(1, 1)
        self.extend([first, self._scale_row, self.hint])
        self.margins = (0, 0, 0, 0)
        self.tool.changed.connect(self._on_tool)
        self._scale_row.changed.connect(self._apply_scale)
        self._on_tool()

    def on_press(self, _viewer: Any, event: Any) -> Iterator[None]:
        """Follow one press of the mouse, as a drag callback of the viewer."""
        active = self._viewer.layers.selection.active
        is_painting = isinstance(active, Labels) and active.mode != "pan_zoom"
        if event.button != 1 or is_painting or not self.native.isVisible():
            return
        position, spot = np.array(event.position), np.array(event.pos)
        if self.tool.value == SCALE and self._picture() is not None:
            yield from self._draw_bar(event, position, spot)
            return
        yield
        while event.type == "mouse_move":
            yield
        if np.linalg.norm(event.pos - spot) <= _CLICK_PIXELS:
            self._on_click(self.tool.value, position)

    def hold(self, pixel: tuple[int, ...] | None, number: int = 0) -> None:
        """Keep the first object of a merge until the second is clicked, or let it go."""
        self.held = pixel
        if self.tool.value == "merge":
            second = f"Now click the object to join to number {number}."
            self.hint.value = second if pixel else _HINTS["merge"]

    def _draw_bar(self, event: Any, start: np.ndarray, spot: np.ndarray) -> Iterator[None]:
        viewer, picture = self._viewer, self._picture()
        camera = viewer.scene.camera
        options = {
            "name": "scale bar",
            "edge_width": 2 / camera.zoom,
            "edge_color": "#ffd500",
            "vector_style": "line",
            "units": picture.units[-2:],
            "metadata": {VIEW_ONLY_KEY: True},
        }
        with keeping_selection(viewer):
            line = add_layer(viewer, "vectors", np.array([[start[-2:], (0, 0)]]), options)
        could_pan, camera.mouse_pan = camera.mouse_pan, False
        try:
            yield
            while event.type == "mouse_move":
                line.data = np.array([[start[-2:], (event.position - start)[-2:]]])
                yield
        finally:
            remove_layer(viewer, line)
            camera.mouse_pan = could_pan
        if np.linalg.norm(event.pos - spot) > _CLICK_PIXELS:
            ends = [picture.world_to_data(end)[-2:] for end in (event.position, start)]
            self._bar = picture, np.subtract(*ends)
            self._apply_scale()

    def _apply_scale(self) -> None:
        """Scale the picture and all that lies on it, and keep the view as it is."""
        if self._bar is None or self._bar[0] not in self._viewer.layers:
            return
        picture, pixels = self._bar
        old, units = np.array(picture.scale[-2:]), picture.units[-2:]
        factor = self.length.value / np.linalg.norm(pixels * old)
        camera = self._viewer.scene.camera
        center, zoom = np.array(camera.center), camera.zoom
        for layer in [x for x in self._viewer.layers if _lies_on(x, picture, old, units)]:
            factors = [1] * (layer.ndim - 2) + [factor] * 2
            layer.units = (*layer.units[:-2], self.unit.value, self.unit.value)
            layer.translate, layer.scale = np.multiply([layer.translate, layer.scale], factors)
        camera.center, camera.zoom = center * (1, factor, factor), zoom / factor
        self.hint.value = f"One pixel is {abs(picture.scale[-1]):.4g} {self.unit.value}."

    def _on_tool(self) -> None:
        self._bar = self.held = None
        self._scale_row.visible = self.tool.value == SCALE
        self.hint.value = _HINTS[self.tool.value]
        self.hint.visible = bool(self.hint.value)


def _lies_on(layer: Any, picture: Any, scale: np.ndarray, units: Any) -> bool:
    is_grid = hasattr(layer, "level_shapes")  # points and shapes have no size of their own
    if is_grid and not np.array_equal(layer.extent.data[:, -2:], picture.extent.data[:, -2:]):
        return False
    return np.allclose(layer.scale[-2:], scale, atol=0) and layer.units[-2:] == units
