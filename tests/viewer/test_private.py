"""If one of these fails after an upgrade, the private name that it is called for has changed."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from magicgui import widgets
from napari.utils._proxies import PublicOnlyProxy
from npe2 import PluginManager

from napari_dip.viewer import private
from napari_dip.viewer.console import offer_dip


def test_unwrap(viewer):
    assert private.unwrap(PublicOnlyProxy(viewer)) is viewer
    assert private.unwrap(viewer) is viewer


def test_qt_viewer(viewer):
    assert private.qt_viewer(viewer).viewer is viewer


def test_canvas_widget(viewer):
    assert private.canvas_widget(viewer).context().isValid()


def test_label_of(qtbot):
    number, button = widgets.SpinBox(label="size"), widgets.PushButton()
    container = widgets.Container(widgets=[number, button])
    qtbot.addWidget(container.native)
    assert (private.label_of(number).text(), private.label_of(button)) == ("size", None)


def test_name_dock(viewer):
    dock, widget = viewer.window.add_plugin_dock_widget("napari-dip", "History")
    private.name_dock(viewer, "other", dock)
    assert viewer.window.dock_widgets["other"] is widget
    private.name_dock(viewer, "other", None)
    assert "other" not in viewer.window.dock_widgets


def test_put_our_writers_first():
    manager = PluginManager.instance()
    manager.discover()
    private.put_our_writers_first()
    assert manager.get_writer("a.png", ["image"])[0].command.startswith("napari-dip.")


def test_frame_cells(viewer):
    for _ in range(2):
        viewer.add_image(np.eye(40))
    viewer.canvas.grid.enabled = True
    viewer.screenshot(flash=False)
    private.frame_cells(viewer, [((0, 0), 1), ((100, 200), 2)])
    viewer.scene.camera.center = (0, 5, 7)
    viewer.screenshot(flash=False)
    plain, framed = (view.camera for view in private.qt_viewer(viewer).canvas.grid_views)
    assert (*plain.center[:2], *framed.center[:2]) == pytest.approx((7, 5, 214, 110))
    assert framed.rect.width == pytest.approx(2 * plain.rect.width, rel=0.01)


def test_the_canvas_is_found_without_its_names(viewer, monkeypatch):
    canvas = private.canvas_widget(viewer)
    for owner, name in [(private.qt_viewer(viewer), "canvas"), (viewer.window, "_qt_window")]:
        with monkeypatch.context() as patch:
            patch.delattr(owner, name)
            assert private.canvas_widget(viewer) is canvas


def test_niceties_give_way_without_their_names(viewer, monkeypatch):
    control = widgets.SpinBox()
    with monkeypatch.context() as patch:
        patch.delattr(PluginManager.instance()._contrib, "_writers")
        patch.delattr(viewer.window, "_wrapped_dock_widgets")
        patch.delattr(widgets.Widget, "_labeled_widget")
        offer_dip(viewer)
        private.name_dock(viewer, "other", None)
        assert private.label_of(control) is None


@pytest.mark.parametrize("name", ["_dims", "_view", "_on_zoom_change", "VispyCamera"])
def test_cells_stay_plain_without_a_name(viewer, monkeypatch, name):
    for _ in range(2):
        viewer.add_image(np.eye(40))
    viewer.canvas.grid.enabled = True
    camera = private.qt_viewer(viewer).canvas.grid_cameras[0]
    plain = type(camera)
    private._framed_camera.cache_clear()
    with monkeypatch.context() as patch:
        owners = (camera, plain, sys.modules[plain.__module__])
        patch.delattr(next(owner for owner in owners if name in vars(owner)), name)
        private.frame_cells(viewer, [((1, 2), 3)])
    assert type(camera) is plain


def test_each_has_a_test():
    functions = re.findall(
        r"^def ([a-z]\w+)", Path(private.__file__).read_text("utf-8"), re.MULTILINE
    )
    assert {f"test_{name}" for name in functions} <= globals().keys()


def test_no_other_module_uses_a_private_name():
    """An attribute with an underscore must be one that our own code defines."""
    texts = {path: path.read_text("utf-8") for path in Path(private.__file__).parent.rglob("*.py")}
    ours = set(re.findall(r"(?:self\.|def )(_\w+)", "".join(texts.values()))) | {
        "_core",
        "_kernels",
    }
    del texts[Path(private.__file__)]
    for path, text in texts.items():
        used = set(re.findall(r"[\w)\]]\.(_[a-z]\w*)", text)) | set(re.findall("__wrapped__", text))
        assert not used - ours, path
        assert not re.findall(r"(?:from|import) (?:napari|magicgui)\b[\w. ]*[. ]_\w+", text), path
