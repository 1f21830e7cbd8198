import codecs
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from qtpy.QtWidgets import QFileDialog

import napari_dip as dip
from napari_dip.pipeline.script_writer import write_script
from napari_dip.pipeline.stored_values import from_stored, to_stored
from napari_dip.pipeline.workspace_reader import read_workspace
from napari_dip.viewer.dock import Dock, Method
from napari_dip.viewer.dock.sources import read_layer
from napari_dip.viewer.dock.traced import call
from napari_dip.viewer.history import History
from napari_dip.viewer.reader import add_layer, layer_data, open_files

SAMPLES = Path(__file__).with_name("samples")
PICTURE = np.add.outer(np.arange(12), np.arange(16)).astype(np.uint8) * 9
NAMES = ["1e3", "7/16", "no", 'it\'s "a": #b\n\xa0é', "010", "null"]


@pytest.fixture
def history(on_model):
    return on_model(History)


@pytest.fixture
def reopen(model, history, wait):
    def reopen(path):
        model.layers.clear()
        history.open_workspace(path)
        wait(history)
        return list(model.layers)

    return reopen


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "job") / "workspace_v1.yaml"


def check_sample(layers):
    ramp, blurred, mask, painted = layers
    np.testing.assert_array_equal(ramp.data, PICTURE)
    np.testing.assert_array_equal(blurred.data, dip.enhance.gaussian(PICTURE, 2))
    np.testing.assert_array_equal(mask.data, blurred.data > 100)
    np.testing.assert_array_equal(painted.data, PICTURE // 100)
    assert (blurred.name, blurred.colormap.name, tuple(mask.scale)) == (
        "ramp blur",
        "magma",
        (2, 3),
    )


def test_version_1_opens_and_stays_editable(sample, reopen, history, model, wait):
    layers = reopen(sample)
    check_sample(layers)
    model.layers.selection.active = layers[2]
    history.step_list.setCurrentRow(1)
    history.form.sigma.value = 5
    wait(history)
    np.testing.assert_array_equal(layers[2].data, dip.enhance.gaussian(PICTURE, 5) > 100)
    assert tuple(layers[2].scale) == (2, 3)


def test_version_2_opens_and_stays_editable(sample, reopen, history, model, wait):
    _, _, mask, tag = reopen(sample.with_name("workspace_v2.yaml"))
    panel = sample.with_name("workspace_v2_panel.yaml")
    np.testing.assert_array_equal(tag.data, dip.panel.render(PICTURE, panel))
    np.testing.assert_array_equal(mask.data, dip.enhance.gaussian(PICTURE, 2) > 100)
    model.layers.selection.active = mask
    history.step_list.setCurrentRow(1)
    history.form.sigma.value = 5
    wait(history)
    np.testing.assert_array_equal(mask.data, dip.enhance.gaussian(PICTURE, 5) > 100)
    assert (tuple(mask.scale), str(mask.units[0])) == ((2, 3), "micrometer")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\nlayers:", "  # é\t\n\n# mine\nlayers:").rstrip().encode(),
    ],
)
def test_it_means_the_same_from_any_editor(sample, reopen, save):
    sample.write_bytes(save(sample.read_text("utf-8")))
    check_sample(reopen(sample))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 3", "upgrade napari-dip"),
        ("enhance.gaussian", "os.system", "Unknown step"),
        ("sigma: 2.0", "sigmas: 2.0", "Did you mean 'sigma'"),
        ("sigma: 2.0", "sigma: -2", "sigma must be"),
        ("sigma: 2.0", "sigma: !!python/name:os.system ''", "not allowed"),
        ("sigma: 2.0", "sigma: {object: os.system, fields: {}}", "not one of"),
        ("{image: 2}", "{image: 4}", "No earlier step"),
        ("type: labels", "type: label", "Did you mean 'labels'"),
        ("colormap: magma", "colormap: lava-x", "not valid"),
        ("opacity:", "opaque:", "Unknown setting"),
        ("layers:", "layers: " + "x" * 2**20, "1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_name_their_line_and_add_nothing(sample, reopen, history, old, new, message):
    sample.write_text(sample.read_text("utf-8").replace(old, new, 1), "utf-8")
    assert reopen(sample) == []
    assert message in history.status.value
    assert ", line " in history.status.value or message == "1 MB"


def test_a_pickle_is_never_loaded(sample):
    np.save(next(sample.parent.glob("*.npy")), np.array([{}]), allow_pickle=True)
    with pytest.raises(dip.InputError, match="of numbers"):
        read_workspace(sample, dip.Picture)


def test_a_moved_or_changed_source_is_named_and_pointed_to(
    sample, reopen, history, model, wait, monkeypatch, tmp_path
):
    def point_to(path):
        assert "ramp.png" in history.status.value
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        history.locate.native.click()
        wait(history)

    moved = sample.with_name("ramp.png").rename(tmp_path / "other.png")
    assert reopen(sample) == []
    point_to(moved)
    check_sample(model.layers)
    Image.fromarray(~PICTURE).save(sample.with_name("ramp.png"))
    assert reopen(sample) == []
    assert "has changed" in history.status.value
    point_to(sample.with_name("ramp.png"))
    np.testing.assert_array_equal(model.layers[1].data, dip.enhance.gaussian(~PICTURE, 2))


def test_layers_of_every_kind_come_back(model, on_model, history, reopen, wait, tmp_path):
    dip.raw.write(tmp_path / "deep.raw", PICTURE.astype(np.uint16) * 99)
    [deep] = open_files(model, [tmp_path / "deep.raw"])
    deep.rotate, deep.units, deep.contrast_limits, deep.gamma = 20, "um", (10, 9000), 0.5
    widget = on_model(Dock, {"blur": Method("blur", dip.enhance.gaussian)})
    for _ in range(2):
        widget.run.native.click()
        wait(widget)
    widget.result.data[0, 0] += 1  # in the console, which napari cannot notice
    model.add_image(
        np.stack([PICTURE] * 3) / 7,
        colormap={"colors": ["red", "#123456"], "name": "mine"},
        visible=False,
    )
    model.add_labels(PICTURE // 50, colormap={None: "red", 0: "transparent"}).contour = 1
    model.add_points([[1, 2.5], [3, 4]], size=[2, 3], symbol="x", features={"note": ["a", "b"]})
    for layer, name in zip(model.layers, NAMES, strict=True):
        layer.name = name
    model.add_shapes([[[0, 0], [9, 9]]], name="box")
    model.add_points(name="none yet")
    before = [layer for layer in model.layers if layer.name != "box"]
    history.save_workspace(tmp_path / "all.yaml")
    wait(history)
    assert "run again: no." in history.status.value
    assert "Points: box." in history.status.value
    after = reopen(tmp_path / "all.yaml")
    shown = [
        "name",
        "visible",
        "contrast_limits",
        "gamma",
        "rotate",
        "units",
        "size",
        "symbol",
        "contour",
        "features",
    ]
    for old, new in zip(before, after, strict=True):
        np.testing.assert_array_equal(new.data, old.data, strict=True)
        for name in shown:
            np.testing.assert_array_equal(getattr(new, name, 0), getattr(old, name, 0), name)
        np.testing.assert_allclose(new.thumbnail, old.thumbnail, atol=1)
    assert ["dip" in layer.metadata for layer in after[:3]] == [False, True, False]


@pytest.mark.parametrize(
    "value",
    [
        *(None, True, 1e-300, float("inf"), "inf", (1, (2.5, "x")), [1, [2]], b"\0icc"),
        *({"map": 1}, {None: (0, 1)}, np.eye(2, dtype=np.float32), np.arange(99), np.empty((0, 2))),
        *(dip.geometry.Camera(position=(1, 2, 3)), dip.raw.Layout(3, 4, dtype="uint16")),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_come_back_exactly(tmp_path, value):
    back = from_stored(to_stored(value, tmp_path / "a.yaml"), tmp_path / "a.yaml")
    assert (type(back), repr(back)) == (type(value), repr(value))


def test_a_stack_of_files_is_named_and_not_copied(tmp_path, model, history, reopen, wait):
    frames = np.stack([PICTURE, PICTURE // 2])
    paths = [str(dip.raw.write(tmp_path / f"{n}.raw", frame)[0]) for n, frame in enumerate(frames)]
    layer = add_layer(model, layer_data(paths))
    inverted = call(dip.enhance.invert, image=read_layer(layer))
    write_script(inverted.node, inverted.data, tmp_path / "job.py")
    history.save_workspace(tmp_path / "job.yaml")
    wait(history)

    assert not list(tmp_path.glob("*.npy"))
    np.testing.assert_array_equal(runpy.run_path(tmp_path / "job.py")["result"], 255 - frames)
    np.testing.assert_array_equal(reopen(tmp_path / "job.yaml")[0].data, frames)
