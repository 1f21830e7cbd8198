"""Controls that choose among the viewer's layers, and keep their choice as layers come and go."""

from typing import Any

from magicgui import widgets

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Role
from napari_dip.viewer.dock.controls.tick_list import TickList
from napari_dip.viewer.dock.controls.values import Composite
from napari_dip.viewer.dock.sources import LAYER_TYPES, MEANT_FOR_KEY, VIEW_ONLY_KEY


def _fitting(viewer: Any, role: Role | None) -> list[Any]:
    return [
        layer
        for layer in viewer.layers
        if isinstance(layer, LAYER_TYPES[role]) and not layer.metadata.get(VIEW_ONLY_KEY)
    ]


def _meant_for(control: Any, layers: list[Any]) -> list[Any]:
    """List the layers that are new to a control and meant for it."""
    return [
        layer
        for layer in layers
        if layer not in control.choices and control.name in layer.metadata.get(MEANT_FOR_KEY, ())
    ]


class LayerChooser(Composite):
    """Holds one layer, or None. Unless optional, it picks one by itself when it has none."""

    def __init__(self, viewer: Any, role: Role | None, optional: bool = False) -> None:
        self.role, self.optional = role, optional
        self.choices: tuple[Any, ...] = ()
        self.rivals: list[LayerChooser] = []  # the method's earlier choosers: avoid their layers
        self._viewer, self._layer, self._settled = viewer, None, False
        self._box = widgets.ComboBox()
        super().__init__([self._box])
        self._box.native.activated.connect(lambda row: self.set_value(self.choices[row]))

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        layers = _fitting(self._viewer, self.role)
        arrivals = _meant_for(self, layers)
        self.choices = (None,) * self.optional + tuple(layers)
        self._box.native.clear()
        self._box.native.addItems(["none"] * self.optional + [layer.name for layer in layers])
        taken = [rival.value for rival in self.rivals]
        layer = self._layer
        is_makeshift = not self._settled and (layer is None or layer in taken)
        if arrivals:
            layer = arrivals[-1]
        elif layer not in self.choices or is_makeshift:
            layer = None if self.optional else self._best(layers, taken)
        self._show(layer)

    def get_value(self) -> Any:
        return self._layer

    def set_value(self, value: Any) -> None:
        if value not in self.choices:
            raise InputError(f"{value!r} is not among the layers that {self.name} can take.")
        self._settled = True
        self._show(self.choices[self.choices.index(value)])

    def _best(self, layers: list[Any], taken: list[Any]) -> Any:
        def merit(layer: Any) -> tuple[bool, ...]:
            is_active = layer is self._viewer.layers.selection.active
            is_first_choice = isinstance(layer, LAYER_TYPES[self.role][0])
            return layer not in taken, is_first_choice, is_active

        return max(reversed(layers), key=merit, default=None)

    def _show(self, layer: Any) -> None:
        self._box.native.setCurrentIndex(self.choices.index(layer) if self.choices else -1)
        if layer is not self._layer:
            self._layer = layer
            self.announce()


class LayerTicks(TickList):
    """Holds any number of layers."""

    def __init__(self, viewer: Any, role: Role | None) -> None:
        self.role, self._viewer = role, viewer
        super().__init__()

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        ticked, layers = self.value, _fitting(self._viewer, self.role)
        self.offer([(layer.name, layer) for layer in layers], ticked + _meant_for(self, layers))
        if self.value != ticked:
            self.announce()
