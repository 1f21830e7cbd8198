"""From a control's change to the new pixels in the preview layer, in a real window."""

import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

import napari_dip as dip
from benchmarks.harness import Figure, photo

SIDE = 2048


@cache
def window() -> Any:
    import napari

    viewer = napari.Viewer()
    viewer.window.resize(1366, 768)
    return viewer


def gray(viewer: Any) -> None:
    viewer.add_image(photo(SIDE))


def color(viewer: Any) -> None:
    viewer.add_image(photo(SIDE, color=True))


def blobs(viewer: Any) -> None:
    noise = np.random.default_rng(0).standard_normal((SIDE, SIDE), np.float32)
    viewer.add_labels(gaussian_filter(noise, 12) > 0)


def color_and_points(viewer: Any) -> None:
    color(viewer)
    corners = np.array([[0, 0], [0, SIDE], [SIDE, SIDE], [SIDE, 0]], float)
    for name, points in (("src", corners), ("dst", corners * [[1], [0.9], [1], [0.8]])):
        viewer.add_points(points, metadata={"dip_for": (name,)})


def latency(
    title: str,
    add: Callable[[Any], None],
    settings: dict[str, Any],
    moved: str,
    values: Sequence[Any],
) -> float:
    """Return the median milliseconds, with the window at rest before each change."""
    from qtpy.QtCore import QEventLoop
    from qtpy.QtWidgets import QApplication

    from napari_dip.viewer.demo import settle

    viewer = window()
    add(viewer)
    dock, widget = viewer.window.add_plugin_dock_widget("napari-dip", title)
    for name, value in (settings | {"preview": True}).items():
        getattr(widget, name).value = value
    settle(widget)
    preview = next(layer for layer in viewer.layers if layer.name.endswith("(preview)"))
    arrivals: list[float] = []
    preview.events.data.connect(lambda: arrivals.append(time.perf_counter()))
    delays = []
    for value in [*values] * 4:
        arrivals.clear()
        start = time.perf_counter()
        getattr(widget, moved).value = value
        while widget.busy:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        delays.append(arrivals[0] - start)
        settle()
    viewer.window.remove_dock_widget(dock)
    viewer.layers.clear()
    return 1000 * float(np.median(delays[len(values) :]))


TONES = ("threshold", [120, 130])
DISKS = ("footprint", [dip.morphology.footprint("disk", radius) for radius in (6, 7)])
CASES: dict[str, tuple[Any, ...]] = {
    "ordered dither": ("Halftone", gray, {"method": "ordered"}, "gamma", [1.1, 1.0]),
    "Floyd-Steinberg": ("Halftone", gray, {}, *TONES),
    "serpentine": ("Halftone", gray, {"serpentine": True}, *TONES),
    "Stucki": ("Halftone", gray, {"kernel": "stucki"}, *TONES),
    "color diffusion": ("Color Halftone", color, {}, "gamma", [1.1, 1.0]),
    "Sobel magnitude": ("Edges", gray, {"method": "sobel"}, "normalize", [False, True]),
    "Sobel edges": ("Edges", gray, {"method": "sobel_edges"}, "percentile", [85, 90]),
    "Canny": ("Edges", gray, {"method": "canny"}, "sigma", [1.5, 1.4]),
    "erode": ("Morphology", blobs, {"method": "erode"}, *DISKS),
    "thin": ("Morphology", blobs, {"method": "thin"}, "preserve_topology", [False, True]),
    "label": ("Morphology", blobs, {"method": "label"}, "connectivity", [4, 8]),
    "perspective warp": (
        "Warp by Points",
        color_and_points,
        {"method": "homography"},
        "fill",
        [9, 0],
    ),
    "Gaussian low-pass": ("Frequency Filter", gray, {}, "cutoff", [45, 50]),
}
FIGURES = [
    Figure(f"Preview, {job}", partial(latency, *case), 100, "ms") for job, case in CASES.items()
]
