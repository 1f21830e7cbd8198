import ast
import runpy

import numpy as np
import pytest
from qtpy.QtCore import QEvent, QPointF, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtWidgets import QApplication, QPushButton
from skimage import data as pictures

from napari_dip import geometry
from napari_dip.pipeline.script_writer import write_script
from napari_dip.viewer.geometry.controls import CanvasControl
from tests.geometry.test_skew import page
from tests.naive.geometry import psnr


@pytest.fixture
def assert_replays(tmp_path):
    """Checks that the script exported from each layer gives its pixels."""

    def check(*layers):
        for layer in layers:
            write_script(layer.metadata["dip"], layer.data, tmp_path / "steps.py")
            np.testing.assert_array_equal(
                runpy.run_path(tmp_path / "steps.py")["result"], layer.data
            )

    return check


def mouse(viewer, kind, world):
    """Sends the canvas a Qt mouse event of the left button, at a position in the world."""
    canvas, camera = viewer.window._qt_viewer.canvas.native, viewer.scene.camera
    down, across = (np.array(world) - camera.center[-2:]) * camera.zoom
    at = QPointF(canvas.width() / 2 + across, canvas.height() / 2 + down)
    left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    changed = none if kind == QEvent.Type.MouseMove else left
    held = none if kind == QEvent.Type.MouseButtonRelease else left
    QApplication.sendEvent(
        canvas,
        QMouseEvent(
            kind, at, canvas.mapToGlobal(at), changed, held, Qt.KeyboardModifier.NoModifier
        ),
    )


def copied(widget, title):
    """Presses a matrix's Copy button, and reads the clipboard as Python."""
    next(b for b in widget.panel[title].findChildren(QPushButton) if b.text() == "Copy").click()
    return np.array(ast.literal_eval(QApplication.clipboard().text()))


def test_transform_keeps_the_place_and_the_labels(viewer, open_widget, run, assert_replays):
    photo = viewer.add_image(pictures.camera()[:90, :120], scale=(2, 2), translate=(5, 7))
    labels = viewer.add_labels(np.where(photo.data > 200, 90, 3).astype(np.int32))
    widget = open_widget("Transform")
    [turned] = run(widget, image=photo, rotate=90, output_shape="fit")
    np.testing.assert_array_equal(turned.data, np.rot90(photo.data))
    assert (*turned.scale, *turned.translate) == (2, 2, 5, 7)
    [squeezed] = run(widget, method="diamond_rows")
    np.testing.assert_array_equal(squeezed.data, geometry.diamond(photo.data, "rows"))
    [swirled] = run(widget, method="swirl", image=labels)
    assert type(swirled) is type(labels)
    assert set(np.unique(swirled.data)) == {0, 3, 90}
    [small] = run(widget, method="affine", image=photo, scale=(0.3, 0.5), output_shape=(50, 40))
    expected = geometry.warp(photo.data, copied(widget, "Matrix"), (50, 40), antialias=True)
    np.testing.assert_allclose(small.data, expected, atol=1)
    np.testing.assert_allclose(copied(widget, "Matrix")[:2, :2], [[0, -0.5], [0.3, 0]])
    scan = viewer.add_image(page(3))
    [straight] = run(widget, method="deskew", image=scan)
    np.testing.assert_array_equal(straight.data, geometry.deskew(scan.data))
    assert widget.angle.automatic == pytest.approx(3, abs=0.1)
    assert_replays(turned, squeezed, swirled, small, straight)


def test_resize_and_crop_by_mouse_keep_results_in_place(viewer, user, assert_replays):
    photo = viewer.add_image(pictures.camera()[:90, :120], scale=(2, 3), translate=(5, 7))
    widget = user.open("Resize and Crop")
    user.click(widget.run)
    half = widget.result
    np.testing.assert_array_equal(half.data, geometry.rescale(photo.data))
    assert (*half.scale, *half.translate) == (4, 6, 6, 8.5)
    viewer.reset_view()
    user.choose(widget.method, "crop")
    assert widget.image.value is half
    user.drag_canvas(half, (20.5, 20.5), (30.5, 30.5))
    user.drag_canvas(half, (4.5, 9.5), (24.5, 49.5))
    box = viewer.layers["crop rectangle"]
    assert len(box.data) == 1
    user.type(widget.left, 12)
    np.testing.assert_allclose(box.data[0][[0, 2]], [(4.5, 11.5), (24.5, 51.5)])
    user.click(widget.run)
    part = widget.result
    np.testing.assert_array_equal(part.data, half.data[5:25, 12:52])
    np.testing.assert_allclose(part.data_to_world((0, 0)), half.data_to_world((5, 12)))
    assert box not in viewer.layers
    assert viewer.layers.selection.active is part
    assert_replays(half, part)


