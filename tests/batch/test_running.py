import os
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from skimage import data as pictures

import napari_dip as dip
from napari_dip.batch import read_image, run, stamps

GRAY = pictures.camera()[::8, ::6]
COLOR = pictures.astronaut()[::8, ::6]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def save(path, pixels=GRAY, **options):
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(pixels).save(path, **options)
    return path


def test_every_format_keeps_its_name_and_bad_files_are_named(recipe, folder, out, contents):
    dip.raw.write(folder / "a.raw", GRAY, spacing=(2, 3))
    dip.raw.write(folder / "a.rgb", COLOR, order="planar")
    tifffile.imwrite(folder / "b.TIF", np.stack([GRAY] * 3), photometric="minisblack")
    palette = Image.fromarray(COLOR).quantize(16)
    palette.save(folder / "c.png")
    turned = Image.Exif()
    turned[0x0112] = 6
    save(folder / "d.jpg", exif=turned)
    (folder / "bad.png").write_bytes(b"\x89PNG nothing")
    (folder / "notes.txt").write_text("no picture")
    before = contents(folder)

    report = run(recipe("halftone.ordered"), [folder, folder / "c.png", folder / "gone.png"], out)

    assert {Path(path).name for path in report.failed} == {"bad.png", "gone.png"}
    assert report.left_out == [str(folder / "notes.txt")]
    assert str(report).endswith("Left out 1 other file: notes.txt.")
    assert contents(folder) == before
    expected = {
        "a.raw": GRAY,
        "a.rgb": COLOR,
        "b.TIF": np.stack([GRAY] * 3),
        "c.png": np.asarray(palette.convert("RGB")),
        "d.png": np.rot90(np.asarray(Image.open(folder / "d.jpg")), -1),
    }
    assert set(contents(out)) == {*expected, "a.mhd", "a.rgb.mhd"}
    for name, source in expected.items():
        np.testing.assert_array_equal(read_image(out / name), dip.halftone.ordered(source))
    assert dip.raw.guess_layouts(out / "a.rgb")[0].layout.order == "planar"
    assert "ElementSpacing = 3" in (out / "a.mhd").read_text()


def test_a_second_run_does_only_what_is_missing_or_out_of_date(recipe, folder, out):
    def names_done(*steps):
        return [Path(path).stem for path in run(recipe(*steps), folder, out).done]

    for name in "abcd":
        save(folder / f"{name}.png")
    assert names_done("halftone.ordered") == ["a", "b", "c", "d"]
    assert names_done("halftone.ordered: {}  # the same") == []
    (out / "a.png").unlink()
    (out / "b.png").write_bytes(b"damaged")
    os.utime(save(folder / "c.png", ~GRAY), (1, 1))  # an older file, copied in
    assert names_done("halftone.ordered") == ["a", "b", "c"]
    assert names_done("halftone.ordered: {size: 2}") == ["a", "b", "c", "d"]


def test_a_stamp_of_version_1_is_still_read(tmp_path):
    (tmp_path / "a.png").write_bytes(b"abc")
    os.utime(tmp_path / "a.png", (2, 2))
    stamp = shutil.copy(Path(__file__).parent / "samples/stamp_v1.json", tmp_path)
    assert stamps.read_if_current(Path(stamp), "key", tmp_path) == ["a note"]
    assert stamps.read_if_current(Path(stamp), "other", tmp_path) is None


def test_inputs_are_never_replaced_and_no_output_is_shared(recipe, folder, out, tmp_path, contents):
    steps = recipe("halftone.ordered")
    for name in ("a.png", "a.jpg", "b.png"):
        save(folder / name)
    report = run(steps, folder, out)
    assert set(contents(out)) == {"b.png"}
    assert all("would both become a.png" in why for why in report.failed.values())

    before = contents(folder)
    (tmp_path / "link").symlink_to(folder)
    assert len(run(steps, folder, tmp_path / "link").failed) == 3
    assert contents(folder) == before

    (tmp_path / "b.png").symlink_to(out / "b.png")
    [why] = run(steps, tmp_path / "b.png", out).failed.values()
    assert "would replace an input" in why


def test_floats_are_rounded_for_png_and_clipping_is_reported(recipe, folder, out):
    source = save(folder / "a.png")
    assert not run(recipe("frequency.lowpass: {cutoff: 9}"), source, out).warnings
    expected = np.rint(dip.frequency.lowpass(GRAY, 9))
    np.testing.assert_array_equal(read_image(out / "a.png"), expected)
    assert "clipped" in run(recipe("frequency.highpass"), source, out).warnings[str(source)]
    assert not run(recipe("frequency.highpass"), source, out, format="tif").warnings
    np.testing.assert_array_equal(read_image(out / "a.tif"), dip.frequency.highpass(GRAY))


