"""The controls of one step in a history, holding that step's values."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args, get_origin

import numpy as np
from magicgui import widgets
from qtpy.QtCore import QEvent, QObject
from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QAbstractSpinBox, QSlider

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import REQUIRED, Kind, Parameter, Role
from napari_dip.pipeline.graph import Call
from napari_dip.viewer.dock.controls.factory import finish_control, make_control
from napari_dip.viewer.dock.controls.values import TypedControl
from napari_dip.viewer.dock.form import align_labels, same_value, show_in_units
from napari_dip.viewer.dock.wheel import guard_from_wheel


class StepForm(widgets.Container):
    """Controls named as a call's parameters. Points, cameras and the like get none, and stay."""

    def __init__(self, call: Call) -> None:
        super().__init__()
        self.margins = (0, 0, 0, 0)
        self.native.layout().setSpacing(4)
        parameters, given = call.operation.described_parameters, {**call.implied, **call.arguments}
        for name, parameter in parameters.items():
            if name not in call.inputs and name not in call.operation.implied:
                control = _control(parameter, given.get(name, parameter.default))
                self.extend([] if control is None else [finish_control(control, parameter)])
        show_in_units(self, given.get("value_range"))
        guard_from_wheel(self.native)
        undo_keys = _UndoKeys(self.native)
        for box in self.native.findChildren(QAbstractSpinBox):
            box.installEventFilter(undo_keys)
        # A control may round, so only one that was touched overrides the call.
        self._first = {control.name: control.value for control in self}
        self._touched: set[str] = set()
        self._drag: object = None
        self._sliders = self.native.findChildren(QSlider)
        for slider in self._sliders:
            slider.sliderPressed.connect(self._on_press)

    def arguments(self) -> dict[str, Any]:
        """Return the values that the user has changed."""
        values = {control.name: control.value for control in self}
        self._touched |= {n for n, value in values.items() if not same_value(value, self._first[n])}
        return {name: value for name, value in values.items() if name in self._touched}

    def gesture(self) -> object:
        """Return the same object throughout one drag of a slider, and else None."""
        return self._drag if any(slider.isSliderDown() for slider in self._sliders) else None

    def align(self) -> None:
        """Line the controls up, once they have the theme's font."""
        align_labels(self)

    def _on_press(self) -> None:
        self._drag = object()


class _UndoKeys(QObject):
    """Hands undo and redo on to the viewer; a box would keep them for its own text."""

    def eventFilter(self, box: Any, event: Any) -> bool:
        keys = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
        if event.type() != QEvent.Type.KeyPress or not any(map(event.matches, keys)):
            return False
        event.ignore()
        return True


def _control(parameter: Parameter, value: Any) -> Any:
    kind = parameter.kind
    item = Kind.of(get_args(kind.base)[0]) if get_origin(kind.base) is list else kind
    if item.role not in (None, Role.MATRIX) or value is REQUIRED or not _is_typeable(value, kind):
        return None
    with suppress(ValueError, TypeError, InputError):  # a script's value may not fit the control
        control = make_control(replace(parameter, default=value), None)
        if isinstance(control, widgets.FileEdit) or getattr(control, "inner", None) is not None:
            control.value = value
        return control
    return TypedControl(value)


def _is_typeable(value: Any, kind: Kind) -> bool:
    if isinstance(value, np.ndarray):
        return kind.role is Role.MATRIX and value.ndim == 2 and value.size <= 1024
    return (
        value is None
        or isinstance(value, str | int | float | tuple | list)
        or hasattr(value, "__fspath__")
    )
