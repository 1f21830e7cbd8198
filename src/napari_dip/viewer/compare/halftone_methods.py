"""The methods that Compare Halftones offers, with their times and tone curves."""

import math
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from napari_dip import halftone
from napari_dip._core import progress
from napari_dip._core.stack import is_lazy
from napari_dip.viewer.dock import Traced, call

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "threshold": (halftone.threshold, {"gamma": 1.0}),  # as textbooks have it: at mid-gray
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


def run_timed(picture: Traced, gamma: float, name: str) -> tuple[Traced, float]:
    """Make one halftone, and say how many milliseconds a plane took."""
    function, settings = METHODS[name]
    settings = {"gamma": gamma} | settings
    leading = picture.picture.stack.leading
    with progress.portion(0, 0):  # on a corner first, so that compiling is not timed
        corner = np.asarray(picture.data[(slice(1),) * len(leading) + (slice(8),) * 2])
        call(function, image=picture.with_data(corner), **settings)
    times: list[float] = []
    while len(times) < _MOST_TIMINGS and sum(times) < _QUICK_SECONDS:
        start = time.perf_counter()
        result = call(function, image=picture, **settings)
        if is_lazy(result.data):
            result.data[(0,) * len(leading)].compute()
        times.append(time.perf_counter() - start)
    return result, 1000 * min(times) / (1 if is_lazy(result.data) else math.prod(leading))


@lru_cache(maxsize=64)
def curve_of(name: str, gamma: float) -> Curve:
    """Measure a method's tone curve."""
    function, settings = METHODS[name]
    return halftone.tone_curve(partial(function, **{"gamma": gamma} | settings), gamma=gamma)


def draw_curves(curves: dict[str, Curve], figure: "Figure") -> None:
    """Plot tone curves over the line of a perfect one."""
    axes = figure.subplots()
    axes.plot([0, 255], [0, 255], color="gray", linestyle=":", linewidth=1)
    for number, (name, curve) in enumerate(curves.items()):
        axes.plot(*curve, "-" if number < 10 else "--", label=name, linewidth=1)
    axes.set(xlabel="tone of the ramp", ylabel="mean tone of its halftone")
    axes.legend(fontsize=7, frameon=False, ncols=1 + len(curves) // 10)
