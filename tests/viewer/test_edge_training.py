import runpy
import tempfile

import numpy as np

import napari_dip as dip
from napari_dip.pipeline.script_writer import write_script
from tests.edges.structured.scenes import scene


def test_layers_train_the_model_that_the_function_would(
    viewer, open_widget, run, notices, tmp_path
):
    widget = open_widget("Train Edge Model")
    assert run(widget) == []
    assert "Tick the pictures" in notices[-1]

    (color, first), (other, second) = scene(0), scene(1, (80, 90))
    gray = other[..., 0]
    images = [
        viewer.add_image(color, name="color", scale=(2, 2)),
        viewer.add_image(gray + 1000.0, name="gray", contrast_limits=(1000, 1255)),
    ]
    labels = [viewer.add_labels(first, name="first"), viewer.add_labels(second, name="second")]
    path = tmp_path / "mine.npz"
    [layer] = run(widget, images=images, segmentations=labels, trees=2, samples=600, save_as=path)
    expected = dip.edges.train_structured_edges(
        [color, gray], [first, second], trees=2, samples=600
    )
    expected.save(tmp_path / "expected.npz")
    assert path.read_bytes() == (tmp_path / "expected.npz").read_bytes()
    assert np.array_equal(layer.data, dip.edges.structured_edges(color, expected))
    assert (layer.name, tuple(layer.scale)) == ("color trained edges", (2, 2))
    assert str(path) in widget.status.value
    write_script(layer.metadata["dip"], layer.data, tmp_path / "steps.py")
    assert np.array_equal(runpy.run_path(tmp_path / "steps.py")["result"], layer.data)

    assert run(widget, segmentations=labels[:1]) == []
    assert "2 and 1 are ticked" in notices[-1]
    assert run(widget, images=images[1:]) == []
    assert '"first" does not have the size of "gray"' in notices[-1]
    assert run(widget, images=images[:1], save_as=tmp_path / "nowhere" / "model.npz") == []
    assert "folder does not exist" in notices[-1]


def test_the_first_click_on_the_sample(viewer, open_widget, run, wait, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    viewer.open_sample("napari-dip", "boundaries")
    widget = open_widget("Train Edge Model")
    widget.run.native.click()
    widget.cancel.native.click()
    wait(widget)
    assert not list(tmp_path.rglob("*.npz"))

    [layer] = run(widget, trees=2, samples=5000)
    assert dip.edges.evaluate(layer.data, viewer.layers["true edges"].data, 9).best_f > 0.9
    [saved] = tmp_path.rglob("*.npz")
    assert dip.edges.EdgeForest.load(saved).trees == 2
