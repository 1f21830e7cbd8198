"""Reporting the thresholds that the Edges widget used, in words and on a histogram."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from napari_dip import edges
from napari_dip.edges.derivatives import at_percentile
from napari_dip.viewer.dock import Automatic, Message, Output, Plot, Request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PLOTTED = 50_000  # pixels


def report_canny(request: Request) -> Iterator[Output]:
    """Say which thresholds Canny used."""
    plane = request["image"].first_plane()
    low, high = request.call(edges.canny_thresholds, image=plane).data
    varies = request["low"] is None and request["high"] is None
    yield Automatic(low=low, high=high)
    low, high = (plane.in_units(tone) - plane.in_units(0) for tone in (low, high))
    yield Message(f"Thresholds{_where(request) * varies}: low {low:.5g}, high {high:.5g}.")


def report_sobel(request: Request) -> Iterator[Output]:
    """Plot the cumulative histogram of the magnitudes, with any threshold marked."""
    plane = request["image"].first_plane()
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


def _where(request: Request) -> str:
    return " in the first plane" * request["image"].is_stack
