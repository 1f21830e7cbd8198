"""The widget that lays halftones side by side."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from napari_dip import halftone
from napari_dip._core import progress
from napari_dip._core.parameters import Image, Parameter
from napari_dip._core.stack import is_lazy
from napari_dip.halftone.tone import DISPLAY_GAMMA, Gamma
from napari_dip.viewer.dock import (
    Grid,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Table,
    Traced,
    call,
)
from napari_dip.viewer.halftone.base import GRAY, LINEAR_LIGHT, TRUE_TONES, HalftoneDock, picture_of
from napari_dip.viewer.halftone.views import TrueTones

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CONTENDERS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "threshold": (halftone.threshold, {}),
    "Bayer 2": (halftone.ordered, {"size": 2}),
    "Bayer 4": (halftone.ordered, {"size": 4}),
    "Bayer 8": (halftone.ordered, {"size": 8}),
    "Floyd-Steinberg": (halftone.error_diffusion, {}),
    "Stucki": (halftone.error_diffusion, {"kernel": "stucki"}),
    "search": (halftone.direct_binary_search, {}),
    "serpentine": (halftone.error_diffusion, {"serpentine": True}),
    "adaptive": (halftone.adaptive_diffusion, {}),
    "Jarvis-Judice-Ninke": (halftone.error_diffusion, {"kernel": "jarvis-judice-ninke"}),
    "Burkes": (halftone.error_diffusion, {"kernel": "burkes"}),
    "Sierra": (halftone.error_diffusion, {"kernel": "sierra"}),
    "Sierra two-row": (halftone.error_diffusion, {"kernel": "sierra-two-row"}),
    "Sierra lite": (halftone.error_diffusion, {"kernel": "sierra-lite"}),
    "Atkinson": (halftone.error_diffusion, {"kernel": "atkinson"}),
    "blue noise": (halftone.ordered, {"matrix": "blue-noise", "size": 64}),
    "Bayer 32": (halftone.ordered, {"size": 32}),
    "clustered": (halftone.ordered, {"matrix": "clustered"}),
    "random": (halftone.random_threshold, {}),
    "manga dots": (halftone.dots, {}),
}
# A quick method is timed a few times, since any hiccup would dwarf it.
_MOST_TIMINGS, _QUICK_SECONDS = 3, 0.03

Curve = tuple[np.ndarray, np.ndarray]


class CompareHalftones(HalftoneDock):
    """Lays halftones side by side, with their error figures and tone curves."""

    run_text = "Compare"
    methods = {
        "compare": Method(
            "compare",
            Parameter("image", Image, description="The original picture."),
            Parameter(
                "halftones",
                list[Literal[tuple(_CONTENDERS)]],  # type: ignore[misc]
                ["threshold", "Bayer 2", "Bayer 8", "Floyd-Steinberg", "Stucki"],
                "The methods to run.",
            ),
            Parameter("layers", list[Image], [], "Halftones that you already have."),
            Parameter(
                "gamma",
                Gamma,
                DISPLAY_GAMMA,
                "For the methods and the mean tones. 2.2 is linear light, as fidelity assumes.",
            ),
            LINEAR_LIGHT,
            GRAY,
            TRUE_TONES,
            defaults={"linear_light": True, "true_tones": True},
        )
    }

    def compute(self, request: Request) -> Iterator[Output]:
        names, given, gamma = request["halftones"], request["layers"], request["gamma"]
        if not names and not given:
            raise ValueError("Tick at least one method or layer to compare.")
        picture = picture_of(request)
        with progress.portion(0, 0.7):
            runs = progress.steps(partial(_run, picture, gamma), names)
        made = [layer for layer, _ in runs]
        halftones = {name: layer.result for name, layer in zip(names, made, strict=True)}
        for layer in given:
            name = layer.source.name
            halftones[f"{name} (layer)" if name in halftones else name] = layer
        with progress.portion(0.7, 1):
            table = request.call(halftone.compare, original=request["image"], halftones=halftones)
        times = [milliseconds for _, milliseconds in runs] + [math.nan] * len(given)
        errors = table.data.round({"tone_error": 3}).assign(time_ms=np.round(times, 2))

        rows: Sequence[NewLayer | Traced] = [*made, *given]
        shown = rows
        with progress.portion(0, 0):
            curves = {name: _curve(name, gamma) for name in names}
            views = []
            if request["true_tones"]:
                shown = views = [TrueTones(layer, _gamma_of(layer, gamma)) for layer in rows]
        if views and request.preview:  # nobody would see the exact ones
            rows, made = shown, []
        yield from made
        yield from views
        yield Table("Errors", errors, rows)
        if curves:
            yield Plot("Tone curve", partial(_draw, curves))
        yield Grid([request["image"], *shown])


def _run(picture: Traced, gamma: float, name: str) -> tuple[NewLayer, float]:
    """Make one halftone, and say how many milliseconds a plane took."""
    function, settings = _CONTENDERS[name]
    leading = picture.data.shape[: picture.data.ndim - 2 - picture.rgb]
    with progress.portion(0, 0):  # on a corner first, so that compiling is not timed
        corner = np.asarray(picture.data[(slice(1),) * len(leading) + (slice(8),) * 2])
        call(function, image=replace(picture, data=corner), gamma=gamma, **settings)
    times: list[float] = []
    while len(times) < _MOST_TIMINGS and sum(times) < _QUICK_SECONDS:
        start = time.perf_counter()
        result = call(function, image=picture, gamma=gamma, **settings)
        eager_seconds = time.perf_counter() - start
        layer = NewLayer(result, name)  # this computes the first plane of a lazy result
        is_eager = not is_lazy(result.data)
        times.append(eager_seconds if is_eager else time.perf_counter() - start)
    return layer, 1000 * min(times) / (math.prod(leading) if is_eager else 1)


def _gamma_of(layer: NewLayer | Traced, otherwise: float) -> float:
    """Return the gamma that a halftone was made with, if we made it."""
    record = (layer.result if isinstance(layer, NewLayer) else layer).record
    while "of" in record:  # one plane of it
        record = record["of"]
    return record.get("arguments", {}).get("gamma", otherwise)


@lru_cache(maxsize=64)
def _curve(name: str, gamma: float) -> Curve:
    function, settings = _CONTENDERS[name]
    return halftone.tone_curve(partial(function, gamma=gamma, **settings), gamma=gamma)


def _draw(curves: dict[str, Curve], figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot([0, 255], [0, 255], color="gray", linestyle=":", linewidth=1)
    for number, (name, curve) in enumerate(curves.items()):
        axes.plot(*curve, "-" if number < 10 else "--", label=name, linewidth=1)
    axes.set(xlabel="tone of the ramp", ylabel="mean tone of its halftone")
    axes.legend(fontsize=7, frameon=False, ncols=1 + len(curves) // 10)
