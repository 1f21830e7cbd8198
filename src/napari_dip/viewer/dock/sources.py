"""Reading napari layers. Every widget input comes through here, on the GUI thread."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from napari.layers import Image, Labels, Points

from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.parameters import Role
from napari_dip._core.tones import unless_default
from napari_dip.history.records import Pixels
from napari_dip.viewer.dock.placement import Placement
from napari_dip.viewer.dock.traced import Source, Traced
from napari_dip.viewer.files.layers import FILE_KEY

RECORD_KEY = "dip"
# The record of the table that came with a result, such as the measures of its objects.
TABLE_KEY = "dip_table"
# What `NewLayer` knew of a result: its tones and first limits, its name's stem and the like.
MADE_KEY = "dip_made"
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


class LayerPixels(Pixels):
    """A source's array with all else that work saw of its layer, so that it can be done again."""

    def __init__(self, seen: Traced) -> None:
        super().__init__(seen.data)
        self.seen = replace(seen, source=replace(seen.source, layer=None))


def read_layer(layer: Any) -> Traced:
    """Take a layer's full-resolution data and all that work needs to know of it."""
    traced = _read_points(layer) if isinstance(layer, Points) else _read_picture(layer)
    if RECORD_KEY in layer.metadata:
        return replace(traced, record=layer.metadata[RECORD_KEY])
    origin = {
        "path": layer.metadata.get("path") or layer.source.path,
        "layout": layer.metadata.get("layout"),
    }
    known = {key: value for key, value in origin.items() if value}
    return replace(traced, record={"layer": layer.name, "pixels": LayerPixels(traced)} | known)


def unseen_settings(layers: Iterable[Any]) -> Iterator[str]:
    """Say which of these layers look otherwise than work takes them."""
    for layer in layers:
        if isinstance(layer, Image):
            dark, light = layer.colormap.map(np.array([0.0, 1.0]))[:, :3].sum(axis=1)
            settings = [f"gamma of {layer.gamma:g}"] * (layer.gamma != 1)
            settings += ["inverted colormap"] * bool(dark > light + 1 and not layer.rgb)
            if settings:
                yield (
                    f'The {" and the ".join(settings)} of "{layer.name}" changed only its display, '
                    "not this result. To work on what you see, apply the same in Tones first."
                )


def _read_points(layer: Any) -> Traced:
    source = Source(layer.name, Placement.of(layer), Role.POINTS, layer=layer)
    return Traced(np.array(layer.data), {}, source, Role.POINTS)


def _read_picture(layer: Any) -> Traced:
    placement, made = Placement.of(layer), layer.metadata.get(MADE_KEY, {})
    data = layer.data[0] if layer.multiscale else layer.data
    is_result = RECORD_KEY in layer.metadata
    if isinstance(layer, Labels):
        role, look, limits = Role.LABELS, {}, (0.0, 1.0)
    else:
        black, white = map(float, layer.contrast_limits)
        role, limits = Role.IMAGE, (black, white)
        look = {"contrast_limits": limits, "colormap": layer.colormap, "gamma": layer.gamma}
        if not layer.rgb and data.ndim > 2 and data.shape[-1] == 2:
            placement = placement.take(range(data.ndim - 1))  # gray with alpha, shown as slivers
    data = lazy_if_mapped(data, placement.ndim - 2)
    if role is Role.LABELS and isinstance(data, np.ndarray):
        data = data.copy()  # the brush works in place, and history must keep what work saw
    if is_result and made.get("gray_alpha"):
        data = data[..., 2:]
    if is_result and made.get("mask") and role is Role.LABELS:
        data = data.view(bool)  # napari holds it as bytes
    # A name that the user gave a result starts a new family of names.
    stem = made.get("stem", "") if layer.name.startswith(made.get("name", "")) else ""
    source = Source(
        layer.name, placement, role, look, layer, layer.metadata.get(FILE_KEY, {}), stem
    )
    return Traced(data, {}, source, role, unless_default(limits, data.dtype))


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
    for key in (RECORD_KEY, TABLE_KEY):
        event.sources[0].metadata.pop(key, None)


def visible_index(viewer: Any, image: Traced) -> tuple[int, ...]:
    """Return the index of the stack's plane that is on view."""
    leading = image.data.shape[: image.source.placement.ndim - 2]
    position = image.source.layer.world_to_data(viewer.dims.point)
    return tuple(
        int(np.clip(round(at), 0, size - 1)) for at, size in zip(position, leading, strict=False)
    )
