"""A widget's controls: one for each distinct parameter, and the request that they spell."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Role
from napari_dip._core.picture import Picture
from napari_dip.pipeline.graph import Source
from napari_dip.viewer.dock.controls.factory import finish_control, make_control
from napari_dip.viewer.dock.controls.layers import LayerChooser, LayerTicks
from napari_dip.viewer.dock.controls.values import OptionalControl, ToneControl
from napari_dip.viewer.dock.method import Method, Request
from napari_dip.viewer.dock.sources import LAYER_TYPES, read_layer, visible_index
from napari_dip.viewer.dock.traced import Origin, Traced
from napari_dip.viewer.private import label_of

ControlFactory = Callable[[Parameter], Any]
_Key = tuple[str, ...]  # a parameter's name, annotation and default


class Form:
    """Methods share a control when they declare its parameter alike, so its value carries over."""

    def __init__(
        self, viewer: Any, methods: Mapping[str, Method], custom: Mapping[str, ControlFactory]
    ) -> None:
        self._viewer, self._methods = viewer, methods
        self.by_method: dict[str, dict[str, Any]] = {name: {} for name in methods}
        made: dict[_Key, Any] = {}
        self.followers: list[LayerChooser] = []  # the choosers that follow the selected layer
        for name, method in methods.items():
            earlier: list[LayerChooser] = []
            for parameter in method.parameters.values():
                key = (parameter.name, repr(parameter.annotation), repr(parameter.default))
                if key not in made:
                    factory = custom.get(parameter.name, lambda p: make_control(p, viewer))
                    made[key] = finish_control(factory(parameter), parameter)
                control = self.by_method[name][parameter.name] = made[key]
                if isinstance(control, LayerChooser):
                    control.rivals = control.rivals or earlier.copy()
                    earlier.append(control)
            main = next((c for c in earlier if c.role is not Role.POINTS), None)
            if main is not None and not main.optional and not main.follows:
                main.follows = True
                self.followers.append(main)
                for other in earlier[earlier.index(main) + 1 :]:
                    main.changed.connect(other.reset_choices)  # to make way
        ordered = _merge_orders([list(owned.values()) for owned in self.by_method.values()])
        self.layer_controls = [c for c in ordered if self._holds_layers(c)]
        self.other_controls = [c for c in ordered if not self._holds_layers(c)]
        self._settings = {key: c for key, c in made.items() if not self._holds_layers(c)}
        self._first_values = self._values()

    def controls_of(self, method: str) -> dict[str, Any]:
        """Return a method's controls by name. A widget without methods has none."""
        return self.by_method.get(method, {})

    def changed_values(self) -> dict[_Key, Any]:
        """Return the settings that are not as they were at first, for `set_values`."""
        first = self._first_values
        return {key: v for key, v in self._values().items() if not same_value(v, first.get(key))}

    def set_values(self, values: Mapping[_Key, Any]) -> None:
        """Set those of the controls that this form has."""
        now = self._values()
        for key, control in self._settings.items():
            if key in values and not (key in now and same_value(values[key], now[key])):
                with suppress(ValueError):  # its choices may have changed
                    control.value = values[key]

    def reset(self) -> None:
        """Give every setting its first value."""
        self.set_values(self._first_values)

    def describe_source(self, method: str) -> None:
        """Put tones in the units of the method's picture, and drop another's automatic values."""
        controls = self.controls_of(method).values()
        main = next((c.value for c in controls if c in self.followers), None)
        show_in_units(controls, getattr(main, "contrast_limits", None))
        for control in controls:
            if isinstance(control, OptionalControl):
                control.show_automatic(None)

    def _values(self) -> dict[_Key, Any]:
        values = {}
        for key, control in self._settings.items():
            with suppress(InputError):  # a half-typed matrix has none
                values[key] = control.value
        return values

    def find(self, name: str, method: str) -> Any:
        """Return the control of this name, the given method's if it has one, or None."""
        owners = (self.controls_of(method), *self.by_method.values())
        return next((controls[name] for controls in owners if name in controls), None)

    def chosen_layers(self, method: str) -> list[Any]:
        """List the layers that a method would read."""
        values = [c.value for c in self.controls_of(method).values() if self._holds_layers(c)]
        lists = (value if isinstance(value, list) else [value] for value in values)
        return [layer for layers in lists for layer in layers if layer is not None]

    def request(self, method: str, *, preview: bool) -> Request:
        """Read the controls. A preview gets only the plane on view."""
        read = partial(read_plane_on_view, self._viewer) if preview else read_layer
        if method not in self._methods:
            raise InputError("This widget has no method to run yet.")
        values = {}
        for name, control in self.by_method[method].items():
            value = control.value
            if isinstance(control, LayerTicks):
                value = [read(layer) for layer in value]
            elif isinstance(control, LayerChooser) and value is not None:
                value = read(value)
            elif isinstance(control, LayerChooser) and not control.optional:
                raise InputError(_how_to_get(control))
            values[name] = value
        return Request(method, self._methods[method], values, preview)

    def warm_up_request(self, method: str) -> Request:
        """Make a request on tiny stand-ins for the layers, to have its kernels compiled."""
        values: dict[str, Any] = {}
        for name, control in self.by_method[method].items():
            if isinstance(control, LayerTicks):
                values[name] = [_stand_in(control.role, None)]
            elif isinstance(control, LayerChooser):
                layer = control.value
                unused = layer is None and control.optional
                values[name] = None if unused else _stand_in(control.role, layer)
            else:
                values[name] = control.value
        return Request(method, self._methods[method], values, preview=True)

    @staticmethod
    def _holds_layers(control: Any) -> bool:
        return isinstance(control, LayerChooser | LayerTicks)


