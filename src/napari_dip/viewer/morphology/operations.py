"""The Morphology widget."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from napari_dip import morphology
from napari_dip._core.parameters import Parameter, Role
from napari_dip._core.wording import counted
from napari_dip.viewer.dock import (
    Automatic,
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Table,
    Traced,
    call,
)
from napari_dip.viewer.dock.plain import plain_outputs
from napari_dip.viewer.morphology import report
from napari_dip.viewer.morphology.footprint_control import FootprintControl

_SHOW_ROUNDS = Parameter(
    "show_rounds", bool, False, "Add a stack with the mask after each round, to scrub through."
)
_INK_ON_PAPER = {0: "black", None: "white"}  # as it will be saved
_TOP_LEFT_CORNER = {
    "hits": [[0, 0, 0], [0, 1, 1], [0, 1, 0]],
    "misses": [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
}


def _in_rounds(function: Callable[..., Any]) -> Method:
    return Method(function.__name__, function, _SHOW_ROUNDS, without=["return_iterations"])


class Morphology(Dock):
    """Makes a mask, and cleans, probes or thins it."""

    methods = {
        "erode": Method("erode", morphology.erode),
        "dilate": Method("dilate", morphology.dilate),
        "opening": Method("opening", morphology.opening),
        "closing": Method("closing", morphology.closing),
        "binarize": Method("binarize", morphology.binarize, without=["units"]),
        **{
            rule: Method(
                f"local threshold, {name}",
                morphology.local_threshold,
                fixed={"method": rule},
                without=["k"] * (rule == "mean"),
            )
            for rule, name in {"mean": "mean", "niblack": "Niblack", "sauvola": "Sauvola"}.items()
        },
        "binarize_page": Method(
            "binarize page", morphology.binarize_page, defaults={"invert": True}
        ),
        "fill_holes": Method("fill holes", morphology.fill_holes),
        "remove_specks": Method("remove specks", morphology.remove_specks),
        "clear_border": Method("clear border", morphology.clear_border),
        "smooth": Method("smooth", morphology.smooth),
        "shrink": _in_rounds(morphology.shrink),
        "shrink_counts": Method("count by shrinking", morphology.shrink_counts),
        "thin": _in_rounds(morphology.thin),
        "skeletonize": _in_rounds(morphology.skeletonize),
        "prune": Method("prune spurs", morphology.prune),
        "hit_or_miss": Method("hit or miss", morphology.hit_or_miss, defaults=_TOP_LEFT_CORNER),
        "isolated_points": Method("isolated points", morphology.isolated_points),
        "label": Method("label", morphology.label),
        "split_touching": Method("split touching", morphology.split_touching),
        "segment": Method("segment", morphology.segment),
        "distance": Method("distance", morphology.distance),
        "watershed": Method("watershed", morphology.watershed),
        "gray_erode": Method("gray erode", morphology.gray_erode),
        "gray_dilate": Method("gray dilate", morphology.gray_dilate),
        "gray_opening": Method("gray opening", morphology.gray_opening),
        "gray_closing": Method("gray closing", morphology.gray_closing),
        "top_hat": Method("top-hat", morphology.top_hat),
    }
    advanced = ("volume",)
    controls = dict.fromkeys(["footprint", "hits", "misses"], FootprintControl)

    def compute(self, request: Request) -> Iterator[Output]:
        inputs: dict[str, Any] = {}
        if request.preview and request.values.get("volume"):  # a preview has only one plane
            inputs = {"volume": False} | ({"connectivity": 8} if request.name == "label" else {})
        if (mask := request.values.get("mask")) is not None:
            if mask.source.role is Role.IMAGE and mask.data.dtype != bool:
                mask = call(morphology.binarize, image=mask)
                yield Message("The picture was binarized first, by Otsu's method.")
            inputs["mask"] = mask

        if request.values.get("show_rounds") and not request.preview:
            stages = request.call(
                morphology.thinning_rounds, method=request.name, lazy=True, **inputs
            )
            yield NewLayer(stages, f"{request.name} rounds")
            yield Message(f"{counted(len(stages.data) - 1, 'round')}; drag the slider to see each.")
            return
        result = request.call(**inputs)
        if request.name == "shrink_counts":
            yield Message(f"{counted(int(result.data['objects'].sum()), 'object')} became a pixel.")
            yield Plot("Histogram", report.round_histogram(result.data))
            yield Table("Rounds", result)
            return
        if request.name == "binarize_page" and request["invert"]:
            yield NewLayer(result, colormap=_INK_ON_PAPER, opacity=1.0)
            if result.data.ndim == 2:
                yield Message(f"Ink covers {1 - float(result.data.mean()):.1%} of the page.")
            return
        yield from plain_outputs(result, request.method.label)
        if result.role not in (Role.MASK, Role.LABELS) or result.data.ndim != 2:
            return
        if request.name == "binarize" and request["threshold"] is None:
            find = getattr(morphology, f"{request['automatic']}_threshold")
            yield Automatic(threshold=request.call(find).data)
        if request.name == "segment" and request["diameter"] is None:
            yield Automatic(diameter=request.call(morphology.estimate_objects).data.diameter)
        yield Message(_outcome(request, result, inputs))


def _outcome(request: Request, result: Traced, inputs: dict[str, Traced]) -> str:
    if result.role is Role.LABELS:
        return f"{counted(int(np.count_nonzero(pd.unique(np.ravel(result.data)))), 'object')}."
    text = f"{counted(int(np.count_nonzero(result.data)), 'pixel')} set"
    # A call of its own keeps the layer's history a plain step, but would slow a preview.
    if "show_rounds" in request.values and not request.preview:
        text += f" after {counted(request.call(return_iterations=True, **inputs).data[1], 'round')}"
    return f"{text}."
