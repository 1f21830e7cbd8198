"""The control that chooses a panel."""

from pathlib import Path
from typing import Any

from magicgui import widgets

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.panel import PANELS
from napari_dip.viewer.dock.controls.values import Composite

_FILE = "from a file"


class PanelControl(Composite):
    """Holds a built-in panel's name, or the path of a panel file."""

    def __init__(self, _parameter: Parameter) -> None:
        self.preset = widgets.ComboBox(choices=[*PANELS, _FILE])
        self.file = widgets.FileEdit(mode="r", filter="Panel files (*.yaml *.yml)")
        super().__init__([self.preset, self.file], "vertical")
        self.preset.changed.connect(self.announce)
        self.file.changed.connect(self.announce)
        self.announce()

    @property
    def choices(self) -> tuple[Any, ...]:
        """The built-in panels' names."""
        return tuple(PANELS)

    def get_value(self) -> Any:
        if self.preset.value != _FILE:
            return self.preset.value
        if not self.file.value.is_file():
            raise InputError("Choose a panel's .yaml file, or one of the built-in panels.")
        return self.file.value.absolute()

    def set_value(self, value: Any) -> None:
        with self.changed.blocked():
            if value not in PANELS:
                self.file.value = Path(value)
            self.preset.value = value if value in PANELS else _FILE
        self.announce()

    def announce(self) -> None:
        self.file.visible = self.preset.value == _FILE
        super().announce()
