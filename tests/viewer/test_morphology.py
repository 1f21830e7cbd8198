import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_array_equal
from qtpy.QtCore import QPoint, Qt

from napari_dip import morphology
from napari_dip.pipeline.graph import Source
from napari_dip.viewer.morphology import report
from tests.naive.morphology_masks import blobs


def replay(node, viewer):
    """Makes a layer's data again from its history alone."""
    if isinstance(node, Source):
        return viewer.layers[node.name].data
    inputs = {name: replay(given, viewer) for name, given in node.inputs.items()}
    return np.asarray(node.function(**inputs, **node.arguments))


def assert_replayable(layers, viewer):
    for layer in layers:
        assert_array_equal(replay(layer.metadata["dip"], viewer), layer.data)


def test_one_click_counts_the_board(viewer, open_widget, run, data):
    board = np.fromfile(data / "raw/ee569_2017s/board.raw", np.uint8).reshape(480, 480)
    viewer.add_image(255 - board, name="dark on white")
    widget = open_widget("Count and Classify")
    [components] = run(widget)
    assert widget.status.value.startswith("15 objects, 9 holes: 7 circles, 8 squares\nBy threshold")
    assert_array_equal(components.data, morphology.label(board))


def test_count_and_classify(viewer, open_widget, run, wait):
    [picture] = viewer.open_sample("napari-dip", "shapes")
    widget = open_widget("Count and Classify")
    components, classes, centroids, holes = made = run(
        widget, show_classes=True, show_centroids=True, show_holes=True
    )
    assert widget.status.value.startswith(
        "20 objects, 11 holes: 6 circles, 3 ellipses, 4 squares, 3 rectangles, 3 triangles, 1 other"
    )
    assert_replayable(made, viewer)
    table = widget.panel["Objects"]
    pd.testing.assert_frame_equal(table.frame, morphology.measure(components.data), check_like=True)
    assert (len(centroids.data), len(holes.data)) == (20, 11)
    for row in table.frame.itertuples():
        pixel = tuple(np.argwhere(components.data == row.label)[0])
        assert f"area: {row.area}" in components._get_tooltip_text(pixel)
        color = to_hex(classes.get_color(classes.data[pixel]))
        assert f'{color}">■</font>&nbsp;{row.shape}' in widget.legend.value
    table.view.selectRow(4)
    assert components.selected_label == 5
    bars = widget.panel["Sizes"].figure.axes[0].containers
    assert [sum(group.datavalues) for group in bars] == [6, 3, 4, 3, 3, 1]

    # The preview follows the controls down to no object at all, and back.
    widget.preview.value = True
    for size in (3000, 10**6, 1):
        widget.min_size.value = size
        wait(widget)
        count = (table.frame["area"] >= size).sum()
        assert len(viewer.layers["shapes centroids (preview)"].data) == count
        assert widget.status.value.startswith(f"{count} objects")
    widget.preview.value = False

    # Someone's own labels keep their numbers, though they touch.
    painted = np.zeros((40, 60), np.uint16)
    painted[5:25, 5:25], painted[5:25, 25:55], painted[30:, :9], painted[35, 30] = 700, 3, 9, 12
    made = run(widget, image=viewer.add_labels(painted), min_size=2, drop_border=True)
    assert widget.status.value.startswith("2 objects, 0 holes: 1 square, 1 rectangle\n")
    assert "shape: square" in made[0]._get_tooltip_text((10, 10))
    assert np.unique(made[0].data).tolist() == [0, 3, 700]
    assert_replayable(made, viewer)

    mask = morphology.binarize(picture.data)
    made = run(widget, image=viewer.add_labels(np.array([mask, mask[::-1]])))
    assert widget.status.value.startswith("40 objects, 22 holes")
    assert made[2].data[:, 0].tolist() == [0] * 20 + [1] * 20
    assert_replayable(made, viewer)