def test_resizing_labels_keeps_them_labels(viewer, open_widget, run):
    labels = viewer.add_labels(np.where(pictures.camera()[:90, :120] > 200, 90, 3), scale=(1, 2))
    widget = open_widget("Resize and Crop")
    for method in ("rescale", "resize", "pad", "flip", "rotate90"):
        [made] = run(widget, method=method, image=labels)
        assert type(made) is type(labels)
        assert set(np.unique(made.data)) - {0} == {3, 90}
    assert tuple(made.scale) == (2, 1)


def test_warp_by_points_marks_the_outliers(viewer, open_widget, run):
    photo = viewer.add_image(pictures.camera()[:90, :120])
    src = np.random.default_rng(0).random((20, 2)) * (90, 120)
    dst = (src + np.array([3, -5]))[[1, 0, *range(2, 20)]]
    widget = open_widget("Warp by Points")
    run(widget, image=photo, src=viewer.add_points(src), dst=viewer.add_points(dst))
    assert "(numbered 0, 1); tick robust" in widget.status.value
    warped, rings = run(widget, robust=True)
    np.testing.assert_array_equal(warped.data[3:, :-5], photo.data[:-3, 5:])
    np.testing.assert_array_equal(rings.data, dst[:2])
    assert widget.panel["Residuals"].frame["outlier"].sum() == 2
    assert rings not in widget.dst.choices


def test_the_preview_follows_a_point_while_it_is_dragged(
    viewer, open_widget, wait, run, qtbot, assert_replays
):
    widget = open_widget("Overlay")
    pitch, emblem, _, corners = viewer.open_sample("napari-dip", "perspective")
    widget.preview.value = True
    wait(widget)
    preview = viewer.layers["pitch overlay (preview)"]
    assert viewer.layers.index(corners) > viewer.layers.index(preview)
    assert viewer.layers.selection.active is corners
    corners.mode = "select"
    mouse(viewer, QEvent.Type.MouseButtonPress, corners.data[2])
    for target in ((430, 560), (460, 500)):
        qtbot.wait(50)  # napari and vispy drop moves that come too fast
        mouse(viewer, QEvent.Type.MouseMove, target)
        qtbot.waitUntil(lambda to=target: np.allclose(corners.data[2], to, atol=4), timeout=60_000)
        wait(widget)
        expected = geometry.overlay(
            pitch.data, emblem.data, corners.data, defringe=True, antialias=True
        )
        np.testing.assert_array_equal(preview.data, expected)
    mouse(viewer, QEvent.Type.MouseButtonRelease, target)
    widget.preview.value = False
    [painted], [cut] = run(widget), run(widget, method="rectify")
    np.testing.assert_array_equal(
        cut.data, geometry.rectify(pitch.data, corners.data, antialias=True)
    )
    assert_replays(painted, cut)


def test_warp_by_points_goes_through_the_world(viewer, open_widget, run, notices, assert_replays):
    photo = viewer.add_image(pictures.camera()[:90, :120], scale=(2, 3), translate=(10, -20))
    atlas = viewer.add_image(np.zeros((70, 80)), scale=(4, 4), translate=(100, 0))
    src = np.array([(5, 5), (8, 110), (80, 100), (85, 10), (40, 60.0)])
    dst = np.array([(0, 0), (0, 79), (69, 79), (69, 0), (33, 41.0)])
    first = viewer.add_points(src * (2, 3) + (10, -20))
    second = viewer.add_points(dst * 8, scale=(0.5, 0.5), translate=(100, 0))
    widget = open_widget("Warp by Points")
    [warped] = run(widget, image=photo, src=first, dst=second, onto=atlas)
    matrix = geometry.estimate_homography(src, dst)
    np.testing.assert_array_equal(
        warped.data, geometry.warp(photo.data, matrix, (70, 80), antialias=True)
    )
    assert (*warped.scale, *warped.translate) == (4, 4, 100, 0)
    np.testing.assert_allclose(widget.panel["Matrix"].frame, matrix, atol=1e-9)
    [fitted] = run(widget, method="affine")
    misses = np.hypot(*(np.c_[src, np.ones(5)] @ geometry.estimate_affine(src, dst)[:2].T - dst).T)
    np.testing.assert_allclose(widget.panel["Residuals"].frame["residual"], misses)
    assert f"{misses.max():.3f} px at most" in widget.status.value
    [meshed] = run(widget, method="piecewise_affine")
    assert meshed.data[33, 41] == photo.data[40, 60]
    assert_replays(warped, fitted, meshed)
    second.data = second.data[:4]
    assert not run(widget)
    assert "src has 5 points and dst has 4" in notices[-1]
    assert not run(widget, dst=first)
    assert "same layer" in notices[-1]


