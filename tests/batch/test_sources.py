"""The further files of a recipe, and tables of pictures whose axes have meanings."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import napari_dip as dip
from napari_dip.batch import Recipe, run
from napari_dip.files import Picture, read_picture, write
from napari_dip.pipeline import sources

SPOT = np.pad(np.ones((3, 4), np.uint8), ((1, 6), (1, 7)))
PAIRED = "morphology.measure: {image: {paired: [_dna, _gfp]}}"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def steps(*lines, version=3, top=""):
    return Recipe.parse(f"version: {version}\n{top}\nsteps:\n" + "".join(f"- {s}\n" for s in lines))


def causes(messages):
    return {Path(path).name: text for path, text in messages.items()}


def test_version_3_still_opens():
    (SPOT * np.uint16(900)).tofile("in/a_dna.raw")
    (SPOT[::-1] * np.uint16(1234)).tofile("in/a_gfp.raw")
    report = run(Path(__file__).parent / "samples/recipe_v3.yaml", "in", "out")
    [row] = pd.read_csv(report.table).itertuples()
    assert (row.label, row.perimeter, row.unit, row.mean_intensity) == (7, 19, "µm", 1234)
    assert "same recipe_v3_markers.pgm for every file" in causes(report.warnings)["a_dna.raw"]


def test_each_input_has_its_own_partner():
    for name, tone in {
        "a_dna": 1,
        "a_gfp": 50,
        "b_dna": 1,
        "b_gfp": 200,
        "c_dna": 1,
        "d": 1,
    }.items():
        write(f"in/{name}.png", SPOT * tone)
    report = run(steps(PAIRED), "in", "out")
    table = pd.read_csv(report.table)
    assert dict(zip(table["file"], table["mean_intensity"], strict=True)) == {
        "a_dna.png": 50,
        "b_dna.png": 200,
    }
    failed = causes(report.failed)
    assert list(failed) == ["c_dna.png", "d.png"]
    assert "c_gfp.png" in failed["c_dna.png"]
    assert "no '_dna'" in failed["d.png"]

    write("in/b_gfp.png", SPOT * 7)
    os.utime("in/b_gfp.png", (1, 1))
    report = run(steps(PAIRED), "in", "out")
    assert (len(report.done), pd.read_csv(report.table)["mean_intensity"][1]) == (1, 7)
    assert steps(PAIRED).apply(read_picture("in/a_dna.png"))["mean_intensity"].item() == 50
    with pytest.raises(dip.InputError, match="picture from a file"):
        steps(PAIRED)(SPOT)


def test_no_output_replaces_a_partner():
    write("in/a.bmp", SPOT)
    write("in/a.png", SPOT * 9)
    recipe = steps("enhance.match_histogram: {reference: {paired: [.bmp, .png]}}")
    assert "replace an input" in causes(run(recipe, "in", "in", format="png").failed)["a.bmp"]
    assert read_picture("in/a.png").pixels.max() == 9


@pytest.mark.parametrize("pair", ["_dna", "[_dna]", "[1, 2]", "[a, a]", "['', a]"])
def test_a_wrong_pair_gets_its_line(pair):
    with pytest.raises(dip.InputError, match=r"line 4: `paired` needs"):
        steps(f"morphology.measure: {{image: {{paired: {pair}}}}}")


@pytest.mark.parametrize(
    ("name", "partner", "pair"),
    [
        ("a_dna.tif", "a_gfp.tif", ("_dna", "_gfp")),
        ("dna-07.tif", "gfp-07.tif", ("dna", "gfp")),
        ("plate_D03f00d0.tif", "plate_D03f00d1.tif", ("d0", "d1")),
        ("Channel 1-01-A-01.tif", "Channel 2-01-A-01.tif", ("Channel 1", "Channel 2")),
        ("x_w1_w1.tif", "x_w2_w1.tif", ("x_w1", "x_w2")),
        ("a.png", "a_mask.png", (".png", "_mask.png")),
        ("a_dna.tif", "a_mask.png", ("_dna.tif", "_mask.png")),
        ("a_dna.tif", "b_gfp.tif", None),
        ("photo.png", "logo.png", None),
        ("one/a_dna.tif", "two/a_gfp.tif", None),
    ],
)
def test_names_that_differ_in_one_part(name, partner, pair):
    assert sources.pair_between(Path(name), Path(partner)) == pair


def test_a_fixed_picture_is_read_once_for_a_run(monkeypatch):
    for number in range(4):
        write(f"in/{number}.png", SPOT)
    write("flat.png", SPOT * 3)
    read = []
    monkeypatch.setattr(
        sources,
        "read_picture",
        lambda path, *more: read.append(path.name) or read_picture(path, *more),
    )
    recipe = steps("morphology.measure: {image: flat.png}")
    report = run(recipe, "in", "out")
    assert (read.count("flat.png"), len(report.done), report.warnings) == (1, 4, {})
    write("flat.png", SPOT * 4)
    assert recipe(SPOT)["mean_intensity"].item() == 4


def test_a_recipes_layout_yields_to_a_header_a_name_and_a_flag():
    noise = np.random.default_rng(0).integers(0, 256, (48, 64), np.uint8)
    ramp = np.add.outer(np.arange(64), np.arange(48)).astype(np.uint8)
    noise.tofile("in/plain.raw")
    ramp.tofile("in/named_48x64.raw")
    write("in/described.raw", noise.T)
    recipe = steps("enhance.invert", top="layout: {width: 64, height: 48}")
    report = run(recipe, "in", "out", format="png")
    shapes = {path.stem: read_picture(path).pixels.shape for path in Path("out").glob("*.png")}
    assert shapes == {"plain": (48, 64), "named_48x64": (64, 48), "described": (64, 48)}
    assert list(causes(report.warnings)) == ["named_48x64.raw"]
    run(recipe, "in/plain.raw", "out", format="png", layout={"width": 96, "height": 32})
    assert read_picture("out/plain.png").pixels.shape == (32, 96)
    run(steps("to_gray", top="layout: {width: 64, height: 6, depth: 2}"), "in/plain.raw", "out")
    assert read_picture("out/plain.raw").pixels.shape == (8, 6, 64)


@pytest.mark.parametrize(
    ("version", "objects", "unit"), [(1, [3, 1], "px"), (2, [3, 1], "px"), (3, [1, 0, 2, 1], "µm")]
)
def test_summaries_and_units_by_version(version, objects, unit):
    masks = np.array([[SPOT, 0 * SPOT], [SPOT | SPOT[::-1], SPOT]])
    write("in/a.tif", Picture(masks, axes="TCYX", spacing=(2, 2), unit="µm", channels=["a", "b"]))
    summary = pd.read_csv(run(steps("morphology.measure", version=version), "in", "out").summary)
    assert (summary["objects"].tolist(), set(summary["unit"])) == (objects, {unit})
    assert summary["channel"].tolist() == ["a", "b"] * (len(objects) // 2)
    report = run(steps("morphology.centroids", version=version), "in", "out")
    assert pd.read_csv(report.summary)["rows"].tolist() == objects
    assert pd.read_csv(report.table)["channel"].tolist() == ["a", "a", "a", "b"]


def test_old_recipes_still_measure_frames_as_columns():
    write("series.tif", Picture(np.stack([SPOT * 5, SPOT * 6]), axes="TYX"))
    old, new = (steps("morphology.measure: {image: series.tif}", version=v) for v in (2, 3))
    assert old(SPOT).filter(like="mean_intensity").to_numpy().tolist() == [[5, 6]]
    assert new(SPOT)[["mean_intensity", "t"]].to_numpy().tolist() == [[5, 0], [6, 1]]


def test_a_picked_number_is_no_picture_to_save():
    write("in/a.png", SPOT)
    report = run(steps("{edges.canny_thresholds: {}, pick: 0}"), "in", "out")
    assert ("no picture" in causes(report.failed)["a.png"], report.tracebacks) == (True, {})
