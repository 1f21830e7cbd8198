"""Chaining steps, changing them, and taking that back."""

import subprocess
import sys

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from imagecodecs import cms_profile
from PIL import Image
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QSlider
from skimage import data as pictures

import napari_dip as dip
from napari_dip.batch import Recipe
from napari_dip.pipeline import evaluator
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Table,
    call,
    workbench,
)
from napari_dip.viewer.dock.sources import read_layer
from napari_dip.viewer.history import History
from napari_dip.viewer.private import canvas_widget

GRAY = pictures.camera()[::4, ::4].copy()
STEPS = {
    function.__name__: Method(function.__name__, function)
    for function in (
        dip.enhance.gaussian,
        dip.geometry.rescale,
        dip.halftone.threshold,
        dip.morphology.binarize,
        dip.morphology.dilate,
    )
}

REOPEN = """
import sys, numpy as np
from napari.components import ViewerModel
from qtpy.QtWidgets import QApplication
from napari_dip.viewer.dock.sources import read_layer
from napari_dip.viewer.history import History

application, viewer = QApplication([]), ViewerModel()
history = History(viewer)
history.open_workspace(sys.argv[1])
while history.busy:
    application.processEvents()
assert viewer.layers, history.status.value
np.savez(sys.argv[2], **{layer.name: layer.data for layer in viewer.layers})
"""


def chain_of(picture, sigma):
    small = dip.geometry.rescale(dip.enhance.gaussian(picture, sigma), 0.5)
    return dip.halftone.error_diffusion(small)


