import threading
import time

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from qtpy.QtCore import Qt

import napari_dip as dip
from napari_dip._core import jit, progress
from napari_dip._core.parameters import Image, Labels, Matrix, Parameter, Points
from napari_dip.viewer.dock import Dock, Message, Method, NewLayer, Plot, Table
from napari_dip.viewer.dock.controls.matrix import parse_matrix
from napari_dip.viewer.dock.sources import read_layer

PICTURE = np.random.default_rng(0).integers(0, 256, (40, 50), np.uint8)


def test_a_result_lies_on_its_source_and_holds_its_call(viewer, open_widget, run):
    source = viewer.add_image(
        PICTURE, scale=(2, 3), translate=(5, 6), rotate=30, units="mm", contrast_limits=(0, 100)
    )
    widget = open_widget("Halftone")
    [result] = run(widget, method="threshold", threshold=204)
    assert widget.threshold.visible
    assert not widget.kernel.visible
    assert "gamma" in widget.gamma.tooltip
    np.testing.assert_array_equal(result.data > 0, PICTURE > 80)
    np.testing.assert_allclose(result.data_to_world((7, 9)), source.data_to_world((7, 9)))
    assert result.units == source.units
    assert result.metadata["dip"].operation.name == "halftone.threshold"
    assert result.metadata["dip"].implied["value_range"] == (0, 100)
    assert widget.image.value is source


def test_preview_updates_one_layer_with_the_newest_request(viewer, open_widget, wait):
    viewer.add_image(np.stack([PICTURE, ~PICTURE]))
    widget = open_widget("Halftone")
    widget.method.value, widget.preview.value = "threshold", True
    wait(widget)
    preview = viewer.layers[1]
    for value in range(10, 60):
        widget.threshold.value = value
    viewer.dims.set_current_step(0, 1)
    wait(widget)
    assert list(viewer.layers[1:]) == [preview]
    np.testing.assert_array_equal(preview.data > 0, ~PICTURE > 59)
    assert preview not in widget.image.choices
    widget.preview.value = False
    assert len(viewer.layers) == 1


def test_unusual_layers(viewer, open_widget, run, tmp_path):
    widget = open_widget("Halftone")
    expected = dip.halftone.error_diffusion(PICTURE)
    pyramid = viewer.add_image([PICTURE, PICTURE[::2, ::2]], contrast_limits=(0, 255))
    with_alpha = viewer.add_image(np.dstack([PICTURE, PICTURE]), scale=(2, 3, 1))
    [result] = run(widget, image=pyramid)
    np.testing.assert_array_equal(result.data, expected)
    [result] = run(widget, image=with_alpha)
    dots = dip.halftone.error_diffusion(with_alpha.data)
    np.testing.assert_array_equal(result.data, dots[..., [0, 0, 0, 1]])
    np.testing.assert_array_equal(read_layer(result).data, dots)
    assert (result.rgb, tuple(result.scale)) == (True, (2, 3))
    np.save(tmp_path / "stack.npy", [PICTURE] * 3)
    mapped = viewer.add_image(np.load(tmp_path / "stack.npy", mmap_mode="r"))
    [result] = run(widget, image=mapped)
    assert isinstance(result.data, da.Array)
    np.testing.assert_array_equal(result.data[2], expected)


def test_an_edited_copy_loses_its_record_and_the_original_keeps_it(viewer, open_widget, run):
    viewer.add_image(PICTURE)
    [result] = run(open_widget("Halftone"))
    copy = viewer.add_image(result.data.copy(), metadata=result.metadata)
    copy.data = ~copy.data
    assert ("dip" in result.metadata, "dip" in copy.metadata) == (True, False)


def test_mistakes_are_notifications(viewer, open_widget, run, notices):
    widget = open_widget("Halftone")
    assert run(widget) == []
    assert "open a file" in notices[0]
    viewer.add_image(np.where(PICTURE > 9, 1.0, np.nan))
    assert run(widget) == []
    assert f"{np.sum(PICTURE <= 9)} NaN" in notices[1]


class Endless(Dock):
    methods = {"wait": Method("wait", Parameter("image", Image))}
    has_preview = False

    def compute(self, request):
        assert threading.current_thread() is not threading.main_thread()
        for _ in range(6000):
            progress.report(1, 4)
            time.sleep(0.01)
        yield NewLayer(request["image"])


@pytest.mark.parametrize("how", ["cancel", "delete the layer", "close the dock"])
def test_long_work_shows_progress_and_stops_quietly(viewer, qtbot, wait, notices, how):
    viewer.add_image(PICTURE)
    widget = Endless(viewer)
    dock = viewer.window.add_dock_widget(widget)
    widget.run.native.click()
    qtbot.waitUntil(lambda: widget.progress.visible and widget.progress.value == 25, timeout=60_000)
    {
        "cancel": widget.cancel.native.click,
        "delete the layer": viewer.layers.clear,
        "close the dock": lambda: viewer.window.remove_dock_widget(dock),
    }[how]()
    wait(widget)
    assert len(viewer.layers) == (how != "delete the layer")
    assert notices == []


