"""Reading napari layers. Every widget input comes through here, on the GUI thread."""

from typing import Any

import numpy as np
from napari.layers import Image, Labels, Points

from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.parameters import Role
from napari_dip._core.tones import BYTE_RANGE
from napari_dip.history.records import Pixels, Record
from napari_dip.viewer.dock.placement import Placement
from napari_dip.viewer.dock.traced import Source, Traced

RECORD_KEY = "dip"
# Marks a layer that is only there to be looked at, such as a preview. It is never an input.
VIEW_ONLY_KEY = "dip_view_only"
# The names of the controls that a layer is meant for, such as a sample's; they take it unasked.
MEANT_FOR_KEY = "dip_for"

# The layer types that can stand for each role, the most fitting first.
LAYER_TYPES: dict[Role | None, tuple[Any, ...]] = {
    Role.IMAGE: (Image, Labels),
    Role.MASK: (Labels, Image),
    Role.LABELS: (Labels,),
    Role.POINTS: (Points,),
}


def read_layer(layer: Any) -> Traced:
    """Take a layer's full-resolution data and all that work needs to know of it."""
    placement = Placement.of(layer)
    if isinstance(layer, Points):
        source = Source(layer.name, placement, Role.POINTS, layer=layer)
        points = np.array(layer.data)
        return Traced(points, _record_of(layer, points), source, Role.POINTS)

    data = layer.data[0] if layer.multiscale else layer.data
    if isinstance(layer, Labels):
        role, look, limits = Role.LABELS, {}, (0.0, 1.0)
    else:
        black, white = map(float, layer.contrast_limits)
        role, limits = Role.IMAGE, (black, white)
        look = {"contrast_limits": limits, "colormap": layer.colormap, "gamma": layer.gamma}
        if not layer.rgb and data.ndim > 2 and data.shape[-1] == 2:
            placement = placement.take(range(data.ndim - 1))  # gray with alpha, shown as slivers
    data = lazy_if_mapped(data, placement.ndim - 2)
    if role is Role.LABELS and isinstance(data, np.ndarray) and RECORD_KEY not in layer.metadata:
        data = data.copy()  # the brush works in place, and history must keep what work saw
    is_default = data.dtype == np.uint8 and limits == BYTE_RANGE
    source = Source(layer.name, placement, role, look, layer)
    return Traced(data, _record_of(layer, data), source, role, None if is_default else limits)


def forget_records_on_edit(viewer: Any) -> None:
    """Make each result, and each copy of one, a source in its own right once the user edits it."""
    viewer.layers.events.inserted.connect(_watch_for_edits)  # napari connects a function only once


def _watch_for_edits(event: Any) -> None:
    layer = event.value
    if RECORD_KEY in layer.metadata and not layer.metadata.get(VIEW_ONLY_KEY):
        for name in ("data", "paint"):
            if hasattr(layer.events, name):
                getattr(layer.events, name).connect(_forget_record)


def _forget_record(event: Any) -> None:
    event.sources[0].metadata.pop(RECORD_KEY, None)


def _record_of(layer: Any, data: Any) -> Record:
    if RECORD_KEY in layer.metadata:
        return layer.metadata[RECORD_KEY]
    origin = {
        "path": layer.metadata.get("path") or layer.source.path,
        "layout": layer.metadata.get("layout"),
    }
    known = {key: value for key, value in origin.items() if value}
    return {"layer": layer.name, "pixels": Pixels(data)} | known


def visible_index(viewer: Any, image: Traced) -> tuple[int, ...]:
    """Return the index of the stack's plane that is on view."""
    leading = image.data.shape[: image.source.placement.ndim - 2]
    position = image.source.layer.world_to_data(viewer.dims.point)
    return tuple(
        int(np.clip(round(at), 0, size - 1)) for at, size in zip(position, leading, strict=False)
    )