def test_a_whole_job_with_the_mouse(user, viewer, tmp_path, notices):
    (tmp_path / "job").mkdir()
    Image.fromarray(GRAY).save(tmp_path / "job/photo.png")
    viewer.open(tmp_path / "job/photo.png")
    start = user.open("Start")
    user.type(start.search, "cv2.GaussianBlur")
    denoise = viewer.window.dock_widgets["Denoise and Sharpen (napari-dip)"]
    user.type(denoise.sigma, 1.5)
    user.click(denoise.run)
    resize = user.open("Resize and Crop")
    user.type(resize.factor, 0.5)
    user.click(resize.run)
    halftone = user.open("Halftone")
    user.click(halftone.run)
    layers = list(viewer.layers)
    names = ["photo", "photo Gaussian", "photo resize by factor", "photo error diffusion"]
    assert [layer.name for layer in layers] == names
    np.testing.assert_array_equal(layers[3].data, chain_of(GRAY, 1.5))
    np.testing.assert_allclose(layers[3].extent.step, 2)

    history = user.open("History")
    user.click_row(history.step_list, 1)
    assert history.form.sigma.value == 1.5
    user.type(history.form.sigma, 3)
    assert list(viewer.layers) == layers
    np.testing.assert_array_equal(layers[3].data, chain_of(GRAY, 3))
    user.press("Ctrl+Z")  # with the focus still in the box
    assert history.form.sigma.value == 1.5
    np.testing.assert_array_equal(layers[3].data, chain_of(GRAY, 1.5))
    user.click(canvas_widget(viewer))
    user.press("Ctrl+Shift+Z")
    np.testing.assert_array_equal(layers[3].data, chain_of(GRAY, 3))

    slider = history.form.sigma.native.findChild(QSlider)  # one drag is one edit
    value = slider.style().sliderPositionFromValue
    at = 8 + value(slider.minimum(), slider.maximum(), slider.value(), slider.width() - 16)
    place, handle = user.reach(slider, QPoint(at, slider.height() // 2)), user.window.windowHandle()
    QTest.mousePress(handle, Qt.MouseButton.LeftButton, pos=place)
    for step in (10, 20, 30):
        QTest.mouseMove(handle, place + QPoint(step, 0))
        user.settle()
    QTest.mouseRelease(handle, Qt.MouseButton.LeftButton, pos=place + QPoint(30, 0))
    assert history.form.sigma.value > 3
    np.testing.assert_array_equal(layers[3].data, chain_of(GRAY, history.form.sigma.value))
    user.click(history.undo)
    np.testing.assert_array_equal(layers[3].data, chain_of(GRAY, 3))

    user.click_row(history.step_list, 2, left=10)  # the tick of the resize
    assert layers[3].data.shape == GRAY.shape
    user.click_row(history.step_list, 2, left=10)
    user.click_row(history.step_list, 2)
    user.click(history.copy_step)
    scope = {"dip": dip, "viewer": viewer}
    user.select(layers[1])
    exec(QApplication.clipboard().text(), scope)
    np.testing.assert_array_equal(scope["result"], layers[2].data)

    for widget in (start, denoise, resize, halftone, history):  # five tabs, each whole in front
        user.front(widget)
        user.reach(widget.bar.manual.native)
        assert widget.native.height() > 550
        assert not widget.native.horizontalScrollBar().isVisible()
    assert (user.window.width(), user.window.height()) == (1366, 768)
    user.front(halftone)
    with user.choosing(tmp_path / "dots.png"):
        user.click(halftone.save)
    user.qtbot.waitUntil((tmp_path / "dots.png").exists)
    np.testing.assert_array_equal(
        np.array(Image.open(tmp_path / "dots.png")) > 0, layers[3].data > 0
    )

    user.front(history)
    with user.choosing(tmp_path / "job/work.yaml"):
        user.click(history.save_all)
    moved = (tmp_path / "job").rename(tmp_path / "moved")
    assert sorted(path.name for path in moved.iterdir()) == ["photo.png", "work.yaml"]
    command = [sys.executable, "-c", REOPEN, moved / "work.yaml", tmp_path / "layers.npz"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with np.load(tmp_path / "layers.npz") as reopened:
        assert list(reopened) == names
        for layer in layers:
            np.testing.assert_array_equal(reopened[layer.name], layer.data)


@pytest.fixture
def history(on_model):
    return on_model(History)


@pytest.fixture
def step(model, on_model, wait):
    """Runs one step on the selected layer, and returns its layer."""

    def step(name, **controls):
        widget = on_model(Dock, {name: STEPS[name]})
        for control, value in controls.items():
            getattr(widget, control).value = value
        widget.run.native.click()
        wait(widget)
        return widget.result

    return step


@pytest.fixture
def edit(history, wait):
    def edit(row, **controls):
        history.step_list.setCurrentRow(row)
        for name, value in controls.items():
            getattr(history.form, name).value = value
        wait(history)

    return edit


@pytest.fixture
def click(history, wait):
    return lambda button: (button.native.click(), wait(history))


@pytest.fixture
def calls(monkeypatch):
    """The names of the operations that History runs."""
    names, run = [], evaluator.Evaluator._call
    monkeypatch.setattr(
        evaluator.Evaluator,
        "_call",
        lambda self, node: names.append(node.function.__name__) or run(self, node),
    )
    return names


def switch(history, wait, row, state):
    history.step_list.item(row).setCheckState(state)
    wait(history)


def test_an_edit_reaches_every_branch_and_nothing_upstream(model, history, step, edit, calls):
    model.add_image(GRAY, scale=(3, 3))
    step("gaussian")
    small = step("rescale", factor=0.5)
    mask = step("binarize")
    model.layers.selection.active = small
    dots = step("threshold")
    small.opacity, dots.name = 0.3, "mine"
    calls.clear()
    edit(2, factor=0.25)
    assert sorted(calls) == ["binarize", "rescale", "threshold"]
    expected = dip.geometry.rescale(dip.enhance.gaussian(GRAY), 0.25)
    np.testing.assert_array_equal(mask.data, dip.morphology.binarize(expected))
    np.testing.assert_array_equal(dots.data, dip.halftone.threshold(expected))
    assert (tuple(mask.scale), small.opacity, dots.name) == ((12, 12), 0.3, "mine")


def test_a_step_is_switched_off_removed_and_brought_back(
    model, history, step, wait, click, tmp_path
):
    deep = model.add_image(GRAY.astype(np.uint16) * 10, contrast_limits=(0, 2550)).data
    blurred, dots = step("gaussian", sigma=3), step("threshold")
    both, only = dots.data, dip.halftone.threshold(GRAY)
    switch(history, wait, 1, Qt.CheckState.Unchecked)
    np.testing.assert_array_equal(blurred.data, deep)
    np.testing.assert_array_equal(dots.data, only)
    history.export_recipe(tmp_path / "steps.yaml")
    wait(history)
    assert [one.operation for one in Recipe.load(tmp_path / "steps.yaml").steps] == [
        "halftone.threshold"
    ]
    switch(history, wait, 1, Qt.CheckState.Checked)
    np.testing.assert_array_equal(dots.data, both)

    blurred.colormap = "magma"
    history.step_list.setCurrentRow(1)
    click(history.remove_step)
    assert (list(model.layers[1:]), history.step_list.count()) == ([dots], 2)
    np.testing.assert_array_equal(dots.data, only)
    click(history.undo)
    back = model.layers[1]
    assert (back.name, back.colormap.name) == (blurred.name, "magma")
    np.testing.assert_array_equal(back.data, dip.enhance.gaussian(deep, 3))
    np.testing.assert_array_equal(dots.data, both)


def test_the_source_is_swapped_for_one_of_another_kind(model, history, step, wait, click):
    color = pictures.astronaut()[::8, ::8]
    model.add_image(color / 255, name="floats", contrast_limits=(0, 1), scale=(2, 2))
    model.add_image(GRAY.astype(np.uint16) * 10, name="deep", contrast_limits=(0, 2550))
    step("gaussian")
    before = step("threshold").data
    history.step_list.setCurrentRow(0)
    history.swap.native.activated.emit(history.swap.native.findText("floats"))
    wait(history)
    dots = model.layers.selection.active
    assert [layer.name for layer in model.layers[2:]] == ["floats gaussian", "floats threshold"]
    assert (dots.rgb, tuple(dots.scale)) == (True, (2, 2))
    np.testing.assert_array_equal(
        dots.data, dip.halftone.threshold(dip.enhance.gaussian(color / 255))
    )
    click(history.undo)
    assert model.layers[3].name == "deep threshold"
    np.testing.assert_array_equal(model.layers[3].data, before)


def test_a_painted_layer_is_never_overwritten(model, history, step, edit, click, wait):
    model.add_image(GRAY)
    blurred, mask, grown = step("gaussian"), step("binarize"), step("dilate")
    mask.paint((5, 5), 0)
    painted = mask.data.copy()
    edit(1, sigma=4)
    expected = dip.morphology.dilate(dip.morphology.binarize(dip.enhance.gaussian(GRAY, 4)))
    np.testing.assert_array_equal(grown.data, expected)
    history.form.sigma.value = 2
    grown.paint((5, 5), 0)  # while the work is under way
    late = grown.data.copy()
    wait(history)
    while history.undo.enabled:
        click(history.undo)
    assert (list(model.layers[1:]), blurred in model.layers) == ([mask, grown], False)
    np.testing.assert_array_equal(mask.data, painted)
    np.testing.assert_array_equal(grown.data, late)


def test_the_keys_undo_a_mask_until_it_is_painted(user, viewer):
    viewer.add_image(GRAY)
    user.open("History")
    viewer.window.add_dock_widget(widget := Dock(viewer, {"binarize": STEPS["binarize"]}))
    user.settle()
    user.click(widget.run)
    user.press("Ctrl+Z")
    assert len(viewer.layers) == 1
    user.press("Ctrl+Shift+Z")
    mask = viewer.layers[1]
    before = mask.data.copy()
    mask.mode, mask.selected_label = "paint", 7
    user.click_canvas(mask, (40, 40))
    assert mask.data[40, 40] == 7
    user.press("Ctrl+Z")
    np.testing.assert_array_equal(viewer.layers[1].data, before)


def test_runs_are_undone_and_redone(model, history, step, click, edit):
    model.add_image(GRAY)
    made = [(layer.name, layer.data) for layer in (step("gaussian"), step("binarize"))]
    for left in (2, 1):
        click(history.undo)
        assert len(model.layers) == left
    for name, data in made:
        click(history.redo)
        assert model.layers.selection.active.name == name
        np.testing.assert_array_equal(model.layers[name].data, data)
    assert not history.redo.enabled
    edit(2, threshold=40)
    np.testing.assert_array_equal(model.layers[2].data, made[0][1] > 40)


def test_apply_cancel_and_a_refused_value(model, history, step, edit, click, notices):
    model.add_image(GRAY)
    blurred = step("gaussian")
    before = blurred.data
    edit(1, size=4)
    assert "odd" in history.status.value
    history.form.size.value = 5
    click(history.bar.cancel)
    assert (blurred.data is before, history.form.size.value) == (True, None)
    history.preview.value = False
    edit(1, sigma=2)
    assert blurred.data is before
    click(history.run)
    np.testing.assert_array_equal(blurred.data, dip.enhance.gaussian(GRAY, 2))


def test_undo_is_bounded_and_recomputes_what_it_dropped(
    model, history, step, edit, click, monkeypatch
):
    monkeypatch.setattr(evaluator, "CACHE_BYTES", 3 * GRAY.nbytes)
    monkeypatch.setattr(workbench, "SOURCE_BYTES", 2 * GRAY.nbytes)
    model.add_image(GRAY)
    dots = step("threshold")
    for value in range(1, 111):
        edit(1, threshold=value)
    assert len(history.bench.undos) == workbench.MOST_UNDOS
    assert 0 < history.bench.cache.nbytes <= 3 * GRAY.nbytes
    for _ in range(10):
        click(history.undo)
    np.testing.assert_array_equal(dots.data > 0, GRAY > 100)
    for _ in range(5):
        model.layers.clear()
        model.add_image(GRAY.copy())
        step("threshold")
    assert len(history.bench.undos) == 3


def test_a_recipe_opens_as_live_layers(model, history, wait, edit, click, tmp_path):
    (tmp_path / "count.yaml").write_text(
        "version: 1\nsteps:\n- enhance.gaussian: {sigma: 2}\n- morphology.binarize\n"
        "- morphology.label\n- morphology.measure: {spacing: file}\n"
    )
    model.add_image(GRAY, name="photo", scale=(0.5, 0.5), units="um")
    history.open_recipe(tmp_path / "count.yaml")
    wait(history)
    assert [x.name for x in model.layers[1:]] == ["photo gaussian", "photo binarize", "photo label"]
    edit(1, sigma=4)
    labels = dip.morphology.label(dip.morphology.binarize(dip.enhance.gaussian(GRAY, 4)))
    np.testing.assert_array_equal(model.layers[3].data, labels)
    history._save_table(tmp_path / "table.csv")
    history.export_recipe(tmp_path / "again.yaml")
    wait(history)
    areas = np.bincount(labels.ravel())[1:]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "table.csv")["area"], areas / 4)
    again = Recipe.load(tmp_path / "again.yaml")
    assert (again.gives_table, again.steps[0].arguments) == (True, {"sigma": 4})
    click(history.undo), click(history.undo)
    assert len(model.layers) == 1


class Counter(Dock):
    methods = {"count": Method("count", dip.morphology.binarize)}

    def compute(self, request):
        labels = call(dip.morphology.label, mask=request.call())
        table = call(dip.morphology.measure, labels=labels)
        yield NewLayer(labels, features={"label": np.arange(len(table.data) + 1)})
        yield Table("Objects", table)
        yield Message(f"{len(table.data)} objects")


def test_no_stale_figures_outlive_an_edit(model, on_model, history, edit, click, wait):
    model.add_image(GRAY)
    widget = on_model(Counter)
    widget.run.native.click()
    wait(widget)
    count = len(widget.result.features)
    edit(1, threshold=30)
    assert (widget.panel.views, len(widget.result.features)) == ({}, 0)
    assert "History" in widget.status.value
    click(history.undo)
    assert len(widget.result.features) == count


@pytest.mark.parametrize("kind", ["lazy stack", "gray with alpha", "profile"])
def test_unusual_sources_stay_editable_through_a_workspace(
    model, history, step, edit, wait, tmp_path, kind
):
    profile = cms_profile("gray", gamma=1.0) if kind == "profile" else None
    pixels = {"lazy stack": np.stack([GRAY, ~GRAY]), "gray with alpha": np.dstack([GRAY, GRAY.T])}
    picture = pixels.get(kind, GRAY)
    data = da.from_array(picture, chunks=(1, -1, -1)) if kind == "lazy stack" else picture
    model.add_image(data, metadata={"dip_file": {"icc": profile}} if profile else {})
    step("gaussian"), step("rescale"), step("threshold")

    def check(changed):
        changed = dip.files.to_srgb(changed, profile) if profile else changed
        dots = read_layer(model.layers[3]).data
        np.testing.assert_array_equal(dots, dip.halftone.threshold(changed))

    edit(1, sigma=2)
    check(dip.geometry.rescale(dip.enhance.gaussian(picture, 2), 0.5))
    switch(history, wait, 2, Qt.CheckState.Unchecked)
    history.save_workspace(tmp_path / "work.yaml")
    wait(history)
    model.layers.clear()
    history.open_workspace(tmp_path / "work.yaml")
    wait(history)
    check(dip.enhance.gaussian(picture, 2))
    switch(history, wait, 2, Qt.CheckState.Checked)
    edit(1, sigma=3)
    check(dip.geometry.rescale(dip.enhance.gaussian(picture, 3), 0.5))
    assert tuple(model.layers[3].scale[-2:]) == (2, 2)
