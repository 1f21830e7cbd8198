"""Editing the first of four steps in History, in a real window."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import psutil

from benchmarks.harness import Figure, photo

_SIDE = 2048
_STEPS = (
    ("Denoise and Sharpen", "gaussian", {}),
    ("Tones", "stretch", {}),
    ("Resize and Crop", "rescale", {"factor": 0.5}),
    ("Halftone", "error_diffusion", {}),
)


def _until_idle(widget: Any) -> float:
    """Run the event loop until the work is shown, and return its longest turn."""
    from qtpy.QtWidgets import QApplication

    longest, last_turns = 0.0, 2  # in which the window is painted
    while last_turns:
        last_turns -= not widget.busy
        start = time.perf_counter()
        QApplication.processEvents()
        longest = max(longest, time.perf_counter() - start)
        time.sleep(0.001)
    return longest


@contextmanager
def chain() -> Iterator[Any]:
    """Make the four layers, and yield History with the first step picked."""
    import napari

    viewer = napari.Viewer()
    try:
        viewer.window.resize(1366, 768)
        viewer.add_image(photo(_SIDE))
        for name, method, values in _STEPS:
            widget = viewer.window.add_plugin_dock_widget("napari-dip", name)[1]
            widget.method.value = method
            for control, value in values.items():
                getattr(widget, control).value = value
            widget.run.native.click()
            _until_idle(widget)
        history = viewer.window.add_plugin_dock_widget("napari-dip", "History")[1]
        assert history.step_list.count() == 1 + len(_STEPS)
        history.step_list.setCurrentRow(1)
        _until_idle(history)
        yield history
    finally:
        viewer.close()


@cache
def _edits() -> tuple[float, float, float]:
    waits, blocks, sizes = [], [], []
    with chain() as history:
        for count in range(200):
            start = time.perf_counter()
            history.form.sigma.value = 1.5 + count % 20 / 20
            blocks.append(_until_idle(history))
            waits.append(time.perf_counter() - start)
            sizes.append(psutil.Process().memory_info().rss)
    growth = np.median(sizes[-25:]) - np.median(sizes[25:50])  # undo's cache is full by then
    return 1000 * np.median(waits), 1000 * max(blocks[1:]), growth / 2**20


RACES = ()
FIGURES = (
    Figure(
        "Editing the first of four steps, until the last is drawn", lambda: _edits()[0], 400, "ms"
    ),
    Figure("The longest that 200 such edits block the window", lambda: _edits()[1], 100, "ms"),
    Figure("Memory that the last 150 of them add", lambda: _edits()[2], 20, "MB"),
)