def test_morphology(viewer, open_widget, run, qtbot, notices):
    mask = blobs((60, 80), 2, level=-0.4)
    viewer.add_image(mask * np.uint8(100) + np.uint8(20), name="gray")
    widget = open_widget("Morphology")
    for method in ("sauvola", "binarize_page", "segment", "gray_closing", "top_hat"):
        [layer] = run(widget, method=method)
        assert layer.metadata["dip"].inputs["image"].name == "gray"
        assert_replayable([layer], viewer)
        viewer.layers.remove(layer)
    assert not run(widget, method="shrink_counts")
    pd.testing.assert_frame_equal(widget.panel["Rounds"].frame, morphology.shrink_counts(mask))
    assert widget.panel["Histogram"].figure.axes[0].patches
    for method in (name for name, entry in widget.methods.items() if "mask" in entry.parameters):
        if method in ("shrink_counts", "watershed"):
            continue
        [layer] = run(widget, method=method)
        extra = [widget.hits.value, widget.misses.value] if method == "hit_or_miss" else []
        assert_array_equal(layer.data, getattr(morphology, method)(mask, *extra))
        assert_replayable([layer], viewer)
        viewer.layers.remove(layer)

    widget.method.value = "dilate"
    control, expected = widget.footprint, morphology.footprint("diamond", 2)
    control.preset.value, control.radius.value = "diamond", 2
    assert_array_equal(control.value, expected)
    qtbot.mouseClick(
        control.grid, Qt.MouseButton.LeftButton, pos=QPoint(control.grid.width() - 3, 3)
    )
    expected[0, 4] = True
    assert control.preset.value == "custom"
    [dilated] = run(widget, iterations=2)
    assert_array_equal(dilated.data, morphology.dilate(mask, expected, iterations=2))
    control.radius.value = 3
    assert_array_equal(control.value, np.pad(expected, 1))
    control.radius.value = 1
    assert_array_equal(control.value, expected[1:-1, 1:-1])
    [shifted] = run(widget, footprint=[[1, 0]])
    assert_array_equal(shifted.data, morphology.dilate(mask, [[1, 0]], iterations=2))
    assert not run(widget, footprint=[[0]])
    assert "no set cell" in notices[-1]

    source = viewer.add_labels(mask, scale=(2, 2))
    seed = morphology.hole_centroids(mask)[:1].round()
    [filled] = run(widget, method="fill_holes", mask=source, seeds=viewer.add_points(seed * 2))
    assert_array_equal(filled.data, morphology.fill_holes(mask, seeds=seed))
    assert mask.sum() < filled.data.sum() < morphology.fill_holes(mask).sum()

    [stages] = run(widget, method="thin", show_rounds=True)
    thinned, rounds = morphology.thin(mask, return_iterations=True)
    assert stages.data.shape == (rounds + 1, 60, 80)
    assert_array_equal(stages.data[[0, -1]], [mask, thinned])
    assert widget.status.value.startswith(f"{rounds} rounds")
    assert_replayable([filled, stages], viewer)


@pytest.mark.parametrize(
    "areas",
    [[], [7], [1, 1, 2], [3, 40, 100_000], range(1, 99), range(1, 9999, 99), np.arange(1, 30) / 7],
)
def test_the_histogram_holds_every_object(areas):
    from matplotlib.figure import Figure

    figure = Figure()
    report.size_histogram(pd.DataFrame({"area": areas, "shape": "other"}))(figure)
    assert sum(patch.get_height() for patch in figure.axes[0].patches) == len(areas)
    assert len(figure.axes[0].patches) <= 20


def test_few_sizes_get_a_bar_each():
    from matplotlib.figure import Figure

    figure = Figure()
    report.size_histogram(pd.DataFrame({"area": [1, 1, 16, 324], "shape": "square"}))(figure)
    [axes] = figure.axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "16", "324"]
    assert [patch.get_height() for patch in axes.patches] == [2, 1, 1]


def test_volumes_filters_and_the_brush(viewer, open_widget, run, wait, qtbot):
    stack = np.zeros((6, 30, 40), np.uint8)
    stack[1:4, 5:15, 5:15] = stack[2:4, 20:25, 20:30] = 200
    viewer.add_image(stack, scale=(2, 0.5, 0.5), units=("um",) * 3)
    widget = open_widget("Count and Classify")
    run(widget, volume=True, show_centroids=True)
    assert widget.panel["Objects"].frame[["volume", "unit"]].to_numpy().tolist() == [
        [150, "µm"],
        [50, "µm"],
    ]
    labels, points = run(widget, filter_by="volume", at_least=100)
    assert widget.status.value.startswith("1 object in 3-D")
    labels.data_setitem(tuple(np.array([[5], [1], [1]])), 9)
    qtbot.wait(20)
    wait(widget)
    assert widget.panel["Objects"].frame["label"].tolist() == [1, 9]
    assert points.data[1].tolist() == [5, 1, 1]


def test_one_count_shows_at_a_time_and_corrections_can_be_filtered(
    viewer, open_widget, run, wait, qtbot
):
    row, col = np.mgrid[:60, :180]
    disks = np.hypot(row - 30, col % 60 - 30) < 12 + 3 * (col // 60)
    viewer.add_image(np.random.default_rng(0).normal(50 + 100 * disks, 5), name="disks")
    widget = open_widget("Count and Classify")
    [first] = run(widget)
    widget._on_click("delete", np.array([30, 150]))
    wait(widget)
    widget.preview.value = True
    wait(widget)
    assert not first.visible
    second = run(widget, filter_by="area", at_least=600) and widget.result
    assert list(viewer.layers)[1:] == [first, second]
    assert (first.visible, second.visible) == (False, True)
    assert "corrections stay in disks components;" in widget.status.value

    viewer.layers.selection.active = first
    qtbot.wait(20)
    wait(widget)
    assert (first.visible, second.visible) == (True, False)
    assert sorted(widget.panel["Objects"].frame["centroid_col"].round()) == [30, 90]
    run(widget, image=first)
    [kept] = widget.panel["Objects"].frame.itertuples()
    assert (kept.centroid_col, kept.mean_intensity) == pytest.approx((90, 150), rel=0.1)
