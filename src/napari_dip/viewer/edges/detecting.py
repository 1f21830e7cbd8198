"""The Edges widget."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from napari_dip import edges
from napari_dip._core.parameters import Parameter, Range, Role
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Traced,
    call,
)
from napari_dip.viewer.dock.sources import MEANT_FOR_KEY
from napari_dip.viewer.edges.thresholds import report_canny, report_sobel

_GRADIENTS = Parameter("gradients", bool, False, "Also add the x and y gradients as layers.")
_ON_PAPER = Parameter(
    "black_on_white", bool, False, "Also add the edges as an 8-bit picture, to save or print."
)
_MODEL = Parameter(
    "model",
    Path | None,
    None,
    "A file from Train Edge Model. Auto is the shipped model, for non-commercial use.",
)
_THRESHOLD = Parameter(
    "threshold",
    Annotated[float, Range(0, 1, step=0.01)],
    0.0,
    "Above 0, also add a mask of the pixels that are at least this probable. Try 0.15.",
)


class Edges(Dock):
    """Finds the edges in a picture, as a mask or as a map of their strength."""

    methods = {
        "canny": Method("Canny", edges.canny, _ON_PAPER, without=["units"]),
        "soft_canny": Method("soft Canny", edges.soft_canny, _ON_PAPER, without=["normalize"]),
        "sobel": Method("Sobel magnitude", edges.sobel, _GRADIENTS, _ON_PAPER),
        "sobel_edges": Method("Sobel edges", edges.sobel_edges, _GRADIENTS, _ON_PAPER),
        "structured_edges": Method(
            "Structured Edges",
            _MODEL,
            edges.structured_edges,
            _THRESHOLD,
            edges.threshold_edges,
            _ON_PAPER,
            without=["edge_map"],
        ),
    }
    tailored = ("canny", "soft_canny", "sobel", "sobel_edges", "structured_edges")
    advanced = ("sharpen", "nms", "model")

    def compute(self, request: Request) -> Iterator[Output]:
        settings = request.values
        result = request.call()
        is_scaled = settings.get("normalize", True)
        yield _edge_layer(result) if is_scaled else NewLayer(result)
        if settings.get("gradients"):
            yield from _gradient_layers(request)
        if settings.get("threshold"):
            result = request.call(edges.threshold_edges, edge_map=result)
            yield _edge_layer(result, f"{request.method.label} mask")
        if settings["black_on_white"]:
            scaled = result if is_scaled else request.call(normalize=True)
            drawn = call(edges.black_on_white, edge_map=scaled)
            yield NewLayer(drawn, f"{request.method.label} black on white")
        if request.name == "canny":
            yield from report_canny(request)
        elif request.name in ("sobel", "sobel_edges"):
            yield from report_sobel(request)
        elif request.name == "structured_edges" and request["model"] is None:
            yield Message("The shipped model is for non-commercial research and education only.")


def _edge_layer(result: Traced, title: str | None = None) -> NewLayer:
    look: dict[str, Any] = {"contrast_limits": (0.0, 1.0)}
    if result.role is Role.MASK:
        look = {"opacity": 1.0}
    return NewLayer(result, title, metadata={MEANT_FOR_KEY: ("edge_maps",)}, **look)


def _gradient_layers(request: Request) -> Iterator[NewLayer]:
    pair = request.call(edges.gradients)
    for axis, name in ((1, "x"), (0, "y")):
        gradient = pair.pick(axis)
        peak = float(np.abs(np.asarray(gradient.first_plane().data)).max()) or 1.0
        yield NewLayer(gradient, f"{name} gradient", contrast_limits=(-peak, peak))
