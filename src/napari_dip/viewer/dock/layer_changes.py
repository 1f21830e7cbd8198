"""Giving layers other nodes. Each change, once made, yields the one that takes it back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from napari_dip.pipeline.graph import Node
from napari_dip.viewer.dock.form import same_value
from napari_dip.viewer.dock.layer_list import add_layer, assign, remove_layer
from napari_dip.viewer.dock.mask_colors import with_mask_color
from napari_dip.viewer.dock.outputs import NewLayer
from napari_dip.viewer.dock.previews import PREVIEW
from napari_dip.viewer.dock.sources import (
    MADE_KEY,
    RECORD_KEY,
    TABLE_KEY,
    VIEW_ONLY_KEY,
)
from napari_dip.viewer.dock.traced import Traced
from napari_dip.viewer.files.layers import FILE_KEY

_PLACE = ("scale", "translate", "rotate", "shear", "affine", "units")


@dataclass(frozen=True)
class Snapshot:
    """All of a removed layer but its pixels."""

    layer_type: str
    options: Mapping[str, Any]
    index: int


@dataclass(frozen=True)
class LayerChange:
    """The layer that has the node ``old`` gets ``new``. With None, one is added or removed.

    A layer that was painted on has lost its node, so no change ever finds it.
    """

    old: Node | None
    new: Node | None
    table: Node | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # such as a name that changes too
    snapshot: Snapshot | None = None


def result_layers(viewer: Any) -> dict[Node, Any]:
    """Return the layers that hold a node's value, by that node; of two, not the mere view."""
    return {
        layer.metadata[RECORD_KEY]: layer
        for layer in sorted(viewer.layers, key=lambda x: not x.metadata.get(VIEW_ONLY_KEY))
        if RECORD_KEY in layer.metadata and layer.metadata.get(VIEW_ONLY_KEY) != PREVIEW
        if not getattr(layer, "multiscale", False)
    }


def type_of(layer: Any) -> str:
    """Return "image", "labels", "points" or the like."""
    return type(layer).__name__.lower()


def is_pinned(layer: Any) -> bool:
    """Say whether a widget or the user put a result elsewhere than its steps would."""
    place = (*layer.scale, *layer.translate)
    return not same_value(np.array(place), layer.metadata.get(MADE_KEY, {}).get("place"))


def layer_for(value: Traced, like: str | None = None) -> NewLayer:
    """Prepare a value's layer, in the background. It was in a layer of type ``like``."""
    layer = NewLayer(replace(value, holds_points=like == "points"))
    if layer.layer_type == "labels" and isinstance(layer.data, np.ndarray):
        layer.data = layer.data.copy()  # the brush must reach no value that is kept
    return layer


def apply(viewer: Any, change: LayerChange, result: NewLayer | None) -> LayerChange | None:
    """Make a change, given the layer for its new node. Return its reverse, or None if void."""
    layer = result_layers(viewer).get(change.old)  # type: ignore[arg-type]
    if layer is None and change.old is not None:
        return None
    table = None if layer is None else layer.metadata.get(TABLE_KEY)
    reverse = LayerChange(change.new, change.old, table)
    if layer is not None and result and not change.snapshot and _fits(layer, result):
        return replace(reverse, options=_update(layer, result, change))
    was_selected = layer is viewer.layers.selection.active
    if layer is not None:
        _, options, layer_type = layer.as_layer_data_tuple()
        options["metadata"] = dict(options["metadata"])
        snapshot = Snapshot(layer_type, options, viewer.layers.index(layer))
        reverse = replace(reverse, snapshot=snapshot)
        remove_layer(viewer, layer)
    if result:
        selected = viewer.layers.selection.active
        added = _add(viewer, result, change, reverse.snapshot)
        is_replaced = layer is not None and not was_selected
        viewer.layers.selection.active = selected if is_replaced else added
    elif was_selected and viewer.layers:
        viewer.layers.selection.active = viewer.layers[max(snapshot.index - 1, 0)]
    return reverse


def _add(viewer: Any, result: NewLayer, change: LayerChange, replaced: Snapshot | None) -> Any:
    if change.snapshot:
        layer = add_layer(viewer, change.snapshot.layer_type, result.data, change.snapshot.options)
    else:
        kept = {n: replaced.options[n] for n in ("name", "visible")} if replaced else {}
        options = {**result.options, **kept, **change.options}
        options["metadata"] |= {TABLE_KEY: change.table} if change.table else {}
        options["metadata"][MADE_KEY]["name"] = options["name"]
        options = with_mask_color(viewer, result.layer_type, options)
        layer = add_layer(viewer, result.layer_type, result.data, options)
    if (place := replaced or change.snapshot) and place.index < len(viewer.layers) - 1:
        viewer.layers.move(len(viewer.layers) - 1, place.index)
    return layer


def _fits(layer: Any, result: NewLayer) -> bool:
    return (type_of(layer), layer.ndim, getattr(layer, "rgb", None)) == (
        result.layer_type,
        len(result.options["scale"]),
        result.options.get("rgb"),
    )


def _update(layer: Any, result: NewLayer, change: LayerChange) -> dict[str, Any]:
    """Put a result in a layer, keeping what the user set. Return the options that it replaced."""
    metadata, new = dict(layer.metadata), result.options["metadata"]
    made = {**metadata.get(MADE_KEY, {})}
    options = {}
    if not is_pinned(layer):
        options = {name: result.options[name] for name in _PLACE}
        made["place"] = (*options["scale"], *options["translate"])
    if "contrast_limits" in result.options:
        is_ours = np.allclose(layer.contrast_limits, made.get("limits", np.nan), 1e-6, 0)
        if is_ours or layer.dtype != result.data.dtype:
            options["contrast_limits"] = result.options["contrast_limits"]
    is_per_object = type_of(layer) == "points" or "label" in getattr(layer, "features", ())
    replaced = {"features": layer.features} if is_per_object else {}
    replaced |= {"name": layer.name} if "name" in change.options else {}
    layer.data = result.data
    own = ["place", *["stem"] * ("name" not in change.options)]
    made |= {key: value for key, value in new[MADE_KEY].items() if key not in own}
    made["name"] = change.options.get("name", made.get("name", ""))
    metadata = {key: value for key, value in metadata.items() if key != TABLE_KEY}
    metadata |= {RECORD_KEY: change.new, MADE_KEY: made}
    metadata |= {TABLE_KEY: change.table} if change.table else {}
    metadata |= {FILE_KEY: new[FILE_KEY]} if FILE_KEY in new else {}
    layer.metadata = metadata
    if is_per_object:  # they described the old objects
        layer.features = None
    for name, value in (options | dict(change.options)).items():
        if name == "features" or _differs(getattr(layer, name), value):
            assign(layer, name, value)
    return replaced


def _differs(old: Any, new: Any) -> bool:
    return not np.array_equal(getattr(old, "affine_matrix", old), new)
