"""Every operation gives the same pixels and metadata in Python, in a run and in the viewer."""

import dataclasses
from typing import get_origin

import numpy as np
import pandas as pd
import pytest
import yaml
from skimage import data as pictures

import napari_dip as dip
from napari_dip._core.parameters import Role
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.viewer.dock.sources import read_layer
from napari_dip.viewer.history import History
from napari_dip.viewer.reader import open_files
from tests.test_sweep import DECLARED, FIRST, NAMES, PLANE_BY_PLANE, arguments_for

PLANES = pictures.camera()[:480:4, 40:472:3].reshape(3, 40, 4, 36).swapaxes(1, 2)
INPUTS = {
    "hyperstack": dip.Picture(
        PLANES.reshape(2, 3, 2, 40, 36) * np.uint16(200),
        axes="TZCYX",
        spacing=(30, 2, 1, 0.25, 0.5),
        unit="µm",
        origin=(0, 4, 0, 10, 20),
        channels=("DNA", "GFP"),
    ),
    "mask": dip.Picture(PLANES[1, 1] > 100, spacing=(0.25, 0.5), unit="mm", dpi=(300, 150)),
}
METADATA = ("axes", "rgb", "unit", "channels", "unknown_steps", "labels")
# They give a model and scores, which no run saves.
STEPS = [name for name in NAMES if name not in ("edges.train_structured_edges", "edges.evaluate")]
CASES = [(name, False) for name in STEPS]
CASES += [(name, True) for name in STEPS if "volume" in DECLARED[name].parameters]


def as_written(value, parameter, folder):
    """Spells an argument for a recipe, with a further picture as a file."""
    if isinstance(value, dict):
        return {key: as_written(item, parameter, folder) for key, item in value.items()}
    if parameter.kind.holds_pictures:
        np.save(folder / f"{parameter.name}.npy", value)
        return f"{parameter.name}.npy"
    if dataclasses.is_dataclass(value):
        return {"density": value.density, "shape": list(value.shape)}
    return np.asarray(value).tolist()


def part_of(name):
    base = DECLARED[name].result.base
    if dataclasses.is_dataclass(base):
        return dataclasses.fields(base)[0].name
    return 0 if get_origin(base) is tuple else None


def assert_alike(found, expected):
    np.testing.assert_array_equal(found.pixels, expected.pixels, strict=True)
    assert [getattr(found, n) for n in METADATA] == [getattr(expected, n) for n in METADATA]
    for name in ("spacing", "origin", "dpi"):
        np.testing.assert_allclose(getattr(found, name) or 0, getattr(expected, name) or 0, 1e-9)


@pytest.mark.filterwarnings("ignore::napari_dip.InputWarning")
@pytest.mark.parametrize("kind", INPUTS)
def test_every_operation(kind, model, on_model, wait, tmp_path, subtests):
    dip.files.write(tmp_path / "in.tif", INPUTS[kind])
    [layer], history = open_files(model, [tmp_path / "in.tif"]), on_model(History)
    layer.visible = False

    def in_viewer():
        model.layers.selection.active = layer
        history.open_recipe(tmp_path / "r.yaml")
        wait(history)
        return model.layers[-1]

    done = 0
    for name, volume in CASES:
        with subtests.test(name, volume=volume):
            done += check(name, volume, INPUTS[kind], tmp_path, in_viewer, history)
        for added in model.layers[1:]:
            model.layers.remove(added)
    assert done > 0.85 * len(CASES)  # and the others are refused alike


def check(name, volume, source, folder, in_viewer, history):
    function, parameters, part = (
        dip.batch.operations()[name],
        DECLARED[name].parameters,
        part_of(name),
    )
    arguments = arguments_for(name, source.pixels, None) | ({"volume": True} if volume else {})
    arguments.pop("value_range", None)
    written = {key: as_written(v, parameters[key], folder) for key, v in arguments.items()}
    is_list = FIRST[name].kind.role is None
    step = {name: written | ({FIRST[name].name: ["input", "input"]} if is_list else {})}
    step |= {} if part is None else {"pick": part}
    steps = [step] if is_list else [{"geometry.flip": {"axis": "vertical"}}, step]
    (folder / "r.yaml").write_text(yaml.safe_dump({"version": 3, "steps": steps}))
    report = dip.batch.run(folder / "r.yaml", folder / "in.tif", folder / "out", compact=False)
    picture = dip.geometry.flip(source, "vertical")
    try:
        expected = function([source, source] if is_list else picture, **arguments)
    except dip.InputError as error:
        expected = str(error)
    if isinstance(expected, str):
        in_viewer()
        assert [*report.failed.values(), history.status.value] == [expected] * 2
        return False
    expected = expected if part is None else expected[0] if part == 0 else getattr(expected, part)

    if isinstance(expected, dip.Picture):
        assert_alike(read_layer(in_viewer()).picture, expected)
        if name != "halftone.plates" and name != "panel.render":  # they are saved for a device
            saved = dip.files.read_picture(folder / "out/in.tif")
            is_bits = name == "halftone.screen" or (expected.rgb and expected.pixels.dtype == bool)
            assert_alike(saved.with_pixels(expected.pixels) if is_bits else saved, expected)
            np.testing.assert_array_equal(saved.pixels != 0, expected.pixels != 0)
        if name in PLANE_BY_PLANE and not volume:
            assert (expected.axes, expected.channels) == (source.axes, source.channels)
            assert expected.spacing[:-2] == source.spacing[:-2]
            known = {"value_range": picture.value_range, "spacing": picture.spacing}
            known = {key: value for key, value in known.items() if key in parameters}
            np.testing.assert_array_equal(expected, function(picture.pixels, **known, **arguments))
    elif isinstance(expected, pd.DataFrame):
        table = Evaluator().value(in_viewer().metadata["dip_table"])
        pd.testing.assert_frame_equal(table, expected)
        saved = pd.read_csv(report.table)[expected.columns]
        pd.testing.assert_frame_equal(saved, expected.reset_index(drop=True), check_dtype=False)
    elif DECLARED[name].result.role is Role.POINTS:
        np.testing.assert_array_equal(in_viewer().data, expected)
        np.testing.assert_allclose(pd.read_csv(report.table)["col"].astype(float), expected[:, -1])
    elif part is None:
        np.testing.assert_allclose(pd.read_csv(report.table).iloc[:, 1:].squeeze(), expected)
    return True