def test_measure_gives_one_csv_and_names_stay_text(recipe, folder, out, contents):
    dots = np.zeros((9, 9), np.uint8)
    dots[1, 1] = dots[5:7, 5:7] = 255
    save(folder / "=1+1.png", dots)
    save(folder / "none.png", dots * 0)
    tifffile.imwrite(folder / "stack.tif", np.stack([dots] * 2), photometric="minisblack")
    steps = recipe("morphology.binarize: {threshold: 9}", "morphology.label", "morphology.measure")
    table = pd.read_csv(run(steps, folder, out).table)
    assert set(contents(out)) == {"job.csv", "job-summary.csv"}
    summary = pd.read_csv(out / "job-summary.csv")
    assert list(summary["file"]) == ["'=1+1.png", "none.png", "stack.tif"]
    assert (list(summary["objects"]), set(summary["unit"])) == ([2, 0, 4], {"px"})
    assert list(table["file"]) == ["'=1+1.png"] * 2 + ["stack.tif"] * 4
    assert list(table["area"]) == [1, 4] * 3
    assert list(table["plane"][2:]) == [0, 0, 1, 1]

    (folder / "stack.tif").unlink()
    again = run(steps, folder, out)
    assert (len(again.skipped), len(pd.read_csv(again.table))) == (2, 2)


def test_a_mapped_stack_is_never_loaded_whole(recipe, folder, out):
    layout = dip.raw.Layout(1024, 1024, depth=400)
    with (folder / "big.raw").open("wb") as file:
        file.truncate(400 << 20)
    tracemalloc.start()
    report = run(recipe("halftone.threshold: {threshold: -1}"), folder, out, layout=layout)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert report.done
    assert peak < 200 << 20
    assert dip.raw.read(out / "big.raw")[::133].min() == 255
    (out / "big.raw").unlink()


def test_cancel_leaves_only_whole_files(recipe, many_files, out, contents):
    with dip.Monitor(lambda _: monitor.cancel()) as monitor, pytest.raises(dip.Canceled):
        run(recipe("halftone.ordered"), many_files, out)
    assert 0 < len(contents(out)) < 150
    assert len(run(recipe("halftone.ordered"), many_files, out).skipped) > 0
    assert not list(out.glob(".napari-dip/drafts*"))


def test_a_filter_that_overshoots_0_to_1_still_fills_a_png(recipe, folder, out):
    shares = (GRAY > 99).astype(np.float32)
    tifffile.imwrite(folder / "a.tif", shares)
    report = run(recipe("frequency.lowpass: {cutoff: 20, kind: ideal}"), folder, out, format="png")
    expected = np.rint(255 * dip.frequency.lowpass(shares, 20, "ideal")).clip(0, 255)
    np.testing.assert_array_equal(read_image(out / "a.png"), expected)
    assert "clipped" in report.warnings[str(folder / "a.tif")]


def test_the_points_of_pictures_and_stacks_share_their_columns(recipe, folder, out):
    dot = np.zeros((9, 9), np.uint8)
    dot[2, 5] = 255
    save(folder / "a.png", dot)
    tifffile.imwrite(folder / "b.tif", np.stack([dot] * 2), photometric="minisblack")
    table = pd.read_csv(run(recipe("morphology.centroids"), folder, out).table)
    assert table[["row", "col"]].to_numpy().tolist() == [[2, 5]] * 3
    assert list(table["axis_0"][1:]) == [0, 1]


@pytest.mark.parametrize("format", ["png", "tiff", "jpeg"])
def test_outputs_keep_the_resolution(recipe, folder, out, format):
    turned = Image.Exif()
    turned[0x0112] = 6
    save(folder / "a.png", dpi=(600, 300))
    save(folder / "b.tif", COLOR, dpi=(600, 300), compression="tiff_lzw")
    save(folder / "c.jpg", dpi=(300, 600), exif=turned)
    report = run(recipe("halftone.ordered"), folder, out, format=format)
    assert len(report.done) == 3
    for path in out.glob("[abc].*"):
        with Image.open(path) as picture:
            assert tuple(map(float, picture.info["dpi"])) == pytest.approx((600, 300), abs=0.01)


def test_patterns_and_folders_as_people_name_them(recipe, tmp_path, out, monkeypatch):
    scans, steps = tmp_path / "scans [2024]", recipe("halftone.ordered")
    top = save(scans / "a.png")
    (scans / "old.raw").mkdir()
    deep = save(scans / "old.raw/deep/b.png")
    assert run(steps, scans, out).failed == {}
    assert run(steps, scans / "*.png", out).skipped == [str(top)]
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    report = run(steps, "~/scans [2024]/**/*.png", "~/out")
    assert (report.skipped, report.done) == ([str(top)], [str(deep)])
    with pytest.raises(ValueError, match="subfolders, give a pattern"):
        run(steps, scans / "old.raw", out)


def test_files_that_cannot_run_say_what_helps(recipe, folder, out):
    (folder / "flat.raw").write_bytes(bytes(4096))
    [why] = run(recipe("halftone.ordered"), folder, out).failed.values()
    assert "--width and --height" in why


def test_a_long_series_of_files_is_read_lazily(folder, monkeypatch):
    paths = [save(folder / "a.png"), save(folder / "b.png", ~GRAY), save(folder / "c.png", COLOR)]
    with pytest.raises(ValueError, match=r"c\.png is uint8 of shape .* make no stack"):
        read_image(paths)
    monkeypatch.setattr("napari_dip.files.reading.LAZY_FROM_BYTES", 0)
    series = read_image(paths)
    np.testing.assert_array_equal(series[:2].compute(), [GRAY, ~GRAY])
    with pytest.raises(ValueError, match="make no stack"):
        series[2].compute()
