import runpy

import dask.array as da
import numpy as np
import pytest
from PIL import Image
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from skimage import data as pictures
from skimage import metrics

import napari_dip as dip
from napari_dip.pipeline.script_writer import write_script
from napari_dip.viewer.compare import sweeps
from napari_dip.viewer.compare.values import parse_values, suggest_values
from napari_dip.viewer.dock import Traced
from napari_dip.viewer.dock.sources import read_layer

CLEAN = pictures.camera()[100:196, 200:328]
NOISY = (CLEAN + np.random.default_rng(0).normal(0, 20, CLEAN.shape)).clip(0, 255).astype(np.uint8)
COLOR = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)


def on_screen(cells, number=0, side=32, shift=0):
    """Return the red of a square in the middle of one of the view's cells."""
    image = cells.grab().toImage()
    middle = cells.areas()[number].center().toPoint()
    span = range(-side // 2, side // 2)
    return np.array(
        [[image.pixelColor(middle + QPoint(x + shift, y)).red() for x in span] for y in span]
    )


def assert_replays(layer, tmp_path):
    write_script(layer.metadata["dip"], layer.data, tmp_path / "steps.py")
    np.testing.assert_array_equal(runpy.run_path(tmp_path / "steps.py")["result"], layer.data)


def test_a_sweep_adds_one_stack_and_keeps_the_best(viewer, open_widget, run, wait, tmp_path):
    clean, noisy = viewer.add_image(CLEAN, name="clean"), viewer.add_image(NOISY, name="noisy")
    camera, widget = viewer.scene.camera, open_widget("Compare Layers")
    camera.zoom, camera.center = 7, (0, 30, 40)
    [stack] = run(widget, method="sweep", reference=clean, over="0.4 to 2 by 0.4")
    assert (camera.zoom, camera.center[1:]) == (7, (30, 40))
    sigmas = [0.4, 0.8, 1.2, 1.6, 2.0]
    expected = [dip.enhance.gaussian(NOISY, sigma) for sigma in sigmas]
    np.testing.assert_array_equal(stack.data, expected)
    table = widget.panel["Scores"].frame
    assert list(table) == ["sigma", "rmse", "psnr", "ssim"]
    psnr = [metrics.peak_signal_noise_ratio(CLEAN, one) for one in expected]
    np.testing.assert_allclose(table["psnr"], psnr)
    np.testing.assert_allclose(table["rmse"], [dip.halftone.rmse(CLEAN, one) for one in expected])
    line = widget.panel["Plot"].figure.axes[0].lines[0]
    np.testing.assert_allclose(line.get_xydata(), np.c_[sigmas, psnr])
    assert widget.view.isVisible()
    assert [tile.name for tile in widget.view.cells.tiles[:3]] == [
        "clean",
        "sigma 0.4",
        "sigma 0.8",
    ]
    best = int(np.argmax(psnr))
    assert 0 < best == viewer.dims.current_step[0] == widget.panel["Scores"].selected_rows()[0]

    widget.keep.native.click()
    wait(widget)
    kept = widget.result
    assert (kept.name, widget.view.isVisible()) == (f"noisy gaussian sigma {sigmas[best]}", False)
    np.testing.assert_array_equal(kept.data, expected[best])
    assert kept.metadata["dip"].arguments["sigma"] == sigmas[best]
    assert "Scores" in widget.panel.views
    for layer in (kept, stack):
        assert_replays(layer, tmp_path)

    assert widget.image.value is noisy
    [stack] = run(widget, vary="operation", over="mean, median", score="SSIM")
    np.testing.assert_array_equal(stack.data, [dip.enhance.mean(NOISY), dip.enhance.median(NOISY)])
    assert stack.name == "noisy method sweep"
    assert widget.comparison.best == widget.panel["Scores"].frame["ssim"].argmax()


def test_two_parameters_and_edge_scores(viewer, open_widget, run, notices):
    _, truth, sobel, canny, scene = viewer.open_sample("napari-dip", "boundaries")
    widget = open_widget("Compare Layers")
    run(widget, layers=[sobel, canny], reference=truth)
    right = [dip.edges.evaluate(layer.data, truth.data).best_f for layer in (sobel, canny)]
    assert widget.panel["Scores"].frame["f"].tolist() == right

    widget.method.value, widget.image.value, widget.operation.value = "sweep", scene, "edges.canny"
    widget.vary.value, widget.and_vary.value = "low", "high"
    widget.settings.controls["norm"].value = "l1"
    [stack] = run(widget, over="40, 120", and_over="100, 200")
    pairs = [(40, 100), (40, 200), (120, 200)]
    masks = [dip.edges.canny(scene.data, 1.4, *pair, norm="l1") for pair in pairs]
    np.testing.assert_array_equal(stack.data, masks)
    assert "Left out 1 of 4. low 120, high 100" in notices[-1]
    right = [dip.edges.evaluate(mask, truth.data, 1).best_recall for mask in masks]
    assert widget.panel["Scores"].frame["recall"].tolist() == right
    assert len(widget.panel["Plot"].figure.axes[0].lines) == 2
    [stack] = run(widget, paired=True)
    np.testing.assert_array_equal(stack.data, masks[::2])
    assert not run(widget, and_over="100")
    assert "one length" in notices[-1]


def test_masks_layer_units_and_other_sizes(viewer, open_widget, run, notices):
    true = CLEAN > 100
    truth, deep = viewer.add_labels(true * 3), viewer.add_image(NOISY * np.uint16(16))
    deep.contrast_limits = (0, 4080)
    widget = open_widget("Compare Layers")
    widget.method.value, widget.operation.value = "sweep", "morphology.binarize"
    [stack] = run(widget, reference=truth, vary="threshold", over="1608, 3208")
    np.testing.assert_array_equal(stack.data, [NOISY > 100, NOISY > 200])
    row, found = widget.panel["Scores"].frame.iloc[1], NOISY > 200
    assert row["precision"] == (found & true).sum() / found.sum()
    assert row["recall"] == (found & true).sum() / true.sum()

    [stack] = run(widget, operation="geometry.rescale", reference=deep, over="0.5, 1")
    assert stack.data.shape == (2, *CLEAN.shape)
    assert [tile.pixels.shape for tile in widget.view.cells.tiles[1:]] == [(48, 64), (96, 128)]
    assert '"factor 0.5" has no score' in notices[-1]
    assert widget.comparison.best == 1
    assert run(widget, over="0.5, 2")
    assert not widget.panel.views
    [stack] = run(widget, operation="halftone.color_diffusion")
    fidelity = dip.halftone.fidelity(np.dstack([NOISY] * 3), stack.data[0])
    assert widget.panel["Scores"].frame["fidelity"][0] == pytest.approx(fidelity)


def test_every_operation_offers_values_to_start_from(viewer, open_widget):
    viewer.add_image(CLEAN)
    widget = open_widget("Compare Layers")
    widget.method.value, widget.settings.shown.value = "sweep", True
    assert len(widget.operation.choices) > 60
    for name in widget.operation.choices[::15]:
        widget.operation.value = name
        assert widget.native.widget().minimumSizeHint().width() <= 430, name
    for name in widget.operation.choices:
        for parameter in sweeps.variables(name).values():
            if text := suggest_values(parameter):
                for value in parse_values(text, parameter):
                    parameter.check(value)
                    assert parameter.kind.range.step != 2 or value % 2, (name, parameter.name)


def test_a_sweep_too_large_for_memory_is_refused_before_it_starts(monkeypatch):
    huge = Traced(np.broadcast_to(np.uint8(0), (40_000, 40_000)), {})
    monkeypatch.setattr(sweeps, "call", lambda *_, **__: pytest.fail("it started"))
    with pytest.raises(dip.InputError, match=r"These 300 results need 1,600.0 GB of memory"):
        sweeps.sweep(huge, "enhance.gaussian", [("sigma", "1 to 300")], False, {})


@pytest.mark.parametrize(
    ("parameter", "text", "values"),
    [
        ("sigma", "1, 2.5;3\r\n1/2", [1, 2.5, 3, 0.5]),
        ("sigma", "\ufeff[1,2,3]", [1, 2, 3]),
        ("sigma", "0.1 TO 0.3 by 0.1, 3 to 2", [0.1, 0.2, 0.3, 3, 2]),
        ("high", "auto 1e2", [None, 100]),
        ("norm", "'L1', l2", ["l1", "l2"]),
        ("sigma", "0,5 1,5", "decimals with a point"),
        ("sigma", "0,5; 1", "decimals with a point"),
        ("sigma", "1 to 1e300", "over 400 values"),
        ("sigma", "1 to 2 by 0", "over 400 values"),
        ("sigma", "nan", "no value for sigma"),
        ("sigma", " , ", "List the values"),
        ("norm", "l3", "Valid: l2, l1"),
    ],
)
def test_lists_of_values(parameter, text, values):
    parameter = sweeps.variables("edges.canny")[parameter]
    if isinstance(values, list):
        assert parse_values(text, parameter) == values
    else:
        with pytest.raises(dip.InputError, match=values):
            parse_values(text, parameter)


def test_grid_flicker_swipe_and_difference(viewer, user, qtbot):
    ramp = np.tile(np.arange(200, dtype=np.uint8), (150, 1))
    layers = [viewer.add_image(ramp, name="ramp"), viewer.add_image(ramp + 40, name="lighter")]
    viewer.layers.selection.update(layers)
    widget = user.open("Compare Layers")
    user.click(widget.run)
    view, cells = widget.view, widget.view.cells
    assert len(viewer.layers) == 2
    before = np.ptp(on_screen(cells))
    user.wheel(cells, 3)
    np.testing.assert_array_equal(on_screen(cells, 0) + 40, on_screen(cells, 1))
    assert np.ptp(on_screen(cells)) == pytest.approx(before / 2, abs=1)
    user.click(cells, cells.areas()[1].center().toPoint())
    assert widget.selected == 1

    for name in ("Fit", "Flicker"):
        user.click(view.buttons[name])
    view.second.setCurrentIndex(0)
    for tone in (100, 140, 100):
        qtbot.waitUntil(lambda tone=tone: abs(on_screen(cells, side=2).mean() - tone) < 2)
    user.click(view.buttons["Swipe"])
    assert (
        on_screen(cells, side=2, shift=-20).min() > 125 > on_screen(cells, side=2, shift=20).max()
    )
    QTest.mousePress(cells, Qt.MouseButton.LeftButton, pos=cells.rect().center())
    QTest.mouseMove(cells, end := cells.rect().center() + QPoint(60, 0))
    QTest.mouseRelease(cells, Qt.MouseButton.LeftButton, pos=end)
    assert on_screen(cells, side=2, shift=20).min() > 140
    user.click(view.buttons["Difference"])
    assert (on_screen(cells) == 255).all()
    user.select(layers[0])
    assert not view.isVisible()
    user.click(widget.show_view)
    user.click(view.buttons["Close"])
    assert not view.isVisible()


def test_one_click_gives_the_published_table(viewer, open_widget, run, data):
    viewer.add_image(np.asarray(Image.open(data / "photos/house.tif")))
    widget = open_widget("Compare Halftones")
    viewer.scene.camera.zoom = 3
    assert len(run(widget)) == 1
    assert viewer.scene.camera.zoom == 3
    published = [
        [87.3933, 77.3371],
        [97.6690, 50.0569],
        [101.0069, 16.5583],
        [100.9145, 14.6918],
        [98.8471, 13.4273],
    ]
    table = widget.panel["Errors"].frame
    np.testing.assert_allclose(table[["rmse", "fidelity"]], published, atol=2e-4)


def test_halftones_beside_a_layer_in_their_true_tones(viewer, open_widget, run):
    flat = viewer.add_image(np.full((900, 900), 160, np.uint8))
    mine = viewer.add_image(dip.halftone.threshold(flat.data, 90), name="mine")
    widget = open_widget("Compare Halftones")
    [stack] = run(widget, image=flat, halftones=["Bayer 8", "Stucki"], layers=[mine])
    table, cells = widget.panel["Errors"], widget.view.cells
    assert list(table.frame.index) == ["Bayer 8", "Stucki", "mine"]
    expected = [dip.halftone.fidelity(flat.data, dots) for dots in (*stack.data, mine.data)]
    assert list(table.frame["fidelity"]) == expected
    assert table.frame["tone_error"].abs().iloc[:2].max() < 2
    assert (table.frame["time_ms"] > 0).tolist() == [True, True, False]
    legend = widget.panel["Tone curve"].figure.axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Bayer 8", "Stucki"]
    for row in (0, 1):
        table.view.selectRow(row)
        assert viewer.dims.current_step[0] == widget.view.first.currentIndex() - 1 == row
    assert on_screen(cells, 1).mean() == pytest.approx(160, abs=4)
    assert on_screen(cells, 1).std() < 20
    widget.one_to_one.native.click()
    assert np.unique(on_screen(cells, 1)).tolist() == [0, 255]
    assert np.count_nonzero(on_screen(cells, 1, 8)) == 23


def test_halftones_of_a_lazy_color_stack_and_their_preview(viewer, open_widget, run, wait):
    stack = np.stack([COLOR, ~COLOR])
    source = viewer.add_image(da.from_array(stack, chunks=(1, 20, 25, 3)), rgb=True)
    expected = dip.halftone.ordered(dip.to_gray(stack), gamma=2.2)
    mask = viewer.add_labels(expected // 255, name="mask")
    widget = open_widget("Compare Halftones")
    [made] = run(widget, image=source, halftones=["Bayer 8"], layers=[mask], gray=True)
    np.testing.assert_array_equal(made.data, [expected])
    fidelity = dip.halftone.fidelity(stack, expected)
    assert widget.panel["Errors"].frame["fidelity"].tolist() == [fidelity] * 2
    by_plane = widget.panel["By plane"].frame.loc["mask"].set_index("plane")
    assert by_plane.loc[1, "fidelity"] == dip.halftone.fidelity(stack[1], expected[1])
    for plane in (1, 0):
        viewer.dims.set_point(1, plane)
        wait(widget)
        shown = [tile.pixels for tile in widget.view.cells.tiles[1:]]
        np.testing.assert_array_equal(shown, [expected[plane]] * 2)

    widget.layers.value, widget.preview.value = [], True
    widget.linear_light.value = False
    wait(widget)
    assert viewer.layers[-1] is made
    shown = widget.view.cells.tiles[1].pixels
    np.testing.assert_array_equal(shown, dip.halftone.ordered(dip.to_gray(COLOR)))


def test_a_sweep_makes_no_labels_that_never_were(model):
    labels = read_layer(model.add_labels(np.tile(np.array([0, 9], np.uint8), (16, 8))))
    settings = {"interpolation": "bilinear"}
    entries = sweeps.sweep(labels, "geometry.affine", [("rotate", "10, 20")], False, settings)
    assert [set(entry.result.data.flat) for entry in entries] == [{0, 9}] * 2
