"""The widgets that find edges and score them."""

from napari_dip.viewer.edges.detecting import Edges
from napari_dip.viewer.edges.evaluating import EvaluateEdges

__all__ = ["Edges", "EvaluateEdges"]
