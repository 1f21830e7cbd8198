"""The preview layers of one widget, updated in place."""

from collections.abc import Collection
from typing import Any

import numpy as np

from napari_dip.viewer.dock.layer_list import (
    add_layer,
    assign,
    keeping_selection,
    raise_above,
    remove_layer,
)
from napari_dip.viewer.dock.sources import RECORD_KEY, VIEW_ONLY_KEY

# Assigning these is slow, and they follow from the data anyway.
_FIXED_OPTIONS = ("rgb", "multiscale")
PREVIEW = "preview"  # under `VIEW_ONLY_KEY`


class Previews:
    """Keeps one layer in each numbered slot for as long as results fit it."""

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._slots: dict[int, tuple[Any, object, dict[str, Any]]] = {}

    def show(self, slot: int, layer_type: str, data: Any, options: dict[str, Any]) -> Any:
        """Put a result in a slot, and return the slot's layer."""
        layers = self._viewer.layers
        options = options | {"metadata": options["metadata"] | {VIEW_ONLY_KEY: PREVIEW}}
        form = (layer_type, data.ndim, options.get("rgb"), options.keys())
        layer, old_form, old_options = self._slots.get(slot, (None, None, {}))
        if layer is not None and layer in layers and form == old_form:
            node = options["metadata"].get(RECORD_KEY)
            if node and node is old_options["metadata"].get(RECORD_KEY):
                return layer  # it was shown ahead of the other outputs
            layer.data = data
            for name, value in options.items():
                is_per_item = layer_type == "points" and name != "name"
                if name not in _FIXED_OPTIONS and (
                    is_per_item or _differ(value, old_options[name])
                ):
                    assign(layer, name, value)
            self._raise(layer)
        else:
            self._remove(slot)
            with keeping_selection(self._viewer):  # the user may be placing points
                layer = add_layer(self._viewer, layer_type, data, options)
        self._slots[slot] = (layer, form, options)
        return layer

    def keep_only(self, slots: Collection[int] = ()) -> None:
        """Remove all other preview layers."""
        for slot in self._slots.keys() - set(slots):
            self._remove(slot)

    def _raise(self, layer: Any) -> None:
        """Move a preview above the pictures that were added since, which would hide it."""
        pictures = [other for other in self._viewer.layers if hasattr(other, "rgb")]
        covers = [other for other in pictures if other.metadata.get(VIEW_ONLY_KEY) != PREVIEW]
        raise_above(self._viewer, layer, covers)

    def _remove(self, slot: int) -> None:
        if slot in self._slots:
            remove_layer(self._viewer, self._slots.pop(slot)[0])


def _differ(new: Any, old: Any) -> bool:
    if isinstance(new, np.ndarray | tuple | str | float | int):
        return not np.array_equal(new, old)
    return new is not old
