"""Edges: Sobel, Canny and Structured Edges, and the Berkeley benchmark to score them."""

from napari_dip.edges.canny_edges import canny, canny_thresholds, soft_canny
from napari_dip.edges.derivatives import gradients, sobel, sobel_edges
from napari_dip.edges.drawing import black_on_white, threshold_edges
from napari_dip.edges.folders import Pairing, pair_files
from napari_dip.edges.scoring.evaluation import evaluate, evaluate_dataset, match_edges
from napari_dip.edges.scoring.results import DatasetEvaluation, Evaluation
from napari_dip.edges.structured import EdgeForest, structured_edges, train_structured_edges
from napari_dip.edges.truth_files import read_ground_truth, read_segmentations

__all__ = [
    "DatasetEvaluation",
    "EdgeForest",
    "Evaluation",
    "Pairing",
    "black_on_white",
    "canny",
    "canny_thresholds",
    "evaluate",
    "evaluate_dataset",
    "gradients",
    "match_edges",
    "pair_files",
    "read_ground_truth",
    "read_segmentations",
    "sobel",
    "sobel_edges",
    "soft_canny",
    "structured_edges",
    "threshold_edges",
    "train_structured_edges",
]
