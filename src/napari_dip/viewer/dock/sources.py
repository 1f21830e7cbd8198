"""Reading napari layers. Every widget input comes through here, on the GUI thread."""

from typing import Any

import dask.array as da
import numpy as np
from napari.layers import Image, Labels, Points

from napari_dip._core.parameters import Role
from napari_dip._core.tones import BYTE_RANGE
from napari_dip.viewer.dock.placement import Placement
from napari_dip.viewer.dock.traced import Record, Source, Traced

RECORD_KEY = "dip"
# Marks a layer that is only there to be looked at, such as a preview. It is never an input.
VIEW_ONLY_KEY = "dip_view_only"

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
        return Traced(np.array(layer.data), {"layer": layer.name}, source, Role.POINTS)

    data = layer.data[0] if layer.multiscale else layer.data
    if isinstance(layer, Labels):
        role, look, limits = Role.LABELS, {}, (0.0, 1.0)
    else:
        black, white = map(float, layer.contrast_limits)
        role, limits = Role.IMAGE, (black, white)
        look = {"contrast_limits": limits, "colormap": layer.colormap, "gamma": layer.gamma}
        if not layer.rgb and data.ndim > 2 and data.shape[-1] == 2:
            placement = placement.take(range(data.ndim - 1))  # gray with alpha, shown as slivers
    if placement.ndim > 2 and _is_mapped(data):
        leading = placement.ndim - 2
        data = _PlaneReader(data).as_dask((1,) * leading + data.shape[leading:])
    is_default = data.dtype == np.uint8 and limits == BYTE_RANGE
    source = Source(layer.name, placement, role, look, layer)
    return Traced(data, record_of(layer), source, role, None if is_default else limits)


def record_of(layer: Any) -> Record:
    """Return the call that made a layer, or else where it came from."""
    if RECORD_KEY in layer.metadata:
        return layer.metadata[RECORD_KEY]
    origin = {
        "path": layer.metadata.get("path") or layer.source.path,
        "layout": layer.metadata.get("layout"),
    }
    return {"layer": layer.name} | {key: value for key, value in origin.items() if value}


def visible_index(viewer: Any, image: Traced) -> tuple[int, ...]:
    """Return the index of the stack's plane that is on view."""
    leading = image.data.shape[: image.source.placement.ndim - 2]
    position = image.source.layer.world_to_data(viewer.dims.point)
    return tuple(
        int(np.clip(round(at), 0, size - 1)) for at, size in zip(position, leading, strict=False)
    )


def _is_mapped(data: Any) -> bool:
    while isinstance(data, np.ndarray) and not isinstance(data, np.memmap):
        data = data.base
    return isinstance(data, np.memmap) or type(data).__name__ == "mmap"


class _PlaneReader:
    """Hides an array's ``copy`` from dask, which would load a memory-mapped file whole."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.asarray(self._array[index])

    def as_dask(self, chunks: tuple[int, ...]) -> Any:
        return da.from_array(self, chunks=chunks, name=False)
