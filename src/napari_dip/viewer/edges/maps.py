"""Layers as edge maps."""

import numpy as np

from napari_dip._core.parameters import Role
from napari_dip.edges.scoring.inputs import natural_range
from napari_dip.viewer.dock import Traced


def as_edge_map(layer: Traced) -> Traced:
    """Put a map on its own scale, if it has one: its contrast must not change its score."""
    if layer.role is not Role.IMAGE or layer.is_stack:
        return layer
    layer = layer.with_data(np.asarray(layer.data))
    return layer.with_range(None if natural_range(layer.data) else layer.limits)
