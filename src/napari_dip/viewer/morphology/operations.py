"""The Morphology widget."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from napari_dip import morphology
from napari_dip._core.parameters import Parameter, Role
from napari_dip._core.wording import counted
from napari_dip.viewer.dock import Dock, Message, Method, NewLayer, Output, Request, Traced, call
from napari_dip.viewer.morphology.footprint_control import FootprintControl

_SHOW_ROUNDS = Parameter(
    "show_rounds", bool, False, "Add a stack with the mask after each round, to scrub through."
)
# A mask has one label, whose usual brown hardly shows on a picture.
_LOOK: dict[str, Any] = {"colormap": {0: "transparent", None: "#ff3d7f"}, "opacity": 0.85}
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
        "binarize": Method("binarize", morphology.binarize),
        "fill_holes": Method("fill holes", morphology.fill_holes),
        "remove_specks": Method("remove specks", morphology.remove_specks),
        "clear_border": Method("clear border", morphology.clear_border),
        "smooth": Method("smooth", morphology.smooth),
        "shrink": _in_rounds(morphology.shrink),
        "thin": _in_rounds(morphology.thin),
        "skeletonize": _in_rounds(morphology.skeletonize),
        "prune": Method("prune spurs", morphology.prune),
        "hit_or_miss": Method("hit or miss", morphology.hit_or_miss, defaults=_TOP_LEFT_CORNER),
        "isolated_points": Method("isolated points", morphology.isolated_points),
        "label": Method("label", morphology.label),
    }
    controls = dict.fromkeys(["footprint", "hits", "misses"], FootprintControl)

    def compute(self, request: Request) -> Iterator[Output]:
        inputs = {}
        if (mask := request.values.get("mask")) is not None:
            if mask.source.role is Role.IMAGE and mask.data.dtype != bool:
                mask = call(morphology.binarize, image=mask)
                yield Message("The picture was binarized first, by Otsu's method.")
            inputs["mask"] = mask

        if request.values.get("show_rounds") and not request.preview:
            film = request.call(
                morphology.thinning_rounds, method=request.name, lazy=True, **inputs
            )
            yield NewLayer(film, f"{request.name} rounds", **_LOOK)
            yield Message(f"{counted(len(film.data) - 1, 'round')}; drag the slider to see each.")
            return
        result = request.call(**inputs)
        yield NewLayer(result, **({} if request.name == "label" else _LOOK))
        if result.data.ndim == 2:
            yield Message(_outcome(request, result, inputs))


def _outcome(request: Request, result: Traced, inputs: dict[str, Traced]) -> str:
    if request.name == "label":
        return f"{counted(int(result.data.max()), 'object')}."
    text = f"{counted(int(np.count_nonzero(result.data)), 'pixel')} set"
    if request.name == "binarize" and request["threshold"] is None:
        text += f"; Otsu's threshold is {request.call(morphology.otsu_threshold).data:.4g}"
    # A call of its own keeps the layer's history a plain step, but would slow a preview.
    if "show_rounds" in request.values and not request.preview:
        text += f" after {counted(request.call(return_iterations=True, **inputs).data[1], 'round')}"
    return f"{text}."
