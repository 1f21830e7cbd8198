"""Uses an installed napari-dip as a new user would. ``scripts/check-install`` runs this.

Usage: main_job.py [BINDING]. With a Qt binding's name it works in a window, and without one it
checks the library and the command where no cache is writable. It needs only what was installed.
"""

import faulthandler
import os
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from importlib import metadata, resources
from pathlib import Path
from unittest import mock

import napari
import numpy as np
from npe2 import PluginManifest
from PIL import Image
from skimage import data

import napari_dip as dip

NAME = "napari-dip"
PACKAGE = Path(dip.__file__).parent


def check_files():
    assert PACKAGE.is_relative_to(sys.prefix), f"{PACKAGE} is not the installed copy"
    for name in ("py.typed", "__init__.pyi", "edges/structured/MODEL_CARD.md", "manual/raw.md"):
        assert resources.files(dip).joinpath(name).is_file(), f"{name} is not installed"
    assert {"LICENSE", "LICENSE-EDGE-MODEL"} <= {file.name for file in metadata.files(NAME)}
    assert metadata.version(NAME) == dip.__version__


def check_main_job(viewer, folder):
    photo = data.camera()[:400]
    photo.tofile(folder / "größe 写真.raw")
    [opened] = viewer.open(folder / "größe 写真.raw", plugin=NAME)
    np.testing.assert_array_equal(opened.data, photo)

    _, [result] = click_run(viewer, "Halftone")
    assert set(np.unique(result.data)) == {0, 255}
    assert abs(result.data.mean() - photo.mean()) < 1

    compare, _ = click_run(viewer, "Compare Halftones", image=opened)
    errors = compare.panel["Errors"].frame
    assert len(errors) > 1
    assert np.isfinite(errors["fidelity"]).all()
    assert viewer.screenshot(flash=False)[..., :3].std() > 20, "the canvas is blank"

    result.save(str(folder / "résultat.raw"))
    [reopened] = viewer.open(folder / "résultat.raw", plugin=NAME)
    np.testing.assert_array_equal(reopened.data, result.data)


def check_panel_job(viewer, folder):
    """A 16-bit PNG needs imagecodecs, and a panel needs its file."""
    from qtpy.QtWidgets import QFileDialog

    from napari_dip.viewer.reader import open_files

    photo, panel = data.chelsea() * np.uint16(257), dip.panel.PANELS["spectra6-7.3"]
    [opened] = open_files(viewer, dip.files.write(folder / "chat.png", photo))
    np.testing.assert_array_equal(opened.data, photo)
    widget, _ = click_run(viewer, "Prepare for Panel", image=opened, device=panel.name)
    with mock.patch.object(QFileDialog, "getSaveFileName", return_value=(f"{folder}/chat.bin", "")):
        widget.save.native.click()
    expected = dip.panel.render(photo, panel, value_range=tuple(opened.contrast_limits))
    assert len(np.unique(expected.reshape(-1, 3), axis=0)) == 6
    assert (folder / "chat.bin").read_bytes() == dip.panel.pack(expected, panel)


def check_scan_is_saved(folder):
    """Group 4 and LZW come from libraries whose lowest versions must have them."""
    page = data.page() > 128
    [path] = dip.files.write(folder / "page.tif", page, compact=True)
    np.testing.assert_array_equal(dip.files.read(path) > 0, page)
    Image.fromarray(data.page()).save(path, compression="tiff_lzw")
    np.testing.assert_array_equal(dip.files.read(path), data.page())


def check_manual(viewer):
    from qtpy.QtWidgets import QTextBrowser

    from napari_dip.viewer.dock import manual

    _, widget = viewer.window.add_plugin_dock_widget(NAME, "Prepare for Panel")
    manual.show_page(widget.native, manual.page_of(type(widget)))
    browser = widget.native.findChild(QTextBrowser)
    assert "spectra6-7.3" in browser.toPlainText()
    browser.window().close()


