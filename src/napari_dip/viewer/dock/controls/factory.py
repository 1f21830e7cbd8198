"""The control for each kind of parameter."""

import html
from pathlib import Path
from typing import Any, get_args, get_origin

from magicgui import widgets
from qtpy.QtWidgets import QComboBox, QSizePolicy

from napari_dip._core.parameters import REQUIRED, Kind, Parameter, Role
from napari_dip.viewer.dock.controls.layers import LayerChooser, LayerTicks
from napari_dip.viewer.dock.controls.matrix import MatrixControl
from napari_dip.viewer.dock.controls.tick_list import TickList
from napari_dip.viewer.dock.controls.values import (
    NumberControl,
    OptionalControl,
    ToneControl,
    TupleControl,
    TypedControl,
)
from napari_dip.viewer.dock.sources import LAYER_TYPES


def make_control(parameter: Parameter, viewer: Any) -> Any:
    """Build the control that a parameter's annotation calls for."""
    kind = parameter.kind
    default = None if parameter.default is REQUIRED else parameter.default
    if kind.role in LAYER_TYPES:
        return LayerChooser(viewer, kind.role, kind.optional)
    if get_origin(kind.base) is list:
        item = Kind.of(get_args(kind.base)[0])
        if item.role in LAYER_TYPES:
            return LayerTicks(viewer, item.role)
        return TickList([(str(choice), choice) for choice in item.choices], default or ())
    if kind.role is Role.MATRIX:
        return MatrixControl(kind.choices, default, optional=kind.optional)
    if kind.choices:
        choices = [("automatic", None)] * kind.optional + [(str(c), c) for c in kind.choices]
        return widgets.ComboBox(choices=choices, value=default)
    control = _plain_control(kind, default)
    return OptionalControl(control, default) if kind.optional else control


def finish_control(control: Any, parameter: Parameter) -> Any:
    """Give a control its name, label and tooltip, and let it fit a narrow dock."""
    control.name = parameter.name
    control.label = parameter.name.replace("_", " ")
    if isinstance(control, widgets.CheckBox):
        control.text = control.label
    text = parameter.description.replace("`", "")
    control.tooltip = f"<p>{html.escape(text)}</p>" if text else None  # rich text wraps
    for box in [control.native, *control.native.findChildren(QComboBox)]:
        if isinstance(box, QComboBox):
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(8)
            box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return control


def _plain_control(kind: Kind, default: Any) -> Any:
    if kind.base is bool:
        return widgets.CheckBox(value=bool(default))
    if kind.base is float and kind.range.unit:
        return ToneControl(kind, default)
    if kind.base in (int, float):
        return NumberControl(kind, default)
    if get_origin(kind.base) is tuple and ... in get_args(kind.base):
        return TypedControl(default or (), is_tuple=True)
    if get_origin(kind.base) is tuple:
        parts = [Kind.of(part) for part in get_args(kind.base)]
        values = default or [None] * len(parts)
        return TupleControl([NumberControl(*pair) for pair in zip(parts, values, strict=True)])
    if kind.base is str:
        return widgets.LineEdit(value=default or "")
    if Path in (kind.base, *get_args(kind.base)):
        return widgets.FileEdit(mode="r")
    return TypedControl(default)
