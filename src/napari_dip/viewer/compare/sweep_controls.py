"""The controls of a sweep that depend on its operation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from magicgui import widgets
from qtpy.QtWidgets import QComboBox

from napari_dip._core.declaration import describe
from napari_dip.pipeline.catalog import find_operation
from napari_dip.viewer.dock import Method
from napari_dip.viewer.dock.controls.values import Composite
from napari_dip.viewer.dock.form import Form, align_labels, show_in_units
from napari_dip.viewer.dock.wheel import guard_from_wheel


class Choice(Composite):
    """A chooser whose values, by label, the widget replaces."""

    def __init__(self, choices: Mapping[str, Any], value: Any = None) -> None:
        self.choices: tuple[Any, ...] = ()
        self._box = QComboBox()  # magicgui's would reset its choices whenever it is docked
        super().__init__([])
        self.native.layout().addWidget(self._box)
        self._box.setMaxVisibleItems(25)
        self._box.currentIndexChanged.connect(lambda _: self.announce())
        self.offer(choices, value)

    def offer(self, choices: Mapping[str, Any], value: Any) -> None:
        """Replace the choices, by label, without announcing it."""
        with self.changed.blocked():
            self.choices = tuple(choices.values())
            self._box.clear()
            self._box.addItems(list(choices))
            self.value = value if value in self.choices else self.choices[0]

    def get_value(self) -> Any:
        row = self._box.currentIndex()
        return self.choices[row] if 0 <= row < len(self.choices) else None

    def set_value(self, value: Any) -> None:
        self._box.setCurrentIndex(self.choices.index(value))


@dataclass(frozen=True, eq=False)
class Settings:
    """An operation's arguments by name, and what `Form.set_values` needs to show them again."""

    arguments: Mapping[str, Any]
    changed: Mapping[Any, Any]


class SettingsControl(Composite):
    """A tick box for showing ``controls``, which hold the arguments that a sweep does not vary."""

    def __init__(self) -> None:
        self.shown = widgets.CheckBox(text="show the other parameters")
        self.controls = widgets.Container(visible=False)
        self.controls.margins = (0, 0, 0, 0)
        self._form = Form(None, {"": Method("")}, {})
        self._operation = ""
        super().__init__([self.shown])

    def offer(self, viewer: Any, operation: str, without: Collection[str | None]) -> None:
        """Make the controls of an operation. If it is the same, they keep their values."""
        function = find_operation(operation)
        hidden = [next(iter(describe(function).parameters)), *filter(None, without)]
        kept = self._form.changed_values() if operation == self._operation else {}
        self._operation = operation
        self._form = Form(viewer, {"": Method("", function, without=hidden)}, {})
        self._form.set_values(kept)
        self.controls.clear()
        self.controls.extend(self._form.controls_of("").values())
        self.follow_layers()
        guard_from_wheel(self.controls.native)

    def follow_layers(self) -> None:
        """Bring the layer choosers up to date."""
        for control in self._form.layer_controls:
            control.reset_choices()

    def show_controls(self, is_wanted: bool, limits: Any) -> None:
        """Show them if wanted, and ticked or in need of a layer; tones in units of ``limits``."""
        needs_layer = bool(self._form.layer_controls)
        self.controls.visible = is_wanted and (self.shown.value or needs_layer)
        show_in_units(self.controls, limits)
        align_labels(self.controls)

    def get_value(self) -> Settings:
        return Settings(self._form.request("", preview=False).values, self._form.changed_values())

    def set_value(self, value: Settings) -> None:
        self._form.reset()
        self._form.set_values(value.changed)
