"""Adding, updating and removing layers."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np


def add_layer(viewer: Any, layer_type: str, data: Any, options: Mapping[str, Any]) -> Any:
    """Add a layer on top, which selects it. The camera stays, unless it is the first."""
    camera, is_flat = viewer.scene.camera, bool(viewer.layers) and viewer.dims.ndisplay == 2
    zoom, center = camera.zoom, camera.center
    layer = getattr(viewer, f"add_{layer_type}")(data, **options)
    if is_flat and (camera.zoom, camera.center) != (zoom, center):  # napari refits for a new axis
        camera.zoom, camera.center = zoom, center
    return layer


def remove_layer(viewer: Any, layer: Any) -> None:
    """Take a layer out of the list, if it is there."""
    if layer in viewer.layers:
        viewer.layers.remove(layer)


def assign(layer: Any, name: str, value: Any) -> None:
    """Set one of a layer's options."""
    if name == "contrast_limits":
        layer.contrast_limits_range = value
    setattr(layer, name, value)


@contextmanager
def keeping_selection(viewer: Any) -> Iterator[None]:
    """Select again what was selected before the block, if any of it is left."""
    selection = viewer.layers.selection
    selected = list(selection)
    yield
    remaining = {layer for layer in selected if layer in viewer.layers}
    if remaining and remaining != set(selection):
        selection.clear()
        selection.update(remaining)


def raise_above(viewer: Any, layer: Any, others: Iterable[Any]) -> None:
    """Move a layer above any of the others that cover it."""
    layers = viewer.layers
    top = max(map(layers.index, others), default=0)
    if layer in layers and layers.index(layer) < top:
        with keeping_selection(viewer):
            layers.move(layers.index(layer), top + 1)


def bring_into_view(viewer: Any, layer: Any) -> None:
    """Move the camera, but only if nothing of the layer can be seen."""
    if viewer.dims.ndisplay != 2 or viewer.canvas.grid.enabled or not layer.visible:
        return
    camera = viewer.scene.camera
    reach = np.divide(viewer.canvas.size, 2 * camera.zoom)
    low, high = layer.extent.world[:, -2:]
    if np.any((high < camera.center[-2:] - reach) | (low > camera.center[-2:] + reach)):
        viewer.reset_view()
