"""Structured Edges: a random forest that finds object boundaries and ignores texture."""

from napari_dip.edges.structured.detection import structured_edges
from napari_dip.edges.structured.forest import EdgeForest
from napari_dip.edges.structured.training import train_structured_edges

__all__ = ["EdgeForest", "structured_edges", "train_structured_edges"]
