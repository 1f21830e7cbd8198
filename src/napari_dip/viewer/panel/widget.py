"""Prepare for Panel."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from napari_dip import panel
from napari_dip._core.declaration import describe
from napari_dip._core.errors import InputError
from napari_dip._core.wording import counted
from napari_dip.halftone.tone import DISPLAY_GAMMA
from napari_dip.panel.fitting import Framing
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Stage,
    Traced,
    call,
)
from napari_dip.viewer.dock.form import read_plane_on_view
from napari_dip.viewer.dock.layer_list import add_layer
from napari_dip.viewer.dock.notices import ask_and_save
from napari_dip.viewer.dock.run_bar import button
from napari_dip.viewer.dock.sources import RECORD_KEY, read_layer
from napari_dip.viewer.halftone.making import KERNEL_EDITOR
from napari_dip.viewer.halftone.views import TrueTones, is_in_view, one_to_one_button
from napari_dip.viewer.panel.controls import PanelControl
from napari_dip.viewer.panel.crop_frame import CropFrame

_FORMATS = (
    "The panel's bytes (*.bin);;Indexed PNG (*.png);;Indexed BMP (*.bmp);;C header (*.h);;"
    "MicroPython module (*.py)"
)
_CORNERS_KEY = "dip_chart_corners"
_GAP = 0.03  # between the photo and the panel, as a share of the photo's size
_RENDER = describe(panel.render).described_parameters
# A widget's `panel` is its tabs, so the control has another name.
_DEVICE = replace(_RENDER["panel"], name="device", default=next(iter(panel.PANELS)))
_FIT = replace(_RENDER["fit"], annotation=Literal["cover", "contain", "stretch"])


class PrepareForPanel(Dock):
    """Fits a photo to an e-paper panel or a receipt printer, and shows how it will look."""

    methods = {
        "render": Method("fit a photo", _DEVICE, _FIT, panel.render, without=["panel"]),
        "chart": Method("test chart", _DEVICE, panel.chart, without=["panel"]),
    }
    tailored = ("render", "chart")
    controls = {"device": PanelControl, "kernel": KERNEL_EDITOR}
    advanced = ("center", "zoom", "kernel")

    def __init__(self, napari_viewer: Any) -> None:
        self._frame = CropFrame(self)
        super().__init__(napari_viewer)
        self.one_to_one = one_to_one_button(self)
        self.measure = button(
            "Measure chart…",
            "With a photo of the test chart as the image, make a panel file of its colors.",
            self._on_measure,
        )
        self.add_buttons(self.one_to_one, self.measure)
        self.bar.say("Tick preview to see the panel, and to drag the crop.")

    def on_open(self) -> None:
        super().on_open()
        self.viewer.mouse_drag_callbacks.append(self._frame.on_drag)

    def on_close(self, viewer_lives: bool) -> None:
        self.viewer.mouse_drag_callbacks.remove(self._frame.on_drag)
        super().on_close(viewer_lives)

    def compute(self, request: Request) -> Iterator[Output]:
        chosen = request["device"]
        device = panel.as_panel(chosen)
        made = request.call(panel=chosen)
        if request.name == "chart":
            yield NewLayer(made, name=f"{device.name} test chart")
            yield Message("Save this, show it on the panel, and photograph it in even light.")
        else:
            settings = (request[name] for name in ("fit", "rotate", "center", "zoom"))
            framing = Framing.of(request["image"].plane_shape, device, *settings)
            made = _beside(request["image"], made, framing, upright=request["rotate"] == "auto")
            if not request.preview:
                yield NewLayer(made, device.name)
            looks = call(panel.simulate, picture=made, panel=chosen, spread=True)
            yield _Simulation(NewLayer(looks, device.name), DISPLAY_GAMMA)
            if request.preview:
                yield self._frame
            height, width = framing.shape
            turned = f", turned by {90 * framing.turns}°" if framing.turns else ""
            hint = " Drag the frame or its corners." if request.preview else ""
            yield Message(f"{width}×{height} in {counted(len(device.inks), 'ink')}{turned}.{hint}")

    def save_result(self, layer: Any) -> None:
        chosen = getattr(layer.metadata.get(RECORD_KEY), "arguments", {}).get("panel")

        def write(path: Path, plane: np.ndarray) -> None:
            panel.write(path, plane, chosen or self.device.value)

        self.save_plane(layer, ".bin", _FORMATS, write)

    def _on_measure(self) -> None:
        self.method.value = "render"  # which shows the image
        corners = [layer for layer in self.viewer.layers if layer.metadata.get(_CORNERS_KEY)]
        if self.image.value is None:
            self.bar.fail(InputError("Open a photo of the panel showing its test chart first."))
        elif not corners:
            self.preview.value = False
            options = {"name": "chart corners", "metadata": {_CORNERS_KEY: True}}
            size = self.image.value.extent.world[:, -2:].max() / 60
            add_layer(self.viewer, "points", None, options | {"size": size}).mode = "add"
            self.bar.say("Click the chart's four corners, then Measure chart again.")
        else:
            photo = read_plane_on_view(self.viewer, self.image.value)
            try:
                device = self.device.value
            except InputError as error:
                self.bar.fail(error)
            else:
                inputs = {"photo": photo, "corners": read_layer(corners[0]), "panel": device}
                self.submit(lambda: call(panel.measure_chart, **inputs).data, self._save_measured)

    def _save_measured(self, measured: panel.Panel) -> None:
        def save(path: Path) -> None:
            measured.save(path)
            self.device.value = path
            colors = ", ".join(f"{ink.name} {ink.measured}" for ink in measured.inks)
            self.bar.say(f"Saved {path.name}, and chose it as the device: {colors}.")

        ask_and_save(self.native, f"my-{measured.name}.yaml", "Panel file (*.yaml)", save)


class _Simulation(TrueTones):
    """It lies beside the photo, so the camera may have to make room when it first appears."""

    def show(self, stage: Stage) -> None:
        before = list(stage.viewer.layers)
        super().show(stage)
        if (layer := stage.layers[self]) not in before and not is_in_view(stage.viewer, layer):
            stage.viewer.reset_view()


def _beside(photo: Traced, picture: Traced, framing: Framing, *, upright: bool) -> Traced:
    """Lay a picture right of its photo, or under a wide one, and as large as that."""
    place = photo.placement
    height, width = photo.plane_shape
    corners = place.to_world() @ [[0, 0, height, height], [0, width, 0, width], [1, 1, 1, 1]]
    start, size = corners[:2].min(axis=1), np.ptp(corners[:2], axis=1)
    is_turned_back = upright and framing.turns == 1
    shown = framing.shape[:: -1 if is_turned_back else 1]
    along = int(size[1] > size[0])  # the axis that the two share
    step = size[along] / shown[along]
    start[1 - along] += size[1 - along] + _GAP * size.max()
    rotate = np.eye(place.ndim)
    if is_turned_back:
        rotate[-2:, -2:] = [[0, 1], [-1, 0]]
        start[1] += step * (shown[1] - 1)
    beside = replace(
        place,
        scale=(*place.scale[:-2], step, step),
        translate=(*place.translate[:-2], *start.tolist()),
        rotate=rotate,
        shear=np.eye(place.ndim),
        affine=np.eye(place.ndim + 1),
    )
    return picture.moved(beside)
