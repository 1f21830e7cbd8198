"""The widgets that find edges, score them and train a model for them."""

from napari_dip.viewer.edges.detecting import Edges
from napari_dip.viewer.edges.evaluating import EvaluateEdges
from napari_dip.viewer.edges.training import TrainEdgeModel

__all__ = ["Edges", "EvaluateEdges", "TrainEdgeModel"]
