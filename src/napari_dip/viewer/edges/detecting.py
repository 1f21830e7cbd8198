"""The Edges widget."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from napari_dip import edges
from napari_dip._core.parameters import Parameter, Range, Role
from napari_dip.edges.derivatives import at_percentile
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Traced,
    call,
)
from napari_dip.viewer.dock.sources import MEANT_FOR_KEY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    "Above 0, also add a mask of the pixels that are at least this probable. Try 0.2.",
)
_MOST_PLOTTED = 50_000  # pixels


class Edges(Dock):
    """Finds the edges in a picture, as a mask or as a map of their strength."""

    methods = {
        "canny": Method("Canny", edges.canny, _ON_PAPER),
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

    def compute(self, request: Request) -> Iterator[Output]:
        settings = request.values
        if settings.get("gradients"):
            yield from _gradient_layers(request)
        result = request.call()
        is_scaled = settings.get("normalize", True)
        yield _edge_layer(result) if is_scaled else NewLayer(result)
        if settings.get("threshold"):
            result = request.call(edges.threshold_edges, edge_map=result)
            yield _edge_layer(result, f"{request.method.label} mask")
        if settings["black_on_white"]:
            scaled = result if is_scaled else request.call(normalize=True)
            drawn = call(edges.black_on_white, edge_map=scaled)
            yield NewLayer(drawn, f"{request.method.label} black on white")
        if request.name == "canny":
            yield _thresholds(request)
        elif request.name in ("sobel", "sobel_edges"):
            yield from _histogram(request)


def _edge_layer(result: Traced, title: str | None = None) -> NewLayer:
    look: dict[str, Any] = {"contrast_limits": (0.0, 1.0)}
    if result.role is Role.MASK:
        look = {"colormap": {None: "transparent", 1: "yellow"}, "opacity": 1.0}
    return NewLayer(result, title, metadata={MEANT_FOR_KEY: ("edge_maps",)}, **look)


def _gradient_layers(request: Request) -> Iterator[NewLayer]:
    pair = request.call(edges.gradients)
    for axis, name in ((1, "x"), (0, "y")):
        gradient = pair.pick(axis, Role.IMAGE)
        peak = float(np.abs(np.asarray(_first_plane(gradient).data)).max()) or 1.0
        yield NewLayer(gradient, f"{name} gradient", contrast_limits=(-peak, peak))


def _thresholds(request: Request) -> Message:
    plane = _first_plane(request["image"])
    low, high = request.call(edges.canny_thresholds, image=plane).data
    varies = request["low"] is None and request["high"] is None
    return Message(f"Thresholds{_where(request) * varies}: low {low:.4g}, high {high:.4g}.")


def _histogram(request: Request) -> Iterator[Output]:
    plane = _first_plane(request["image"])
    magnitudes = np.asarray(request.call(edges.sobel, image=plane, normalize=False).data).ravel()
    some = magnitudes
    if some.size > _MOST_PLOTTED:
        some = np.random.default_rng(0).choice(some, _MOST_PLOTTED)
    shares = np.linspace(0, 100, 401)
    levels = np.percentile(some, shares, method="inverted_cdf")
    percentile = request.values.get("percentile")
    threshold = None if percentile is None else float(at_percentile(magnitudes, percentile))

    def draw(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel="Sobel magnitude", ylabel="pixels at or below, %")
        axes.plot(levels, shares)
        axes.set(xlim=(0, max(levels[-2], threshold or 0) * 1.05 or 1), ylim=(0, 101))
        axes.grid()
        if threshold is not None:
            axes.axvline(threshold, color="C1", label=f"threshold {threshold:.4g}")
            axes.legend(loc="lower right", frameon=False)

    yield Plot("Cumulative histogram", draw)
    if threshold is not None:
        share = np.count_nonzero(magnitudes > threshold) / magnitudes.size
        yield Message(f"{share:.1%} of the pixels{_where(request)} are above {threshold:.4g}.")


def _first_plane(image: Traced) -> Traced:
    return image.plane((0,) * (image.source.placement.ndim - 2))


def _where(request: Request) -> str:
    return " in the first plane" * (request["image"].source.placement.ndim > 2)
