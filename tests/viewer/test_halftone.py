import numpy as np
import pytest
from PIL import Image
from qtpy.QtWidgets import QFileDialog, QMessageBox

import napari_dip as dip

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


@pytest.mark.parametrize("name", ["Halftone", "Color Halftone"])
def test_every_method_gives_one_layer_of_a_few_tones(viewer, open_widget, run, name):
    viewer.add_image(COLOR, rgb=True)
    widget = open_widget(name)
    for method in widget.methods.keys() - {"plates"}:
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


def test_the_matrices_show_and_multiples_set_the_levels(viewer, user):
    viewer.add_image(COLOR[..., 0])
    widget = user.open("Halftone")
    user.choose(widget.method, "ordered")
    user.choose(widget.size, "4")
    user.choose(widget.multiples, "custom")
    user.click(widget.run)
    expected = dip.halftone.ordered(COLOR[..., 0], size=4, levels=4, multiples=(1, 4 / 3, 5 / 3))
    np.testing.assert_array_equal(widget.result.data, expected)
    indices = dip.halftone.bayer_matrix(4)
    np.testing.assert_array_equal(widget.panel["Index matrix I"].frame, indices)
    np.testing.assert_array_equal(widget.panel["Thresholds T"].frame, 255 * (indices + 0.5) / 16)


def test_a_screen_and_its_view_save_at_full_size(viewer, user, run, qtbot, tmp_path):
    viewer.add_image(COLOR[..., 0])
    widget = user.open("Halftone")
    exact, view = run(widget, method="screen", ppi=75.0, true_tones=True)
    assert exact.data.shape == (320, 400)
    with user.choosing(tmp_path / "plate.tif"):
        user.click(widget.save)
    qtbot.waitUntil((tmp_path / "plate.tif").exists, timeout=60_000)
    with Image.open(tmp_path / "plate.tif") as saved:
        assert (saved.mode, saved.info["dpi"]) == ("1", (600, 600))
        np.testing.assert_array_equal(saved, exact.data > 0)
    for name in ("view.png", "view.tif"):
        view.save(str(tmp_path / name))
        with Image.open(tmp_path / name) as saved:
            np.testing.assert_array_equal(saved.convert("L"), exact.data)


def test_plates_show_overprinted_and_save_as_four_files(viewer, user, run, tmp_path, monkeypatch):
    viewer.add_image(COLOR, rgb=True)
    widget = user.open("Color Halftone")
    plates, view = run(widget, method="plates", ppi=300.0)
    expected = dip.halftone.plates(COLOR, lpi=85, dpi=600, ppi=300)
    np.testing.assert_array_equal(plates.data, expected)
    np.testing.assert_array_equal(view.data[0], dip.halftone.overprint(expected))
    (tmp_path / "a-black.tif").write_text("mine")
    for answer, files in ((QMessageBox.StandardButton.No, 1), (QMessageBox.StandardButton.Yes, 4)):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        with user.choosing(tmp_path / "a.tif"):
            user.click(widget.save)
        assert len(list(tmp_path.iterdir())) == files
    with Image.open(tmp_path / "a-black.tif") as saved:
        np.testing.assert_array_equal(saved, expected[3] > 0)
