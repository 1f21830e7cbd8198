"""Keeping a table's selection in step with the layers that it describes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from napari_dip.viewer.dock.table_view import TableView

Unlink = Callable[[], object]


def link_to_labels(table: TableView, layer: Any, viewer: Any) -> Unlink:
    """Link the ``label`` column, and ``plane`` for a stack, to a Labels layer's selected label."""
    frame = table.frame.reset_index()
    labels = frame["label"].to_numpy()
    # A table of volumes does not count its planes along their depth.
    axes = table.frame.attrs.get("plane_axes", range(layer.ndim - 2)) if "plane" in frame else ()
    leading = [layer.data.shape[axis] for axis in axes]

    def to_layer(rows: list[int]) -> None:
        if not rows:
            return
        layer.selected_label = int(labels[rows[0]])
        if leading:
            pixel = np.zeros(layer.ndim)
            pixel[[*axes]] = np.unravel_index(frame["plane"].iloc[rows[0]], leading)
            for axis in axes:
                viewer.dims.set_point(axis - layer.ndim, layer.data_to_world(pixel)[axis])

    def from_layer() -> Any:
        matches = labels == layer.selected_label
        if leading:
            index = np.rint(layer.world_to_data(viewer.dims.point))[[*axes]].astype(int)
            matches &= frame["plane"] == np.ravel_multi_index(tuple(index), leading, mode="clip")
        return np.flatnonzero(matches)

    return _link(table, to_layer, layer.events.selected_label, from_layer)


def link_to_points(table: TableView, layer: Any) -> Unlink:
    """Link each row to the point of the same number."""

    def to_layer(rows: list[int]) -> None:
        layer.selected_data = {row for row in rows if row < len(layer.data)}

    changed = layer.selected_data.events.items_changed
    return _link(table, to_layer, changed, lambda: layer.selected_data)


def link_to_layers(table: TableView, layers: Sequence[Any], viewer: Any) -> Unlink:
    """Link each row to one layer of the layer list."""
    selection = viewer.layers.selection

    def to_layers(rows: list[int]) -> None:
        if present := [layers[row] for row in rows if layers[row] in viewer.layers]:
            selection.clear()
            selection.update(present)

    def from_layers() -> list[int]:
        return [row for row, layer in enumerate(layers) if layer in selection]

    return _link(table, to_layers, selection.events.changed, from_layers)


def _link(
    table: TableView, to_layer: Callable[[list[int]], None], event: Any, rows: Callable[[], Any]
) -> Unlink:
    picking = False

    def on_pick(picked: list[int]) -> None:
        nonlocal picking
        picking = True
        try:
            to_layer(picked)
        finally:
            picking = False

    def on_event(*_: Any) -> None:
        if not picking:
            table.select_rows(rows())

    table.picked.connect(on_pick)
    event.connect(on_event)
    return lambda: event.disconnect(on_event)
