import runpy

import numpy as np
import pytest
from napari.components import ViewerModel
from PIL import Image
from skimage import data as pictures

import napari_dip as dip
from napari_dip.batch import Recipe
from napari_dip.pipeline.editing import Edit, steps_of
from napari_dip.pipeline.graph import Call, Source, sources_of
from napari_dip.pipeline.recipe_writer import write_recipe
from napari_dip.pipeline.script_writer import write_script
from napari_dip.viewer.dock import Dock
from napari_dip.viewer.dock.base import WIDTH
from napari_dip.viewer.dock.sources import read_layer
from napari_dip.viewer.dock.workbench import workbench_of
from napari_dip.viewer.history import workspaces
from napari_dip.viewer.history.step_form import StepForm
from napari_dip.viewer.private import label_of
from tests.viewer.catalog import SAMPLE_FOR

AWKWARD_NAME = 'it\'s """ a\nname\\'
# One is slow, and recorded like any other halftone. The other needs a photograph of a chart.
TESTED_ELSEWHERE = ("direct_binary_search", "measure_chart")
GRAY = pictures.camera()[::8, ::6]


@pytest.mark.filterwarnings("ignore:The recipe takes")
@pytest.mark.parametrize("name", SAMPLE_FOR)
def test_every_widget_works_on_its_sample_and_exports_exactly(
    viewer, open_widget, run, qtbot, notices, tmp_path, name
):
    widget = open_widget(name)
    assert isinstance(widget, Dock)
    assert run(widget) == []
    assert len(notices) == 1  # with no layer, it says what it needs
    assert all(control.tooltip for control in widget)
    for layer in viewer.open_sample("napari-dip", SAMPLE_FOR[name]):
        layer.name = f"{AWKWARD_NAME} {layer.name}"
    kept, results = [], []
    for method in widget.method.choices:
        if method in TESTED_ELSEWHERE:
            continue
        made = [x for x in run(widget, method=method) if not x.metadata.get("dip_view_only")]
        assert made or widget.panel.views, widget.status.value
        results = made or results
        for layer in made:
            record, data = layer.metadata["dip"], read_layer(layer).data
            write_script(record, data, tmp_path / "steps.py")
            found = runpy.run_path(tmp_path / "steps.py")["result"]
            np.testing.assert_array_equal(found, data, err_msg=method)
            if sources := sources_of(record):
                write_recipe(record, data, tmp_path / "steps.yaml")
                found = Recipe.load(tmp_path / "steps.yaml")(sources[0].value.pixels)
                np.testing.assert_array_equal(found, data, err_msg=method)
            for step in steps_of(record):
                assert isinstance(step, Source) or StepForm(step).arguments() == {}
        assert widget.native.widget().minimumSizeHint().width() <= WIDTH - 14, method
        kept += made

    # Computing the first step again, and undoing that, must leave every layer as it was.
    bench, before = workbench_of(viewer), {layer.name: layer.data for layer in viewer.layers}
    first = next(node for node in steps_of(results[0].metadata["dip"]) if isinstance(node, Call))
    for change in (lambda: bench.edit(bench.step(first), Edit(), "edit"), bench.undo):
        old = results[0].metadata["dip"]
        change()
        qtbot.waitUntil(lambda: bench.runner.current is None, timeout=400_000)
        assert results[0] in viewer.layers
        assert results[0].metadata["dip"] is not old
        for layer in results:
            np.testing.assert_array_equal(layer.data, before[layer.name])

    # The last method's layers stand for all in a workspace, where each must keep its steps.
    for layer in kept[: -len(results)]:
        layer.metadata["dip_view_only"] = True
    assert "Kept as pixels" not in workspaces.prepare_saving(viewer, tmp_path / "all.yaml")()
    opened = workspaces.compute_workspace(tmp_path / "all.yaml", {})
    workspaces.add_workspace(other := ViewerModel(), opened, tmp_path / "all.yaml")
    for layer in results:
        np.testing.assert_array_equal(other.layers[layer.name].data, layer.data)


def test_a_chain_of_clicks_runs_again_on_a_folder(viewer, open_widget, run, wait, tmp_path):
    dip.raw.write(tmp_path / "first.raw", GRAY)
    viewer.open(tmp_path / "first.raw", plugin="napari-dip")
    history, batch = open_widget("History"), open_widget("Batch")
    assert not history.script.enabled
    [blurred] = run(open_widget("Convolve"))
    [result] = run(open_widget("Halftone"), image=blurred, kernel="stucki")
    text = history.steps.native.toPlainText()
    assert text.index("first.raw") < text.index("frequency.convolve") < text.index("stucki")

    history.export_script(tmp_path / "steps.py")
    history.export_recipe(tmp_path / "steps.yaml")
    wait(history)
    assert not list(tmp_path.glob("*.npy"))  # the script reads the file itself
    np.testing.assert_array_equal(runpy.run_path(tmp_path / "steps.py")["result"], result.data)

    (tmp_path / "in").mkdir()
    Image.fromarray(GRAY).save(tmp_path / "in/good.png")
    (tmp_path / "in/bad.png").touch()
    run(batch, recipe=tmp_path / "steps.yaml", inputs=tmp_path / "in", out=tmp_path / "out")
    assert list(batch.panel["Files"].frame["status"]) == ["failed", "done"]
    np.testing.assert_array_equal(Image.open(tmp_path / "out/good.png"), result.data)


def test_edits_never_export_as_the_old_steps(viewer, open_widget, run, wait, notices, tmp_path):
    painted = viewer.add_labels((GRAY > 99).astype(np.uint8))
    history, morphology = open_widget("History"), open_widget("Morphology")
    [first] = run(morphology, method="erode")
    painted.paint((9, 9), 0)
    first.paint((30, 30), 1)
    assert "dip" not in first.metadata
    [second] = run(morphology, method="dilate", mask=first)
    first.paint((50, 50), 1)
    history.export_script(tmp_path / "steps.py")
    wait(history)
    np.testing.assert_array_equal(runpy.run_path(tmp_path / "steps.py")["result"], second.data)
    assert next(tmp_path.glob("*.npy")).name in history.status.value

    second.data[:] = 0  # in the console, which napari cannot notice
    history.export_script(tmp_path / "stale.py")
    wait(history)
    assert "was changed afterwards" in notices[-1]
    assert not (tmp_path / "stale.py").exists()


def test_labels_are_whole_in_a_history_that_opens_on_a_result(viewer, user, run):
    viewer.add_image(GRAY)
    run(user.open("Halftone"))
    for label in filter(None, map(label_of, user.open("History").form)):
        assert label.contentsRect().width() >= label.fontMetrics().horizontalAdvance(label.text())