def test_the_puzzle_sample_is_solved_on_the_first_click(viewer, open_widget, run, assert_replays):
    _, sheet = viewer.open_sample("napari-dip", "puzzle")
    widget = open_widget("Solve Puzzle")
    solved, corners = run(widget)
    assert psnr(solved.data, pictures.astronaut()) > 40
    assert len(corners.data) == 8
    assert tuple(corners.translate) == tuple(sheet.translate)
    assert list(widget.panel["Placements"].frame["rotation"].round()) == [-115, 160]
    placements = geometry.solve_puzzle(widget.image.value.data, sheet.data).placements
    np.testing.assert_allclose(
        copied(widget, "Matrices"), [p.matrix for p in placements], atol=1e-9
    )
    assert_replays(solved, corners)


def test_the_cube_sample_there_and_back(viewer, open_widget, run, assert_replays):
    faces = [layer.data for layer in viewer.open_sample("napari-dip", "cube")]
    widget = open_widget("Cube Camera")
    cube, depth, world = run(
        widget, position=(4, 5, 6), focal_length=2, density=900, shape=(800, 800)
    )
    seen = geometry.render_cube(
        faces, geometry.Camera((4, 5, 6), focal_length=2, density=900, shape=(800, 800))
    )
    for layer, expected in ((cube, seen.image), (depth, seen.depth), (world, seen.world)):
        np.testing.assert_array_equal(layer.data, expected)
    found, visible = run(widget, method="unproject_cube")
    assert psnr(found.data[2], faces[2]) > 30
    assert visible.data.any(axis=(1, 2)).tolist() == [True] * 3 + [False] * 3
    assert_replays(cube, depth, found, visible)
    [above] = run(widget, method="render_cube", position=(0, 0, 5), depth_and_world=False)
    assert above.data[400, 400].any()
    [moved] = run(widget, translate=(0, 0, -1), rotate=(0, 0, 30), scale=(1, 2, 1), texels=True)
    pose = geometry.pose_matrix((0, 0, -1), (0, 0, 30), (1, 2, 1))
    np.testing.assert_allclose(copied(widget, "Pose"), pose, atol=1e-12)
    texels = widget.panel["Texels"].frame
    assert len(texels) == 6 * faces[0][..., 0].size
    col, row, depth = (
        copied(widget, "K") @ copied(widget, "[R|t]") @ [*texels.loc["+z", 100, 100], 1]
    )
    shown = moved.data[round(row / depth), round(col / depth)]
    np.testing.assert_allclose(shown, faces[2][100, 100], atol=12)
    assert_replays(moved)


@pytest.mark.parametrize(
    ("name", "sample"),
    [("Warp by Points", "perspective"), ("Overlay", "perspective"), ("Solve Puzzle", "puzzle")],
)
def test_the_first_result_is_in_view(viewer, open_widget, run, name, sample):
    viewer.open_sample("napari-dip", sample)
    low, high = run(open_widget(name))[0].extent.world
    np.testing.assert_allclose(viewer.scene.camera.center[-2:], (low + high) / 2, atol=1)


def test_the_canvas_shows_its_sides_only_for_a_size(qtbot):
    control = CanvasControl(None)
    qtbot.addWidget(control.native)
    for value in ((3, 4), None, (5, 6), "fit"):
        control.value = value
        assert control.value == value
        assert control.sides.native.isHidden() != isinstance(value, tuple)
