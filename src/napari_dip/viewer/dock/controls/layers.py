"""Controls that choose among the viewer's layers, and keep their choice as layers come and go."""

import weakref
from typing import Any

from magicgui import widgets

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Role, Tones
from napari_dip.viewer.dock.controls.tick_list import TickList
from napari_dip.viewer.dock.controls.values import Composite
from napari_dip.viewer.dock.sources import (
    LAYER_TYPES,
    MADE_KEY,
    MEANT_FOR_KEY,
    RECORD_KEY,
    VIEW_ONLY_KEY,
)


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
    """Holds one layer, or None. Unless optional, it picks one by itself when it has none.

    One that ``follows`` takes the selected layer, until another is picked in it.
    """

    def __init__(self, viewer: Any, role: Role | None, optional: bool = False) -> None:
        self.role, self.optional = role, optional
        self.choices: tuple[Any, ...] = ()
        self.rivals: list[LayerChooser] = []  # the method's earlier choosers: avoid their layers
        self._viewer, self._layer, self._settled = viewer, None, False
        self.follows = False
        self._selected: Any = None  # weakly, the selected layer that was last dealt with
        self._newest: Any = None  # a layer that napari is about to select just for being new
        self._box = widgets.ComboBox()
        super().__init__([self._box])
        self._box.native.activated.connect(self._on_pick)

    def reset_choices(self, *_: Any) -> None:
        """Follow the viewer's layer list."""
        layers = _fitting(self._viewer, self.role)
        arrivals, active = _meant_for(self, layers), self._viewer.layers.selection.active
        is_first_look = not any(self.choices)
        self._newest = next((new for new in layers[::-1] if new not in self.choices), self._newest)
        if self._newest not in layers or self._newest is active:
            self._newest = None
        self._settled &= self._layer in layers or not self.follows
        self.choices = (None,) * self.optional + tuple(layers)
        self._box.native.clear()
        self._box.native.addItems(["none"] * self.optional + [layer.name for layer in layers])
        taken = [rival.value for rival in self.rivals]
        layer = self._layer
        is_makeshift = not self._settled and (layer is None or layer in taken)
        if self.follows and is_first_look and active in layers and not self._is_for_others(active):
            layer, self._selected = active, weakref.ref(active)
        elif arrivals:
            layer = arrivals[-1]
        elif layer not in self.choices or is_makeshift:
            layer = None if self.optional else self._best(layers, taken)
        self._show(layer)

    def note_selection(self, *, follow: bool) -> None:
        """Hear that the selection changed, and take its layer if all allows."""
        active = self._viewer.layers.selection.active
        if active is None or active.metadata.get(VIEW_ONLY_KEY):
            return
        is_same = self._selected is not None and self._selected() is active
        is_new, self._newest, self._selected = active is self._newest, None, weakref.ref(active)
        if follow and not is_same and not (is_new and self._is_for_others(active)):
            self._follow(active)

    def follow_again(self) -> None:
        """Forget the pick, and take the selected layer."""
        self._settled = False
        self._follow(self._viewer.layers.selection.active)

    def go_on_from(self, result: Any) -> None:
        """Take the widget's own result if it is still what this chooser is for."""
        is_picture = isinstance(result, LAYER_TYPES[Role.IMAGE][0])
        keeps_tones = result.metadata.get(MADE_KEY, {}).get("tones") == Tones.KEPT.value
        if keeps_tones or (self.role is not Role.IMAGE and not is_picture):
            self._follow(result)

    def _follow(self, layer: Any) -> None:
        if layer is not None and layer in self.choices and not self._settled:
            self._show(layer)

    def _is_for_others(self, layer: Any) -> bool:
        """Say whether a sample or a reader brought this layer for another control."""
        names = layer.metadata.get(MEANT_FOR_KEY, (self.name,))
        if self.name in names or RECORD_KEY in layer.metadata:
            return False
        return isinstance(layer, LAYER_TYPES[Role.LABELS]) or any(
            other.source.sample == layer.source.sample
            and self.name in other.metadata.get(MEANT_FOR_KEY, ())
            for other in self._viewer.layers
        )

    def _on_pick(self, row: int) -> None:
        self.value = layer = self.choices[row]
        self._settled = not (self.follows and layer is self._viewer.layers.selection.active)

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