def read_plane_on_view(viewer: Any, layer: Any) -> Traced:
    """Read a layer; of a stack, only the plane on view."""
    traced = read_layer(layer)
    return traced if traced.role is Role.POINTS else traced.plane(visible_index(viewer, traced))


def same_value(first: Any, second: Any) -> bool:
    """Compare two values of a control, which may be arrays."""
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


def show_in_units(controls: Iterable[Any], limits: Any) -> None:
    """Make the tone controls among these show a layer's values, given its contrast limits."""
    for control in controls:
        inner = control.inner if isinstance(control, OptionalControl) else control
        if isinstance(inner, ToneControl):
            inner.show_in(limits)


def align_labels(controls: Iterable[Any]) -> None:
    """Line up the visible controls; magicgui measures all labels, and in the wrong font."""
    shown = [label_of(control) for control in controls if not control.native.isHidden()]
    labels = [label for label in shown if label is not None]
    for label in labels:
        label.ensurePolished()  # gives it the theme's font
    widths = [label.fontMetrics().horizontalAdvance(label.text()) for label in labels]
    for label in labels:
        label.setFixedWidth(max(widths) + 8)


def _merge_orders(lists: list[list[Any]]) -> list[Any]:
    """List each control once, and before the one that follows it in the method that brings it."""
    merged: list[Any] = []
    for controls in lists:
        place = len(merged)
        for control in reversed(controls):
            if control in merged:
                place = min(place, merged.index(control))
            else:
                merged.insert(place, control)
    return merged


def _how_to_get(chooser: LayerChooser) -> str:
    kinds = " or ".join(kind.__name__ for kind in LAYER_TYPES[chooser.role])
    advice = {
        Role.POINTS: "add one with the New points layer button and click the points",
        Role.LABELS: "make one first, or paint one with the New labels layer button",
    }.get(chooser.role or Role.IMAGE, "open a file, or try File > Open Sample > Napari-dip")
    return f'"{chooser.label}" needs a layer of type {kinds}; {advice}.'


def _stand_in(role: Role | None, layer: Any) -> Traced:
    if role is Role.POINTS:
        points = np.array([[4.0, 4], [5, 40], [40, 42], [42, 6]])
        return Traced(points, Source("", points), Origin(role=role), holds_points=True)
    pixels = np.zeros((48, 48, 3) if getattr(layer, "rgb", False) else (48, 48), np.uint8)
    pixels[12:36, 12:36] = 100
    picture = Picture(pixels.astype(getattr(layer, "dtype", np.uint8)), labels=role is Role.LABELS)
    return Traced(picture, Source("", picture))
