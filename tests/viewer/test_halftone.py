import dask.array as da
import numpy as np
import pytest
from PIL import Image
from qtpy.QtWidgets import QFileDialog

import napari_dip as dip
from napari_dip.viewer.dock.sources import VIEW_ONLY_KEY

COLOR = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)


def test_open_halftone_save_and_reopen(viewer, open_widget, run, data, tmp_path):
    [bridge] = viewer.open(data / "raw/ee569_2019s/bridge.raw", plugin="napari-dip")
    assert bridge.data.shape == (400, 600)
    [result] = run(open_widget("Halftone"))
    assert result.name == "bridge error diffusion"
    np.testing.assert_array_equal(result.data, dip.halftone.error_diffusion(bridge.data))
    result.save(str(tmp_path / "out.raw"))
    [reopened] = viewer.open(tmp_path / "out.raw", plugin="napari-dip")
    np.testing.assert_array_equal(reopened.data, result.data)


def test_compare_fills_a_grid_and_a_table(viewer, open_widget, run):
    [camera] = viewer.open_sample("napari-dip", "camera")
    compare = open_widget("Compare Halftones")
    mine = viewer.add_image(dip.halftone.threshold(camera.data, 90), name="mine")
    added = run(compare, halftones=["Bayer 4", "Stucki"], layers=[mine])
    made, views = added[:2], added[2:]
    assert not any(layer.multiscale for layer in made)
    assert all(view.metadata[VIEW_ONLY_KEY] for view in views)
    assert [layer for layer in viewer.layers if layer.visible] == [camera, *views]
    assert viewer.layers.selection.active in made
    for exact, view in zip([*made, mine], views, strict=True):
        np.testing.assert_array_equal(view.data[0], exact.data)
        np.testing.assert_array_equal(view.data[1], dip.halftone.true_tones(exact.data, gamma=2.2))
    table = compare.panel["Errors"]
    assert viewer.canvas.grid.enabled
    assert list(table.frame.index) == ["Bayer 4", "Stucki", "mine"]
    expected = [dip.halftone.fidelity(camera.data, layer.data) for layer in (*made, mine)]
    assert list(table.frame["fidelity"]) == expected
    table.view.selectRow(1)
    assert viewer.layers.selection.active is made[1]
    viewer.layers.selection.active = mine
    assert table.selected_rows() == [2]
    assert table.frame["tone_error"].abs().iloc[:2].max() < 2
    assert (table.frame["time_ms"] > 0).tolist() == [True, True, False]
    legend = compare.panel["Tone curve"].figure.axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Bayer 4", "Stucki"]


def test_compare_on_a_lazy_color_stack_and_its_preview(viewer, open_widget, run, wait):
    stack = np.stack([COLOR, ~COLOR])
    viewer.add_image(da.from_array(stack, chunks=(1, 20, 25, 3)), rgb=True)
    expected = dip.halftone.ordered(dip.to_gray(stack), gamma=2.2)
    mask = viewer.add_labels(expected // 255, name="mask")
    compare = open_widget("Compare Halftones")
    exact, *_ = run(
        compare, image=viewer.layers[0], halftones=["Bayer 8"], layers=[mask], gray=True
    )
    np.testing.assert_array_equal(exact.data, expected)
    fidelity = dip.halftone.fidelity(stack, expected)
    assert compare.panel["Errors"].frame["fidelity"].tolist() == [fidelity] * 2
    by_plane = compare.panel["By plane"].frame.loc["mask"].set_index("plane")
    assert by_plane.loc[1, "fidelity"] == dip.halftone.fidelity(stack[1], expected[1])

    compare.layers.value, compare.preview.value = [], True
    wait(compare)
    preview = viewer.layers[-1]
    compare.linear_light.value = False
    wait(compare)
    assert viewer.layers[-1] is preview
    np.testing.assert_array_equal(preview.data[0], dip.halftone.ordered(dip.to_gray(COLOR)))


@pytest.mark.parametrize("name", ["Halftone", "Color Halftone"])
def test_every_method_gives_one_layer_of_a_few_tones(viewer, open_widget, run, name):
    viewer.add_image(COLOR, rgb=True)
    widget = open_widget(name)
    for method in widget.methods:
        [result] = run(widget, method=method)
        assert result.data.shape == COLOR.shape
        assert 2 <= len(np.unique(result.data.reshape(-1, 3), axis=0)) <= 16


def test_own_kernel_linear_light_gray_and_one_bit(
    viewer, open_widget, run, tmp_path, monkeypatch, notices
):
    source = viewer.add_image(COLOR, rgb=True)
    widget = open_widget("Halftone")
    widget.kernel.value = "custom"
    widget.kernel.editor.value = "[[0,0,0],[0,0,1],[3,5,7]]/16"
    [result] = run(widget, linear_light=True, gray=True)
    kernel = np.array([[0, 0, 0], [0, 0, 1], [3, 5, 7]]) / 16
    expected = dip.halftone.error_diffusion(dip.to_gray(COLOR), kernel, gamma=2.2)
    np.testing.assert_array_equal(result.data, expected)
    widget.gamma.value = 1.8
    assert (widget.linear_light.value, widget.gamma.value) == (False, 1.8)

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a.png"), ""))
    widget.save_one_bit.native.click()
    viewer.layers.selection.active = source
    widget.save_one_bit.native.click()
    assert "only black and white" in notices[0]
    with Image.open(tmp_path / "a.png") as saved:
        np.testing.assert_array_equal(saved, expected > 0)


def test_the_canvas_shows_true_tones_at_any_zoom_and_exact_dots_at_one(viewer, open_widget, run):
    viewer.add_image(np.full((600, 600), 160, np.uint8), scale=(2, 2))
    widget = open_widget("Halftone")
    run(widget, method="ordered", linear_light=True, true_tones=True)

    def middle():
        canvas = viewer.screenshot(flash=False)[..., 0]
        row, col = np.array(canvas.shape) // 2
        return canvas[row - 32 : row + 32, col - 32 : col + 32]

    for zoom in (0.15, 0.3, 0.45, 0.8):
        viewer.scene.camera.zoom = zoom / 2
        assert middle().mean() == pytest.approx(160, abs=4)
        assert middle().std() < 20
    widget.one_to_one.native.click()
    assert np.unique(middle()).tolist() == [0, 255]
    np.testing.assert_array_equal(middle()[8:, 8:], middle()[:-8, :-8])
    assert np.count_nonzero(middle()[:8, :8]) == 23
