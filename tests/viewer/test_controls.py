"""What every widget does for its user: following, remembering, units, and plain words."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from imagecodecs import cms_profile
from PIL import Image as Picture
from qtpy.QtWidgets import QAbstractSpinBox, QPlainTextEdit

import napari_dip as dip
from napari_dip._core.parameters import Image, Parameter
from napari_dip.viewer.dock import Automatic, Dock, Method, NewLayer, Plot

PICTURE = np.random.default_rng(0).integers(0, 256, (40, 50), np.uint8)


class Steps(Dock):
    methods = {
        "gaussian": Method("blur", dip.enhance.gaussian),
        "threshold": Method("threshold", dip.halftone.threshold),
        "binarize": Method("binarize", dip.morphology.binarize),
        "lowpass": Method("low-pass", dip.frequency.lowpass),
        "highpass": Method("high-pass", dip.frequency.highpass),
        "rescale": Method("rescale", dip.geometry.rescale),
        "measure": Method("measure", dip.morphology.measure),
    }
    advanced = ("size",)

    def compute(self, request):
        yield from super().compute(request)
        if request.name == "binarize":
            yield Automatic(threshold=request.call(dip.morphology.otsu_threshold).data)


@pytest.fixture
def click(wait):
    def click(widget, **controls):
        for name, value in controls.items():
            getattr(widget, name).value = value
        widget.run.native.click()
        wait(widget)
        return widget.result

    return click


def test_following_remembering_and_folding(user, viewer):
    def dock():
        viewer.window.add_dock_widget(widget := Steps(viewer))
        user.settle()
        return widget

    first, second = (viewer.add_image(PICTURE, name=name) for name in ("first", "second"))
    widget = dock()
    assert widget.image.value is second
    user.select(first)
    user.click(widget.preview)
    user.click(widget.run)
    user.click(widget.preview)
    blurred = viewer.layers.selection.active
    assert (blurred.name, widget.image.value) == ("first blur", first)  # to try another value
    user.choose(widget.method, "threshold")
    assert widget.image.value is blurred  # to go on
    user.click(widget.run)
    assert viewer.layers.selection.active.name == "first threshold"
    user.choose(widget.image, "second")
    user.select(first)
    assert widget.image.value is second

    user.choose(widget.method, "blur")
    user.type(widget.sigma, 2.5)
    for control in (
        widget.sigma.slider,
        widget.sigma.native.findChild(QAbstractSpinBox),
        widget.method,
    ):
        user.wheel(control)
    assert not widget.size.visible
    user.click(widget.fold)
    assert widget.size.visible
    user.choose(widget.method, "low-pass")
    viewer.window.remove_dock_widget(widget.native)
    widget = dock()
    assert (widget.method.value, widget.sigma.value) == ("lowpass", 2.5)
    user.click(widget.reset)
    assert widget.sigma.value == 1


def test_a_preview_waits_behind_another_tab(user, viewer):
    viewer.add_image(PICTURE)
    halftone = user.open("Halftone")
    user.click(halftone.preview)
    assert len(viewer.layers) == 2
    user.open("History")
    assert len(viewer.layers) == 1
    user.front(halftone)
    assert len(viewer.layers) == 2


def test_the_menu_brings_a_widget_from_behind_and_opens_none_twice(user, viewer):
    history, _ = user.open("History"), user.open("Halftone")
    for is_shown in (True, False, True):
        dock = viewer.window.dock_widgets["History (Napari-dip)"].native.parent()
        dock.setVisible(not dock.isVisible())  # as napari's menus do
        user.settle()
        assert history.native.visibleRegion().isEmpty() != is_shown
    assert len(set(map(id, viewer.window.dock_widgets.values()))) == 2


def test_the_camera_moves_only_for_a_result_out_of_view(viewer, run):
    viewer.add_image(PICTURE)
    viewer.window.add_dock_widget(widget := Steps(viewer))
    camera = viewer.scene.camera
    camera.zoom, camera.center = 50, (0, 9, 9)
    run(widget)
    assert (camera.zoom, camera.center) == (50, (0, 9, 9))
    camera.center = (0, 900, 900)
    run(widget)
    assert camera.center[1:] == pytest.approx((19.5, 24.5))


def test_a_grid_lines_up_and_ends_with_the_next_step(user, viewer):
    viewer.add_image(PICTURE, scale=(3, 3), translate=(500, 0))
    user.click(user.open("Spectrum").run)
    lit = viewer.screenshot(flash=False)[60:, :, :3].max(axis=2) > 0  # under the captions
    left, right = (np.argwhere(half) for half in np.array_split(lit, 2, axis=1))
    np.testing.assert_allclose(np.ptp(left, axis=0), np.ptp(right, axis=0), atol=3)
    np.testing.assert_allclose(left.min(axis=0), right.min(axis=0), atol=6)
    user.select(viewer.layers[0])
    user.click(user.open("Halftone").run)
    assert [layer.visible for layer in viewer.layers] == [True, False, True]
    assert not viewer.canvas.grid.enabled


@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (float, 1)])
def test_black_and_white_travel(model, on_model, click, dtype, white):
    dark = (PICTURE // 4 * (white / 255)).round(9).astype(dtype)
    model.add_image(dark, contrast_limits=(0, white), colormap="green")
    blurred = click(on_model(Steps), method="lowpass")
    assert (tuple(blurred.contrast_limits), blurred.colormap.name) == ((0, white), "green")
    assert not click(on_model(Steps), method="threshold").data.any()
    detail = click(on_model(Steps), method="highpass", image=blurred)
    assert detail.contrast_limits == pytest.approx([detail.data.min(), detail.data.max()])


def test_tones_are_in_the_layers_units_and_auto_is_taken_over(model, on_model, click):
    deep = model.add_image(PICTURE.astype(np.uint16) * 10 + 500, contrast_limits=(500, 3050))
    widget = on_model(Steps)
    widget.method.value = "binarize"
    box = widget.threshold.inner.native.findChild(QAbstractSpinBox)
    assert widget.threshold.inner.native.isHidden()
    automatic = click(widget)
    assert not widget.threshold.inner.native.isHidden()
    np.testing.assert_array_equal(automatic.data, deep.data > box.value())
    widget.threshold.auto.value = False
    taken_over = click(widget)
    np.testing.assert_array_equal(taken_over.data, automatic.data)
    assert not np.array_equal(taken_over.get_color(1), automatic.get_color(1))
    box.setValue(1000)
    np.testing.assert_array_equal(click(widget).data, deep.data > 1000)
    assert widget.threshold.value == 50


def test_pixel_size_follows_a_resize_into_the_measures(model, on_model, click):
    source = model.add_labels(np.ones((40, 60), np.int32), scale=(0.5, 2), units="um", rotate=30)
    small = click(on_model(Steps), method="rescale", factor=0.25, interpolation="nearest")
    np.testing.assert_allclose(
        small.data_to_world((-0.5, -0.5)), source.data_to_world((-0.5, -0.5))
    )
    click(widget := on_model(Steps), method="measure")
    table = widget.panel["measure"].frame
    assert (table["area"].tolist(), "µm" in table.to_csv()) == ([2400], True)


def test_a_profile_and_dpi_ride_along(model, on_model, click):
    facts = {"icc": cms_profile("gray", gamma=1.0), "dpi": (300, 300)}
    model.add_image(np.full((8, 8), 60, np.uint8), metadata={"dip_file": facts})
    small = click(on_model(Steps), method="rescale", factor=0.5)
    assert facts | {"dpi": (150, 150)} == {key: small.metadata["dip_file"][key] for key in facts}
    dots = click(on_model(Steps), method="threshold")
    assert dots.data.all()  # 60 in linear light is 133 in sRGB
    assert "icc" not in dots.metadata["dip_file"]


def test_a_layer_that_looks_otherwise_is_named(model, on_model, click):
    layer = model.add_image(PICTURE, colormap="viridis")
    click(widget := on_model(Steps))
    assert widget.status.value == ""
    layer.gamma, layer.colormap = 0.5, "gray_r"
    click(widget)
    assert "gamma of 0.5 and the inverted colormap" in widget.status.value


class Troubled(Dock):
    methods = {name: Method(name, Parameter("image", Image)) for name in ("warn", "bug", "plot")}
    has_preview = False

    def compute(self, request):
        if request.name == "plot":
            yield Plot("Line", lambda figure: figure.subplots().plot([0, 1]))
            return
        warnings.warn("Mind the scale.", dip.InputWarning, stacklevel=1)
        yield NewLayer(request["image"])
        if request.name == "bug":
            int("our fault")


def test_warnings_and_bugs_reach_the_status_line(model, on_model, click, notices, monkeypatch):
    model.add_image(PICTURE)
    widget = on_model(Troubled)
    for _ in range(2):
        click(widget)
        assert (widget.status.value, widget.bar.traceback.native.isHidden()) == (
            "Mind the scale.",
            True,
        )
    with pytest.warns(dip.InputWarning):  # outside the work, all is as before
        warnings.warn("Mind the scale.", dip.InputWarning, stacklevel=1)
    faults = []
    monkeypatch.setattr("napari.utils.notifications.notification_manager.dispatch", faults.append)
    click(widget, method="bug")
    assert isinstance(faults[0].exception, ValueError)
    assert widget.status.value.startswith("This is a bug")
    widget.bar.traceback.native.click()
    view = widget.native.findChild(QPlainTextEdit)
    assert 'int("our fault")' in view.toPlainText()
    view.window().close()


def test_a_plot_is_saved_on_white(model, on_model, click, tmp_path):
    model.add_image(PICTURE)
    click(widget := on_model(Troubled), method="plot")
    widget.panel["Line"].save(tmp_path / "plot.png")
    gray = np.array(Picture.open(tmp_path / "plot.png").convert("L"))
    assert (np.median(gray), gray.min()) == (255, 0)


# Without the guard this dies in OpenGL, so it gets a process of its own.
CLEARING = """
import napari, numpy as np
from qtpy.QtWidgets import QApplication
from napari_dip.viewer.console import offer_dip

viewer = napari.Viewer()
offer_dip(viewer)
for _ in range(3):
    viewer.add_image(np.eye(50)).name_overlay.update({"visible": True, "box": True})
viewer.canvas.grid.enabled = True
for change in (lambda: None, viewer.layers.clear):
    change()
    viewer.add_image(np.ones((50, 50, 3)), rgb=True)
    for _ in range(3):
        QApplication.processEvents()
        viewer.window._qt_viewer.canvas.native.repaint()
viewer.close()
"""


def test_removing_layers_does_not_crash_napari(tmp_path, monkeypatch):
    monkeypatch.setenv("NAPARI_CONFIG", str(tmp_path / "settings.yaml"))
    done = subprocess.run([sys.executable, "-c", CLEARING], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
