"""napari's reader for BSDS ground truth."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from napari_dip.edges.truth_files import holds_ground_truth, read_ground_truth
from napari_dip.viewer.dock.sources import MEANT_FOR_KEY
from napari_dip.viewer.files.layers import LayerData


def get_reader(path: str | list[str]) -> Callable[..., list[LayerData]] | None:
    """Offer to read BSDS .mat files, and leave other .mat files to other plugins."""
    paths = path if isinstance(path, list) else [path]
    is_ours = all(Path(one).suffix.lower() == ".mat" and holds_ground_truth(one) for one in paths)
    return read_layers if paths and is_ours else None


def read_layers(path: str | list[str]) -> list[LayerData]:
    """Read each file as one Labels layer, with a plane for each annotator."""
    paths = path if isinstance(path, list) else [path]
    return [truth_layer(read_ground_truth(one), f"{Path(one).stem} truth") for one in paths]


def truth_layer(annotators: np.ndarray, name: str) -> LayerData:
    """Describe the layer for masks of true edges, which Evaluate Edges takes unasked."""
    options = {
        "name": name,
        "colormap": {None: "transparent", 1: "magenta"},
        "opacity": 1.0,
        "axis_labels": ("annotator", "-2", "-1"),
        "metadata": {MEANT_FOR_KEY: ("truth",)},
    }
    return annotators.astype(np.uint8), options, "labels"
