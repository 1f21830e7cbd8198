"""The Spectrum widget."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from napari_dip import frequency
from napari_dip.frequency.fourier import centered_frequencies
from napari_dip.viewer.dock import Method, Output, Plot, Request, call
from napari_dip.viewer.frequency.base import (
    Beside,
    FrequencyDock,
    in_frequency_plane,
    spectrum_limits,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Spectrum(FrequencyDock):
    """Shows a picture's spectrum, and plots it along each axis and by radius."""

    methods = {
        "spectrum": Method("magnitude", frequency.spectrum),
        "phase": Method("phase", frequency.phase),
    }
    tailored = ("spectrum", "phase")

    def outputs(self, request: Request) -> Iterator[Output]:
        image = request["image"]
        magnitudes = np.asarray(
            call(frequency.spectrum, image=self.plane_on_view(image), log=False).data
        )
        if request.name == "phase":
            look = {"colormap": "twilight", "contrast_limits": (-np.pi, np.pi)}
        else:
            shown = np.log(1 + magnitudes) if request["log"] else magnitudes
            look = {"contrast_limits": spectrum_limits(shown, log=request["log"])}
        layer = in_frequency_plane(request.call(), image, request.name, **look)
        yield layer
        for title, (label, places, values) in _profiles(magnitudes).items():
            yield Plot(title, partial(_draw, label, places, values))
        yield Beside(image, [layer])


def _profiles(magnitudes: np.ndarray) -> dict[str, tuple[str, np.ndarray, np.ndarray]]:
    height, width = magnitudes.shape
    down, across = centered_frequencies(height), centered_frequencies(width)
    rings = np.rint(np.sqrt(down[:, None] ** 2 + across**2)).astype(np.intp).ravel()
    means = np.bincount(rings, magnitudes.ravel()) / np.bincount(rings)
    return {
        "Horizontal": ("|F(0, u)|", across, magnitudes[height // 2].copy()),
        "Vertical": ("|F(v, 0)|", down, magnitudes[:, width // 2].copy()),
        "Radial": ("mean |F| on the ring", np.arange(len(means)), means),
    }


def _draw(label: str, places: np.ndarray, values: np.ndarray, figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(places, values, linewidth=0.9)
    if values.max() > 0:
        axes.set_yscale("log")
        # Mathtext is off, so that names stay text; the default labels of a log axis need it.
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    axes.set(xlabel="cycles per image", ylabel=label)
    axes.grid(True)
