"""Edges: Sobel, Canny and Structured Edges, and the Berkeley benchmark to score them."""

from napari_dip.edges.folders import Pairing, pair_files
from napari_dip.edges.scoring.evaluation import evaluate, evaluate_dataset, match_edges
from napari_dip.edges.scoring.results import DatasetEvaluation, Evaluation
from napari_dip.edges.truth_files import read_ground_truth, read_segmentations

__all__ = [
    "DatasetEvaluation",
    "Evaluation",
    "Pairing",
    "evaluate",
    "evaluate_dataset",
    "match_edges",
    "pair_files",
    "read_ground_truth",
    "read_segmentations",
]