def test_a_wait_for_the_compiler_is_explained(viewer, qtbot, wait, monkeypatch):
    viewer.add_image(PICTURE)
    viewer.window.add_dock_widget(widget := Endless(viewer))
    widget.run.native.click()
    for is_compiling in (True, False):
        monkeypatch.setattr(jit, "is_compiling", lambda answer=is_compiling: answer)
        qtbot.waitUntil(lambda: widget.bar.compiling.visible == jit.is_compiling(), timeout=60_000)
    widget.cancel.native.click()
    wait(widget)


class SlowToFinish(Dock):
    methods = {"copy": Method("copy", Parameter("image", Image))}

    def compute(self, request):
        yield Message("before the layer")
        yield NewLayer(request["image"])
        self.may_finish.wait(60)


def test_a_previews_first_layer_waits_for_no_other_output(viewer, qtbot, wait, monkeypatch):
    may_finish = threading.Event()
    monkeypatch.setattr(SlowToFinish, "may_finish", may_finish, raising=False)
    viewer.add_image(PICTURE)
    widget = SlowToFinish(viewer)
    viewer.window.add_dock_widget(widget)
    widget.preview.value = True
    try:
        qtbot.waitUntil(lambda: len(viewer.layers) == 2, timeout=30_000)
        assert widget.busy
    finally:
        may_finish.set()
    wait(widget)
    assert (len(viewer.layers), widget.status.value) == (2, "before the layer")


class Report(Dock):
    methods = {
        "report": Method(
            "report",
            Parameter("labels", Labels),
            Parameter("points", Points | None, None),
            Parameter("shape", tuple[int, int] | None, None),
            Parameter("kernel", Matrix, [[1, 2.5]]),
        )
    }

    def compute(self, request):
        frame = pd.DataFrame({"label": [3, 5, 9], "note": ["=b", "c", "<b>a</b>"]})
        yield Table("Objects", frame, request["points"] or request["labels"])
        yield Plot("Sizes", lambda figure: figure.subplots().set_title("$^$"))
        yield Message(f"{request['shape']} {request['kernel'].tolist()}")


def test_tables_and_plots(viewer, run, tmp_path):
    labels = viewer.add_labels(np.array([[3, 5, 9]]))
    widget = Report(viewer)
    viewer.window.add_dock_widget(widget)
    run(widget, shape=(4, 5))
    assert widget.status.value == "(4, 5) [[1.0, 2.5]]"
    table = widget.panel["Objects"]
    table.view.selectRow(1)
    table.view.sortByColumn(1, Qt.SortOrder.AscendingOrder)
    assert (labels.selected_label, table.selected_rows()) == (5, [1])
    table.view.selectRow(0)
    assert labels.selected_label == 9
    labels.selected_label = 3
    assert table.selected_rows() == [0]
    table.save(tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().split()[1:] == ["9,<b>a</b>", "3,'=b", "5,c"]

    plot = widget.panel["Sizes"]
    plot.save(tmp_path / "plot.svg")
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    assert plot.figure.get_facecolor()[0] < 0.5
    viewer.theme = "light"
    assert plot.figure.get_facecolor()[0] > 0.5

    points = viewer.add_points([[0, 0], [0, 1], [0, 2]])
    run(widget, points=points)
    widget.panel["Objects"].view.selectRow(2)
    assert set(points.selected_data) == {2}
    points.selected_data = {0, 1}
    assert widget.panel["Objects"].selected_rows() == [0, 1]


def test_points_go_through_the_world():
    from napari.layers import Image, Points

    image = Image(PICTURE, scale=(2, 3), translate=(5, 6), rotate=30, shear=[0.2])
    points = Points([[1, 2], [30, 4]], scale=(4, 1), affine=[[1, 0.5, 3], [0, 2, 1], [0, 0, 1]])
    expected = [image.world_to_data(points.data_to_world(point)) for point in points.data]
    np.testing.assert_allclose(read_layer(points).in_pixels_of(read_layer(image)), expected)


@pytest.mark.parametrize(
    "text",
    [
        "0 .5\n-1 1",
        "[0 1; −2 2]/2",
        "[[0, 1], [-2, 2]] / 2",
        "0\t1/2\r\n-1\t1\r\n",
        "0,1\n-2,2\n/2",
    ],
)
def test_matrices_as_people_type_them(text):
    assert parse_matrix(text, "kernel").tolist() == [[0, 0.5], [-1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 2\n3", "same length"), ("1 x", "'x'"), ("", "empty"), ("0,5 0,5", "point"), ("1 /0", "0")],
)
def test_bad_matrices_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        parse_matrix(text, "kernel")


@pytest.mark.enable_console
def test_dip_is_in_the_console(viewer, open_widget):
    open_widget("Halftone")
    assert viewer.window._qt_viewer.console.shell.user_ns["dip"] is dip
