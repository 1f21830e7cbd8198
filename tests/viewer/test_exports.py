"""An exported recipe suits other files, or says why not."""

import runpy
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from skimage import data as pictures

import napari_dip as dip
from napari_dip.files import Picture, read, write
from napari_dip.viewer.history import History
from napari_dip.viewer.reader import open_files

pytestmark = pytest.mark.windowless

GRAY = pictures.camera()[::8, ::6].astype(np.uint16)
DISK = np.hypot(*np.mgrid[-20:20, -24:24]) < 9


@pytest.fixture
def history(on_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return on_model(History)


@pytest.fixture
def export(history, wait):
    def export():
        history.export_recipe(Path("r.yaml").absolute())
        wait(history)
        return dip.batch.Recipe.load("r.yaml")

    return export


@pytest.mark.parametrize(
    ("other", "means"), [("a_gfp.tif", [50, 200]), ("marker.tif", [50, 50]), (None, [50, 50])]
)
def test_a_second_picture_is_paired_or_said_to_be_frozen(
    viewer, open_widget, run, history, export, other, means
):
    for well, tone in (("a", 50), ("b", 200)):
        write(f"{well}_dna.tif", DISK * np.uint8(200))
        write(f"{well}_gfp.tif", np.full(DISK.shape, tone, np.uint8))
    write("marker.tif", read("a_gfp.tif"))
    marker = open_files(viewer, [other])[0] if other else viewer.add_image(read("marker.tif"))
    [dna] = open_files(viewer, ["a_dna.tif"])
    run(open_widget("Count and Classify"), image=dna, intensities=marker)
    report = dip.batch.run(export(), "*_dna.tif", "out")
    assert pd.read_csv(report.table)["mean_intensity"].tolist() == means
    is_frozen = means[1] == 50
    assert (len(report.warnings), "as it is" in history.status.value) == (2 * is_frozen, is_frozen)


def test_a_dim_frames_maximum_is_not_every_frames_white(viewer, open_widget, run, history, export):
    write("dim.tif", GRAY * 5 + 9)
    open_files(viewer, ["dim.tif"])
    [layer] = run(open_widget("Tones"), method="gamma")
    recipe = export()
    np.testing.assert_array_equal(recipe(read("dim.tif")), layer.data)
    bright = recipe(GRAY * 16)
    assert (bright == bright.max()).mean() < 0.01
    assert "own maximum" in history.status.value


@pytest.mark.parametrize(
    ("widget", "method"), [("Morphology", "binarize"), ("Halftone", "threshold")]
)
def test_a_typed_threshold_stays_that_value_in_a_brighter_frame(
    viewer, open_widget, run, export, widget, method
):
    write("dim.tif", GRAY * 5 + 9)
    black, white = open_files(viewer, ["dim.tif"])[0].contrast_limits
    run(open_widget("Denoise and Sharpen"), method="median")
    run(open_widget(widget), method=method, threshold=(600 - black) * 255 / (white - black))
    np.testing.assert_array_equal(export()(GRAY * 16) > 0, dip.enhance.median(GRAY * 16) > 600)


def test_a_threshold_on_a_quantity_stays_that_value(viewer, open_widget, run, export):
    viewer.add_labels(DISK)
    widget = open_widget("Morphology")
    [far] = run(widget, method="distance")
    run(widget, method="binarize", image=far, threshold=4.5 * 255 / far.contrast_limits[1])
    larger = DISK.repeat(2, 0).repeat(2, 1)
    np.testing.assert_array_equal(export()(larger), dip.morphology.distance(larger) > 4.5)


def test_a_lazy_stacks_first_plane_is_not_white_either(viewer, open_widget, run, history, export):
    viewer.add_image(da.from_array(np.stack([GRAY, GRAY * 9, GRAY * 3]), chunks=(1, -1, -1)))
    run(open_widget("Tones"), method="gamma")
    assert export().steps[0].arguments == {"value_range": "auto"}
    assert "will differ" in history.status.value


def test_limits_that_a_user_set_are_kept(viewer, open_widget, run, export):
    viewer.add_image(GRAY * 5, contrast_limits=(100, 900))
    [blurred] = run(open_widget("Denoise and Sharpen"), method="median")
    blurred.contrast_limits = (200, 700)
    run(open_widget("Tones"), method="gamma")
    assert [step.arguments.get("value_range") for step in export().steps] == [None, (200, 700)]


def test_a_raw_layout_is_carried(viewer, open_widget, run, export):
    frames = np.random.default_rng(0).integers(0, 256, (2, 30, 50), np.uint8)
    for name, frame in zip("ab", frames, strict=True):
        frame.tofile(f"{name}.raw")
    open_files(viewer, ["a.raw"], dip.raw.Layout(50, 30))
    run(open_widget("Tones"), method="invert")
    assert not dip.batch.run(export(), "b.raw", "out").failed
    np.testing.assert_array_equal(read("out/b.raw"), ~frames[1])


def test_a_source_that_has_changed_on_disk_is_not_trusted(viewer, open_widget, run, history, wait):
    write("a.png", GRAY.astype(np.uint8))
    open_files(viewer, ["a.png"])
    [layer] = run(open_widget("Tones"), method="invert")
    write("a.png", GRAY[::-1].astype(np.uint8))
    history.export_script("steps.py")
    history.save_workspace("all.yaml")
    wait(history)
    np.testing.assert_array_equal(runpy.run_path("steps.py")["result"], layer.data)
    viewer.layers.clear()
    history.open_workspace("all.yaml")
    wait(history)
    np.testing.assert_array_equal(viewer.layers[1].data, layer.data)


def test_a_recipe_sees_a_deep_file_as_a_run_does(viewer, history, wait):
    write("a.tif", GRAY * 5 + 9)
    open_files(viewer, ["a.tif"])
    Path("r.yaml").write_text("version: 1\nsteps: [enhance.gamma: {gamma: 0.5}]")
    history.open_recipe("r.yaml")
    wait(history)
    np.testing.assert_array_equal(viewer.layers[1].data, dip.enhance.gamma(GRAY * 5 + 9, 0.5))


def test_a_count_goes_by_channel_and_waits_for_the_depth(viewer, open_widget, run, export):
    stack = np.zeros((4, 2, *DISK.shape), np.uint8)
    stack[1:3, 0] = DISK * 200
    write("a.tif", Picture(stack, False, "ZCYX", (0.5, 0.5), "µm", channels=("DNA", "GFP")))
    [layer] = open_files(viewer, ["a.tif"])
    widget = open_widget("Count and Classify")
    run(widget, volume=True)
    assert "1 object in channel DNA, 0 objects in channel GFP" in widget.status.value
    assert "in voxels" in widget.status.value
    layer.scale = (3, 1, 0.5, 0.5)
    run(widget, image=layer)
    for table in (widget.panel["Objects"].frame, export().apply(dip.files.read_picture("a.tif"))):
        assert table[["volume", "unit"]].to_numpy().tolist() == [[DISK.sum() * 1.5, "µm"]]


def test_a_workspace_notices_a_changed_model(viewer, open_widget, run, history, wait):
    model = Path("mine.npz").absolute()
    model.write_bytes(
        Path(__file__).parents[1].joinpath("edges/structured/version1.npz").read_bytes()
    )
    viewer.add_image(GRAY.astype(np.uint8))
    run(open_widget("Edges"), method="structured_edges", model=model)
    history.save_workspace("all.yaml")
    wait(history)
    viewer.layers.clear()
    dip.edges.EdgeForest.load().save(model)
    history.open_workspace("all.yaml")
    wait(history)
    assert ("mine.npz has changed" in history.status.value, len(viewer.layers)) == (True, 0)
