"""What Compare Layers adds to a sweep's own time, from the click to the painted grid."""

import time
from functools import partial

import numpy as np

import napari_dip as dip
from benchmarks.harness import Figure, photo, seconds
from benchmarks.preview import window


def overhead(is_scored: bool) -> float:
    """Return the median seconds beyond those of 25 Gaussian filters on 512×512."""
    from qtpy.QtCore import QEventLoop
    from qtpy.QtWidgets import QApplication

    viewer = window()
    layer = viewer.add_image(photo(512))
    dock, widget = viewer.window.add_plugin_dock_widget("napari-dip", "Compare Layers")
    widget.method.value, widget.operation.value = "sweep", "enhance.gaussian"
    widget.over.value, widget.reference.value = "0.2 to 5 by 0.2", layer if is_scored else None
    extra = []
    for _ in range(4):
        own = seconds(lambda: [dip.enhance.gaussian(layer.data, n / 5) for n in range(1, 26)])
        start = time.perf_counter()
        widget.run.native.click()
        while widget.busy:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        widget.view.repaint()
        extra.append(time.perf_counter() - start - own)
        assert len(widget.view.cells.tiles) == 25 + is_scored
    viewer.window.remove_dock_widget(dock)
    viewer.layers.clear()
    return float(np.median(extra[1:]))


FIGURES = [
    Figure("Sweep of 25, beyond its operations", partial(overhead, False), 1, "s"),
    Figure("The same with RMSE, PSNR and SSIM", partial(overhead, True), 1, "s"),
]
