import os
import subprocess
import sys

# A fresh process with an empty cache, because both the threading layer and compiling happen once.
SCRIPT = """
import napari, numpy as np
from qtpy.QtWidgets import QApplication

viewer = napari.Viewer()
viewer.add_image(np.random.default_rng(0).integers(0, 256, (900, 900), np.uint8))
labels = viewer.add_labels(np.arange(90_000).reshape(300, 300))
widgets = [
    viewer.window.add_plugin_dock_widget("napari-dip", name)[1]
    for name in ("Halftone", "Compare Halftones")
]
for widget in widgets:
    widget.run.native.click()
from numba.core.compiler_lock import global_compiler_lock as compiler

turns_while_compiling = 0
while any(widget.busy for widget in widgets):
    QApplication.processEvents()
    if compiler._lock.acquire(blocking=False):
        compiler._lock.release()
        labels.refresh()  # napari colors Labels in a parallel kernel of its own
    else:
        turns_while_compiling += 1
assert turns_while_compiling > 10, turns_while_compiling
results = [layer for layer in viewer.layers if not layer.metadata.get("dip_view_only")]
assert set(results[2:]) == {widget.result for widget in widgets}, results
viewer.close()
"""


def test_two_widgets_compile_and_compute_at_once_while_the_window_lives(tmp_path):
    settings = {
        "NUMBA_THREADING_LAYER": "workqueue",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NAPARI_CONFIG": str(tmp_path / "settings.yaml"),
    }
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
