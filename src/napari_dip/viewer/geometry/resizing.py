"""The Resize and Crop widget."""

from collections.abc import Iterator
from typing import Any, Literal

from napari_dip import geometry
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.geometry.framing import Count
from napari_dip.viewer.dock import (
    Automatic,
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Stage,
    Then,
)
from napari_dip.viewer.dock.run_bar import button
from napari_dip.viewer.geometry.controls import FactorControl, control_for
from napari_dip.viewer.geometry.crop_box import Box, CropBox
from napari_dip.viewer.private import unwrap

_BOX = (
    Parameter("top", Count, 0, "The first row."),
    Parameter("left", Count, 0, "The first column."),
    Parameter("height", Count | None, None, "The number of rows; auto reaches the picture's end."),
    Parameter(
        "width", Count | None, None, "The number of columns; auto reaches the picture's end."
    ),
)
_MARGIN = Parameter("width", Count, 16, "The margin, in pixels.")


class ResizeAndCrop(Dock):
    """Resizes, crops, pads, mirrors or turns a picture."""

    methods = {
        "rescale": Method("resize by factor", geometry.rescale),
        "resize": Method("resize to size", geometry.resize, defaults={"shape": (512, 512)}),
        "crop": Method("crop", *_BOX, geometry.crop),
        "pad": Method("pad", _MARGIN, geometry.pad),
        "flip": Method("flip", geometry.flip, defaults={"axis": "horizontal"}),
        "rotate90": Method("quarter turns", geometry.rotate90),
    }
    tailored = ("rescale", "resize", "crop", "pad", "flip", "rotate90")
    controls = {
        "factor": FactorControl,
        "axis": control_for(Literal["horizontal", "vertical"]),
        "fill": control_for(float),
    }

    def __init__(self, napari_viewer: Any) -> None:
        self._box = CropBox(unwrap(napari_viewer), self._take_box)
        super().__init__(napari_viewer)
        self._numbers = [self._form.find(part.name, "crop") for part in _BOX]
        self.drag = button(
            "Drag a rectangle", "Mark the part to keep on the canvas.", self._open_box
        )
        self.add_buttons(self.drag)
        self.method.changed.connect(self._close_box)
        self.method.native.activated.connect(self._on_chosen)
        self._form.find("image", "crop").changed.connect(self._close_box)
        for control in self._numbers:
            control.changed.connect(self._draw_box)
        self._close_box()

    def compute(self, request: Request) -> Iterator[Output]:
        image = request["image"]
        settings: dict[str, Any] = {}
        if request.name == "crop":
            numbers = [request[part.name] for part in _BOX]
            settings["height"], settings["width"] = _to_the_end(numbers, image.plane_shape)[2:]
        result = request.call(**settings)
        yield NewLayer(result)
        (rows, cols), (old_rows, old_cols) = result.plane_shape, image.plane_shape
        yield Message(f"{old_cols}×{old_rows} pixels became {cols}×{rows}.")
        if request.name == "crop":
            yield Automatic(**settings)
        is_cut = request.name in ("crop", "rotate90") or request.values.get("fit") == "cover"
        if is_cut and not request.preview:
            yield Then(self._hide_source)

    def on_close(self, viewer_lives: bool) -> None:
        super().on_close(viewer_lives)
        if viewer_lives:
            self._box.close()

    def _hide_source(self, stage: Stage) -> None:
        """It would show around its result, as if nothing had been cut off."""
        source = stage.request["image"].source
        source.layer.visible = False
        stage.lines.append(f'"{source.name}" is hidden, and unchanged.')
        self._box.close()
        stage.viewer.layers.selection.active = stage.result

    def _on_chosen(self) -> None:
        if self.method.value == "crop" and self.image.value is not None:
            self._open_box()

    def _open_box(self) -> None:
        if self.image.value is None:
            self.bar.fail(InputError("There is no picture to crop; open one first."))
        else:
            self.image.value.visible = True
            self._box.open(self.image.value)
            self.bar.say("Drag a rectangle on the picture, or type its numbers.")

    def _close_box(self) -> None:
        self.drag.visible = self.method.value == "crop"
        self._box.close()

    def _take_box(self, box: Box) -> None:
        for control, number in zip(self._numbers, box, strict=True):
            control.value = number

    def _draw_box(self) -> None:
        self._box.draw(_to_the_end([c.value for c in self._numbers], self._box.picture_shape))


def _to_the_end(numbers: list[Any], shape: tuple[int, int]) -> Box:
    top, left, height, width = numbers
    return (
        top,
        left,
        shape[0] - top if height is None else height,
        shape[1] - left if width is None else width,
    )
