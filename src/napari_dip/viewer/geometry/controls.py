"""Controls for the geometry parameters that take several forms."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from magicgui import widgets

from napari_dip._core.parameters import Parameter, Range
from napari_dip.geometry.arguments import Side
from napari_dip.viewer.dock.controls.factory import make_control
from napari_dip.viewer.dock.controls.values import Composite, PresetControl, TupleControl
from napari_dip.viewer.dock.form import ControlFactory

_Factor = Annotated[float, Range(0, above=True, slider=(0.1, 4), step=0.01)]
_CANVASES = [("keep the canvas", None), ("grow to fit", "fit"), ("this size", "size")]


def control_for(annotation: Any) -> ControlFactory:
    """Offer only the simplest form of a parameter that takes several in Python."""
    return lambda parameter: make_control(replace(parameter, annotation=annotation), None)


class FactorControl(Composite):
    """One factor, or on request one for each axis."""

    def __init__(self, parameter: Parameter, axes: int = 2) -> None:
        self.common = control_for(_Factor)(parameter)
        self.each = TupleControl([control_for(_Factor)(parameter) for _ in range(axes)])
        self.by_axis = widgets.CheckBox(text="for each axis")
        super().__init__([self.common, self.each, self.by_axis], "vertical")
        self.by_axis.changed.connect(self._on_by_axis)
        self.common.changed.connect(self.announce)
        self.each.changed.connect(self.announce)
        self.announce()

    def get_value(self) -> Any:
        return (self.each if self.by_axis.value else self.common).value

    def assign(self, value: Any) -> None:
        self.by_axis.value = bool(np.ndim(value))
        (self.each if np.ndim(value) else self.common).value = value

    def announce(self) -> None:
        self.common.visible, self.each.visible = not self.by_axis.value, self.by_axis.value
        super().announce()

    def _on_by_axis(self, by_axis: bool) -> None:
        if by_axis:
            self.each.value = (self.common.value,) * len(self.each.value)
        else:
            self.announce()


class CanvasControl(PresetControl):
    """The picture's own canvas (None), "fit", or rows and columns."""

    def __init__(self, _parameter: Parameter) -> None:
        sides = make_control(Parameter("", tuple[Side, Side], (512, 512)), None)
        super().__init__(_CANVASES, sides)
        self.kind, self.sides = self.preset, self.editor
