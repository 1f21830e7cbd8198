"""What the halftoning widgets share: linear light, gray output, the views and 1-bit files."""

from typing import Any

from napari.layers import Image, Labels

from napari_dip import halftone
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.halftone.tone import DISPLAY_GAMMA
from napari_dip.viewer.dock import Dock, Request, Traced, gray
from napari_dip.viewer.dock.notices import notify_error
from napari_dip.viewer.dock.run_bar import button
from napari_dip.viewer.halftone.views import one_to_one_button

LINEAR_LIGHT = Parameter(
    "linear_light",
    bool,
    False,
    "Set gamma to 2.2, so that the dots give off as much light as the picture does on a screen.",
)
GRAY = Parameter(
    "gray", bool, False, "Make a color picture gray first. Otherwise each channel is halftoned."
)
TRUE_TONES = Parameter(
    "true_tones",
    bool,
    False,
    "Zoomed out, a halftone shows false tones and moiré. This adds a layer, only for viewing, that "
    "averages the dots instead.",
)


class HalftoneDock(Dock):
    """Keeps "linear light" in step with gamma, and adds the 1:1 and save buttons."""

    saves_one_bit = True

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        for name in ("gamma", LINEAR_LIGHT.name, GRAY.name, TRUE_TONES.name):
            for control in [control for control in self if control.name == name]:
                self._move_to_end(control)
        self._gamma, self._linear = self.gamma, self.linear_light
        self._linear.changed.connect(self._on_linear_light)
        self._gamma.changed.connect(self._on_gamma)
        self.one_to_one = one_to_one_button(self)
        self.save_one_bit = button(
            "Save 1-bit PNG…",
            "Save the selected black and white layer; of a stack, the plane on view.",
            self._on_save_one_bit,
        )
        self.add_buttons(self.one_to_one, *[self.save_one_bit] * self.saves_one_bit)

    def _move_to_end(self, control: Any) -> None:
        layout = self.native.widget().layout()
        row = control.native if layout.indexOf(control.native) >= 0 else control.native.parent()
        layout.removeWidget(row)
        layout.insertWidget(len(self) - 1, row)

    def _on_linear_light(self, ticked: bool) -> None:
        if ticked != (self._gamma.value == DISPLAY_GAMMA):
            self._gamma.value = DISPLAY_GAMMA if ticked else 1.0

    def _on_gamma(self, gamma: float) -> None:
        self._linear.value = gamma == DISPLAY_GAMMA

    def _on_save_one_bit(self) -> None:
        layer = self.viewer.layers.selection.active
        if not isinstance(layer, Image | Labels):
            notify_error(InputError("Select one halftone in the layer list, then save it."))
            return
        self.save_plane(layer, ".png", "PNG (*.png)", halftone.write_1bit_png)


def picture_of(request: Request) -> Traced:
    """Return the picture to halftone."""
    return gray(request["image"]) if request.values.get(GRAY.name) else request["image"]
