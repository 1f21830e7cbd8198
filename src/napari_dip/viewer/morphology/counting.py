"""The Count and Classify widget."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from qtpy.QtCore import Qt

from napari_dip import morphology
from napari_dip._core.parameters import Image, Parameter, Role
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Stage,
    Table,
    Traced,
    call,
)
from napari_dip.viewer.dock.run_bar import wrapping_label
from napari_dip.viewer.morphology import report

_CLASS_COLORS = {0: "transparent", None: "transparent"} | dict(enumerate(report.COLORS.values(), 1))
_CLASS_NAMES = pd.DataFrame({"shape": ["background", *morphology.SHAPES]})


class CountAndClassify(Dock):
    """Counts a picture's objects and holes, and names each object's shape."""

    run_text = "Count"
    methods = {
        "count": Method(
            "count",
            Parameter(
                "image",
                Image,
                description="A gray or color picture, a mask, or a Labels layer of objects.",
            ),
            Parameter(
                "objects",
                Literal["automatic", "bright", "dark"],
                "automatic",
                "Which side of the threshold to count. Automatic takes the side that covers less "
                "of the picture's border.",
            ),
            morphology.binarize,
            morphology.label,
            morphology.select_objects,
            without=["invert", "mask", "labels"],
        )
    }

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.legend = wrapping_label(tooltip="The colors of the classes layer.")
        self.legend.native.setTextFormat(Qt.TextFormat.RichText)
        self.add_buttons(self.legend)

    def compute(self, request: Request) -> Iterator[Output]:
        labels = _labels(request)
        table = call(morphology.measure, labels=labels).data
        # Each plane of a stack counts from 1, so there a label has no one set of features.
        features: dict[str, Any] = {} if "plane" in table else {"features": _by_label(table)}
        components = NewLayer(labels, "components", **features)
        size = max(3, max(labels.data.shape[-2:]) / 70)
        yield components
        yield NewLayer(
            call(morphology.classify, labels=labels),
            "classes",
            colormap=_CLASS_COLORS,
            features=_CLASS_NAMES,
            opacity=1.0,
        )
        yield NewLayer(
            call(morphology.centroids, labels=labels),
            "centroids",
            features=table,
            size=size,
            face_color="white",
            border_color="black",
            border_width=0.15,
        )
        yield NewLayer(
            call(morphology.hole_centroids, labels=labels),
            "holes",
            features=pd.DataFrame({"label": np.repeat(table["label"].to_numpy(), table["holes"])}),
            size=size,
            symbol="x",
            face_color="#ff3d3d",
            border_width=0,
        )
        yield Message(report.summary(table))
        yield _Legend(self, report.legend(table))
        in_view = [name for name in ("plane", "label", "shape", "holes") if name in table]
        yield Table("Objects", table[[*in_view, *table.columns.drop(in_view)]], components)
        yield Plot("Sizes", report.size_histogram(table))


@dataclass
class _Legend:
    widget: CountAndClassify
    text: str

    def show(self, stage: Stage) -> None:
        self.widget.legend.value = self.text


def _labels(request: Request) -> Traced:
    mask = request["image"]
    if mask.role is not Role.LABELS:
        mask = request.call(morphology.binarize, invert=_objects_are_dark(request))
    elif call(morphology.measure, labels=mask).data["label"].nunique() > 1:
        return request.call(morphology.select_objects, labels=mask)  # someone's own numbers
    # Cleaning the mask, not the labels, leaves no gaps in the numbers.
    if request["min_size"] > 1:
        mask = request.call(morphology.remove_specks, mask=mask)
    if request["drop_border"]:
        mask = request.call(morphology.clear_border, mask=mask)
    return request.call(morphology.label, mask=mask)


def _objects_are_dark(request: Request) -> bool:
    if request["objects"] != "automatic":
        return bool(request["objects"] == "dark")
    first_plane = request["image"].first_plane()
    bright = np.asarray(request.call(morphology.binarize, image=first_plane).data)
    return bool(np.concatenate([bright[0], bright[-1], bright[:, 0], bright[:, -1]]).mean() > 0.5)


def _by_label(table: pd.DataFrame) -> pd.DataFrame:
    """Make Labels features. Some of napari goes by row position, and some by ``index``."""
    background = pd.DataFrame({name: np.zeros(1, table[name].to_numpy().dtype) for name in table})
    features = pd.concat([background.assign(shape="background"), table], ignore_index=True)
    return features.assign(index=features["label"])
