import numpy as np
import pytest
from scipy.io import savemat

import napari_dip as dip
from napari_dip import edges
from napari_dip.viewer.truth_reader import get_reader


def assert_same(layers, arrays):
    for layer, array in zip(layers, arrays, strict=True):
        np.testing.assert_array_equal(layer.data, array)


def test_every_detector_and_its_extras(viewer, open_widget, run, wait, tmp_path):
    *_, scene = viewer.open_sample("napari-dip", "boundaries")
    picture, widget = scene.data, open_widget("Edges")
    assert_same(run(widget), [edges.canny(picture)])
    low, high = edges.canny_thresholds(picture)
    assert f"low {low:g}, high {high:g}" in widget.status.value
    assert widget.high.automatic == high
    assert_same(run(widget, method="soft_canny", sigma=2), [edges.soft_canny(picture, 2)])

    added = run(widget, method="sobel_edges", percentile=95, gradients=True, black_on_white=True)
    mask = edges.sobel_edges(picture, 95)
    assert_same(added, [mask, *edges.gradients(picture)[::-1], 255 * ~mask])
    assert added[1].name == "scene x gradient"
    magnitude = edges.sobel(picture, normalize=False)
    marker = widget.panel["Cumulative histogram"].figure.axes[0].lines[-1]
    assert marker.get_xdata()[0] == magnitude[~mask].max()
    added = run(widget, method="sobel", normalize=False, gradients=False)
    assert_same(added, [magnitude, edges.black_on_white(edges.sobel(picture))])

    added = run(widget, method="structured_edges", threshold=0.2, black_on_white=False)
    probability = edges.structured_edges(picture)
    assert_same(added, [probability, edges.threshold_edges(probability, 0.2)])
    assert "non-commercial" in widget.status.value
    assert not run(widget, model=tmp_path / "absent.npz")
    assert "absent.npz" in widget.status.value

    stack = viewer.add_image(np.stack([picture[..., 0], picture[..., 1]]) * 4.0)
    widget.method.value, widget.image.value = "canny", stack
    expected = edges.canny(stack.data, 2, value_range=stack.contrast_limits)
    assert_same(run(widget), [expected])
    assert "in the first plane" in widget.status.value
    widget.preview.value = True
    wait(widget)
    widget.high.value = 150
    wait(widget)
    per_tone = np.ptp(stack.contrast_limits) / 255
    assert f"low {60 * per_tone:.5g}, high {150 * per_tone:.5g}" in widget.status.value
    assert viewer.layers[-1].data.shape == picture.shape[:2]


def test_evaluating_the_sample_and_layers_of_ones_own(viewer, open_widget, run, notices):
    widget = open_widget("Evaluate Edges")
    assert not run(widget)
    assert "Tick at least one edge map" in notices[-1]
    _, truth, sobel, canny, _ = viewer.open_sample("napari-dip", "boundaries")
    sobel.contrast_limits = (0, 0.2)
    assert widget.tolerance.value == 0.0075
    added = run(widget, thresholds=19)
    results = [edges.evaluate(layer.data, truth.data, 19) for layer in (sobel, canny)]
    assert widget.panel["Scores"].frame["best_f"].tolist() == [one.best_f for one in results]
    assert results[1].best_f > results[0].best_f > 0.5
    assert [layer.visible for layer in added] == [True, False]
    best = results[1].curve.loc[results[1].curve["f"].idxmax()]
    assert np.count_nonzero(added[0].data == 1) == best.matched
    assert len(widget.panel["Annotators"].frame) == 2 * 4
    assert widget.panel["Thresholds"].frame.shape == (2 * 19, 8 + 2 * 3 + 3)
    for title, x in (("F", "threshold"), ("PR", "recall")):
        line = widget.panel[title].figure.axes[0].lines[0]
        np.testing.assert_array_equal(line.get_xdata(), results[0].curve[x])

    run(widget, thresholds=[0.2, 1.0])
    means = edges.evaluate(canny.data, truth.data, [0.2, 1]).annotator_means
    assert widget.panel["Means"].frame.loc[canny.name].equals(means)

    paper = viewer.add_image(edges.black_on_white(canny.data), name="_$paper$")
    painted = [viewer.add_labels(truth.data[0] * 5), viewer.add_image(truth.data[2] * 255)]
    added = run(widget, edge_maps=[paper], truth=painted, threshold=0.3)
    assert_same(added, [edges.match_edges(255 - paper.data, truth.data[::2], 0.3)])
    assert "black on white" in notices[-1]
    assert "_$paper$" in widget.panel["F"].figure.axes[0].get_legend().get_texts()[0].get_text()
    assert not run(widget, truth=[viewer.add_labels(truth.data[0].T)])
    assert "transposed" in notices[-1]


