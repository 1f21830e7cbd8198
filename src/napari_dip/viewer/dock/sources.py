"""Reading napari layers. Every widget input comes through here, on the GUI thread."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image, Labels, Points

from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.metadata import differences
from napari_dip._core.parameters import Role, Tones
from napari_dip._core.picture import Picture
from napari_dip._core.placement import Placement
from napari_dip._core.tones import unless_default
from napari_dip.pipeline.graph import Node, Source, in_order, with_metadata
from napari_dip.viewer.dock.traced import Origin, Traced
from napari_dip.viewer.files.layers import picture_of, placement_from

PLACE = tuple(vars(Placement()))
# The node of a result. Its table, such as the measures of its objects, has one too.
RECORD_KEY = "dip"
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


def read_layer(layer: Any) -> Traced:
    """Take a layer's full-resolution data and all that work needs to know of it.

    What the user has changed of a result, such as its scale, becomes a step of its history.
    """
    node, made = layer.metadata.get(RECORD_KEY), layer.metadata.get(MADE_KEY, {})
    placement = placement_in(layer)
    if isinstance(layer, Points):
        points, origin = np.array(layer.data), Origin(layer.name, Role.POINTS, layer, "", placement)
        return Traced(points, node or Source(layer.name, points), origin, holds_points=True)
    picture = _read_picture(layer, placement, made if node else {})
    # A name that the user gave a result starts a new family of names.
    stem = made.get("stem", "") if layer.name.startswith(made.get("name", "")) else ""
    is_labels = isinstance(layer, Labels)
    origin = Origin(layer.name, Role.LABELS if is_labels else Role.IMAGE, layer, stem)
    if node is None:
        return Traced(picture, Source(layer.name, picture), origin)
    stated, shown = made.get("stated", {}), picture.value_range
    changes = differences(picture, stated)
    if is_labels or np.allclose(layer.contrast_limits, made.get("limits", np.nan), 1e-6, 0):
        shown = made.get("range")
        picture = replace(picture, value_range=made["limits"] if shown == "auto" else shown)
    changes |= {"value_range": shown} if shown != stated.get("value_range") else {}
    return Traced(picture, with_metadata(node, **changes), origin)


def as_made(layer: Any) -> Picture:
    """Read a result as its node gives it, without what the user has changed since."""
    picture, made = read_layer(layer).picture, layer.metadata.get(MADE_KEY, {})
    look = picture.look if made.get("tones") == Tones.KEPT.value else None
    return replace(picture, look=look, **made.get("stated", {}))


def graph_behind(layer: Any) -> list[Node]:
    """List the nodes that a result rests on, and its own."""
    return in_order(node) if (node := layer.metadata.get(RECORD_KEY)) else []


def placement_in(layer: Any) -> Placement:
    """Copy a layer's transforms."""
    return placement_from(layer.ndim, {name: getattr(layer, name) for name in PLACE})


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


def _read_picture(layer: Any, placement: Placement, made: dict[str, Any]) -> Picture:
    data, rgb = layer.data[0] if layer.multiscale else layer.data, getattr(layer, "rgb", False)
    more: dict[str, Any] = {"look": {}, "quantity": made.get("quantity", False)}
    if isinstance(layer, Labels):
        data = lazy_if_mapped(data, layer.ndim - 2)
        # The brush works in place, and history must keep what work saw.
        data = data.copy() if isinstance(data, np.ndarray) else data
        data = data.view(bool) if made.get("mask") else data  # napari holds it as bytes
    else:
        black, white = map(float, layer.contrast_limits)
        more["value_range"] = unless_default((black, white), data.dtype)
        more["look"] = {"colormap": layer.colormap, "gamma": layer.gamma}
        data = data[..., 2:] if made.get("gray_alpha") else data
        if not (rgb or made) and data.ndim > 2 and data.shape[-1] == 2:
            rgb, placement = True, placement.take(range(data.ndim - 1))  # shown as slivers
    more["labels"] = made.get("labels", isinstance(layer, Labels))
    if not made and (path := layer.metadata.get("path") or layer.source.path):
        more["path"] = path if isinstance(path, list) else str(Path(str(path)).absolute())
        more["layout"] = layer.metadata.get("layout")
    state = vars(placement) | {"rgb": rgb, "metadata": layer.metadata}
    return picture_of(data, state, placement=placement, **more)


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
    leading = image.picture.stack.leading
    position = image.source.layer.world_to_data(viewer.dims.point)
    return tuple(
        int(np.clip(round(at), 0, size - 1)) for at, size in zip(position, leading, strict=False)
    )
