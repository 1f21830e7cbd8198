"""The control that chooses a panel."""

from typing import Any

from magicgui import widgets

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.panel import PANELS
from napari_dip.viewer.dock.controls.values import PresetControl


class PanelControl(PresetControl):
    """Holds a built-in panel's name, or the path of a panel file."""

    def __init__(self, _parameter: Parameter) -> None:
        self.file = widgets.FileEdit(mode="r", filter="Panel files (*.yaml *.yml)")
        super().__init__([*PANELS, "from a file"], self.file)

    def get_value(self) -> Any:
        if not self.is_custom:
            return self.preset.value
        if not self.file.value.is_file():
            raise InputError("Choose a panel's .yaml file, or one of the built-in panels.")
        return self.file.value.absolute()