def check_samples_and_widgets(viewer, manifest):
    for sample in manifest.contributions.sample_data:
        viewer.layers.clear()
        viewer.screenshot(flash=False)  # napari can crash if new layers come before a drawing
        assert viewer.open_sample(NAME, sample.key), f"the sample {sample.key} is empty"
    for widget in manifest.contributions.widgets:
        dock, _ = viewer.window.add_plugin_dock_widget(NAME, widget.display_name)
        viewer.window.remove_dock_widget(dock)


def check_plot_closed_before_drawing(viewer):
    from qtpy.QtCore import QCoreApplication, QEvent

    from napari_dip.viewer.demo import settle

    widget, _ = click_run(viewer, "Spectrum")
    plot = next(view for view in widget.panel.views.values() if hasattr(view, "figure"))
    plot.figure.canvas.draw_idle()
    widget.panel.keep_only([])
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    settle()  # a fault here reaches the hook in in_a_window


def check_edge_model():
    step = np.zeros((64, 64, 3), np.uint8)
    step[:, 32:] = 200
    strongest = dip.edges.structured_edges(step)[16:48].argmax(axis=1)
    assert np.abs(strongest - 31.5).max() < 2


def check_command(folder):
    def napari_dip(*arguments):
        # Windows gives redirected output a local code page, which lacks most characters.
        settings = os.environ | {"PYTHONIOENCODING": "cp1251:surrogateescape"}
        command = [Path(sysconfig.get_path("scripts"), NAME), *arguments]
        return subprocess.check_output(command, env=settings, cwd=folder, encoding="cp1251")

    photo = data.camera()[:400]
    dip.raw.write(folder / "größe.raw", photo)
    (folder / "job.yaml").write_bytes(b"version: 1\nsteps:\n  - halftone.ordered: {}\n")
    assert "convert" in napari_dip("--help")
    assert "400 gray uint8" in napari_dip("info", "größe.raw")
    napari_dip("run", "job.yaml", "größe.raw", "--out", "out")
    result = dip.raw.read(folder / "out/größe.raw")
    np.testing.assert_array_equal(result, dip.halftone.ordered(photo))


def click_run(viewer, name, **controls):
    """Return a widget, and the layers that its button adds."""
    from napari_dip.viewer.demo import settle

    _, widget = viewer.window.add_plugin_dock_widget(NAME, name)
    for control, value in controls.items():
        getattr(widget, control).value = value
    before = list(viewer.layers)
    widget.run.native.click()
    settle(widget)
    added = [layer for layer in viewer.layers if layer not in before]
    assert added, f"{name} added no layer: {widget.status.value}"
    return widget, added


def has_cached_kernels():
    return any(PACKAGE.rglob("*.nbc")) or any(Path.home().rglob("_kernels_*/*.nbc"))


def in_a_window(binding, folder):
    faults = []  # Qt hands an exception in a callback to this hook, and carries on
    sys.excepthook = lambda *fault: (faults.append(fault[1]), sys.__excepthook__(*fault))
    viewer = napari.Viewer()
    assert binding == sys.modules["qtpy"].API_NAME
    manifest = PluginManifest.from_distribution(NAME)
    manifest.validate_imports()
    check_main_job(viewer, folder)
    check_plot_closed_before_drawing(viewer)
    check_panel_job(viewer, folder)
    check_manual(viewer)
    check_samples_and_widgets(viewer, manifest)
    viewer.close()
    assert not faults
    assert has_cached_kernels(), "no kernel was cached"


def main(binding=None):
    faulthandler.dump_traceback_later(900, exit=True)  # a hang fails, and says where
    warnings.filterwarnings("error", category=EncodingWarning, module="napari_dip")
    with tempfile.TemporaryDirectory() as folder:
        check_command(Path(folder))
        check_scan_is_saved(Path(folder))
        if binding:
            in_a_window(binding, Path(folder))
        else:
            assert not any(os.access(place, os.W_OK) for place in (PACKAGE, Path.home()))
    check_edge_model()
    check_files()
    used = [name for name in (binding, "numpy", "numba", "imagecodecs") if name]
    where = "in a window" if binding else "with no writable cache"
    print(f"Works {where}:", ", ".join(f"{name} {metadata.version(name)}" for name in used))


if __name__ == "__main__":
    main(*sys.argv[1:])