def test_a_course_picture_from_its_files_to_its_score(viewer, open_widget, run, data):
    viewer.open(data / "raw/ee569_2019s/Tiger.raw", plugin="napari-dip")
    [truth] = viewer.open(data / "bsds500/course/Tiger.mat", plugin="napari-dip")
    assert (truth.name, truth.data.shape) == ("Tiger truth", (5, 321, 481))
    [sobel] = run(open_widget("Edges"), method="sobel")
    np.testing.assert_array_equal(sobel.data, dip.edges.sobel(viewer.layers[0].data))
    widget = open_widget("Evaluate Edges")
    run(widget, thresholds=30)
    assert widget.panel["Scores"].frame["best_f"].item() == pytest.approx(0.72, abs=0.01)


def test_each_map_is_scored_against_its_own_truth(viewer, open_widget, run, data, notices):
    detector, widget, maps, truths = open_widget("Edges"), open_widget("Evaluate Edges"), [], []
    for name in ("Tiger", "Pig"):
        [picture] = viewer.open(data / f"raw/ee569_2019s/{name}.raw", plugin="napari-dip")
        truths += viewer.open(data / f"bsds500/course/{name}.mat", plugin="napari-dip")
        maps += run(detector, image=picture)
    right = [edges.evaluate(m.data, t.data, 1).best_f for m, t in zip(maps, truths, strict=True)]

    def scores(**controls):
        return run(widget, **controls) and widget.panel["Scores"].frame["best_f"].tolist()

    maps[0].name = "renamed"
    assert scores(thresholds=1) == right
    assert widget.panel["Scores"].frame["truth"].tolist() == ["Tiger truth", "Pig truth"]
    assert not scores(truth=truths[:1])
    assert 'Which is the truth of "Pig Canny"?' in notices[-1]
    assert scores(edge_maps=maps[1:])
    assert "different names; check" in notices[-1]

    unnamed = viewer.add_labels(maps[1].data.copy(), name="mine")
    assert not scores(edge_maps=[unnamed], truth=truths)
    assert 'among "Tiger truth", "Pig truth"; choose it under pairs' in notices[-1]
    assert widget.pairs.native.isVisibleTo(widget.native)
    widget.pairs.boxes[unnamed].setCurrentText("Pig truth")
    assert scores() == right[1:]

    planes = [
        viewer.add_labels(plane, name=truth.name.replace(" truth", f"_gt{number + 1}"))
        for truth in truths
        for number, plane in enumerate(truth.data)
    ]
    assert scores(edge_maps=maps, truth=planes) == right


def test_the_reader_declines_other_mat_files(tmp_path):
    savemat(tmp_path / "other.mat", {"ucm2": np.eye(3)})
    savemat(tmp_path / "matrix.mat", {"groundTruth": np.eye(3)})
    (tmp_path / "text.mat").write_text("a material, say")
    savemat(tmp_path / "ours.MAT", {"groundTruth": [{"Boundaries": np.eye(3)}]}, appendmat=False)
    for name in ("other.mat", "matrix.mat", "text.mat", "absent.mat"):
        assert get_reader(str(tmp_path / name)) is None
    assert get_reader(str(tmp_path / "ours.MAT"))
