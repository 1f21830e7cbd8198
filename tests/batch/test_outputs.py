"""What a run's files hold, and what it says about them."""

import csv
import io
import os
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pandas as pd
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image, ImageCms
from skimage import data as samples
from typer.testing import CliRunner

import napari_dip as dip
from napari_dip.batch import Recipe, run
from napari_dip.cli import app
from napari_dip.files import Picture, read, read_picture, write

GRAY, COLOR = samples.camera()[::8, ::8], samples.astronaut()[::8, ::8]
DOTS = np.kron(np.eye(3, dtype=np.uint8)[::2], np.full((4, 4), 255, np.uint8))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def command(line):
    return CliRunner().invoke(app, line, catch_exceptions=False)


def test_every_format_in_a_folder_is_done(recipe):
    for name in ("a.bmp", "b.pgm", "c.webp", "d.gif"):
        Image.fromarray(GRAY).save(f"in/{name}")
    np.save("in/e.npy", GRAY)
    for name in ("f.mha", "g.nrrd"):
        sitk.WriteImage(sitk.GetImageFromArray(GRAY), f"in/{name}", useCompression=True)
    Path("in/h.hdr").write_text("ENVI\nsamples = 64\nlines = 64\nbands = 1\ndata type = 1\n")
    GRAY.tofile("in/h.img")
    report = run(recipe("halftone.ordered"), "in", "out")
    assert (report.failed, report.left_out) == ({}, [])
    for name in ("a.bmp", "b.pgm", "d.png", "e.tif", "f.raw", "g.raw", "h.img"):
        np.testing.assert_array_equal(read(f"out/{name}"), dip.halftone.ordered(GRAY))
    assert read("out/c.png").shape == (64, 64, 3)


def test_flags_for_range_bits_and_resolution(recipe):
    write("in/a.png", GRAY)
    command(f"run {recipe('frequency.highpass')} in -o out --format raw --range auto")
    exact = dip.frequency.highpass(GRAY).ravel()
    expected = 255 * (exact - exact.min()) / np.ptp(exact)
    np.testing.assert_allclose(np.fromfile("out/a.raw", np.uint8), expected, atol=0.51)
    for flags, mode in (("", "L"), ("--compact", "1")):  # the flag alone makes it out of date
        command(f"run {recipe('halftone.ordered')} in -o out --dpi 600 {flags}")
        with Image.open("out/a.png") as saved:
            assert (saved.mode, round(saved.info["dpi"][0])) == (mode, 600)
    assert "takes auto, or two numbers" in command("convert in/a.png b.png --range 9").stderr


@pytest.mark.parametrize("format", ["png", "jpeg"])
def test_black_and_white_reach_the_file(recipe, format):
    write("in/deep.tif", COLOR.astype(np.uint16) * 257)
    write("in/dark.png", np.ones((16, 16), np.uint8))
    write("in/night.tif", np.full((16, 16), 250, np.uint16))
    run(recipe("geometry.flip: {axis: horizontal}"), "in/night.tif", "flipped", format=format)
    assert cv2.imread(str(next(Path("flipped").glob("night.*")))).max() <= 1
    assert not run(recipe("frequency.lowpass: {cutoff: 9}"), "in", "out", format=format).failed
    dark, deep = (cv2.imread(str(path)) for path in sorted(Path("out").glob("d*")))
    assert dark.max() == 1
    assert deep.mean() == pytest.approx(COLOR.mean(), abs=1)


def test_a_png_is_as_deep_as_its_source(recipe):
    write("in/a.png", GRAY)
    write("in/b.png", GRAY.astype(np.uint16) * 257)
    run(recipe("edges.sobel"), "in", "out")
    np.testing.assert_allclose(read("out/b.png") / 257, read("out/a.png"), atol=0.51)


def test_a_stack_that_shrinks_during_a_run_fails_alone(recipe, monkeypatch):
    def read_then_shrink(path, layout):
        picture = read_picture(path, layout)
        os.truncate(path, 300)
        return picture

    write("in/a.tif", np.stack([GRAY] * 5))
    monkeypatch.setattr("napari_dip.files.tiff_reading.MAP_FROM_BYTES", 0)
    monkeypatch.setattr("napari_dip.pipeline.sources.read_picture", read_then_shrink)
    [why] = run(recipe("halftone.ordered"), "in", "out").failed.values()
    assert "has shrunk" in why
    assert not Path("out/a.tif").exists()


def test_pixel_size_origin_and_dpi_follow_the_steps(recipe):
    stack = np.stack([GRAY] * 2)
    write("in/a.tif", Picture(stack, False, "ZYX", (2, 0.5, 0.25), "µm", origin=(0, 10, 20)))
    write("in/b.png", Picture(GRAY, dpi=(600, 300)))
    crop = "geometry.crop: {top: 4, left: 8, height: 32, width: 32}"
    assert not run(recipe(crop, "geometry.resize: {shape: [16, 8]}"), "in", "out").failed
    result = read_picture("out/a.tif")
    assert (result.axes, result.spacing, result.unit) == ("ZYX", (2, 1, 1), "µm")
    assert result.origin == (0, 10 + 4.5 * 0.5, 20 + 9.5 * 0.25)
    assert read_picture("out/b.png").dpi == (150, 150)


def test_a_profile_is_kept_with_the_colors_and_applied_before_a_halftone(recipe):
    profile = imagecodecs.cms_profile("adobergb")
    write("in/a.png", Picture(COLOR, icc=profile))
    run(recipe("geometry.flip: {axis: horizontal}"), "in", "out")
    assert read_picture("out/a.png").icc == profile
    run(recipe("halftone.ordered"), "in", "out")
    seen = ImageCms.profileToProfile(
        Image.fromarray(COLOR), io.BytesIO(profile), ImageCms.createProfile("sRGB")
    )
    assert read_picture("out/a.png").icc is None
    np.testing.assert_array_equal(read("out/a.png"), dip.halftone.ordered(seen))


def test_no_file_of_another_is_replaced(recipe):
    write("in/a.raw", GRAY)
    write("in/b.png", GRAY)
    Path("out").mkdir()
    sitk.WriteImage(sitk.GetImageFromArray(DOTS), "out/a.mha")
    theirs = Path("out/a.mha").rename("out/a.mhd").read_bytes()
    Path("out/b.png").write_text("mine")
    Path("out/b.png").chmod(0o444)
    [why] = run(recipe("halftone.ordered"), "in", "out").failed.values()
    assert "b.png: it is read-only" in why
    assert (Path("out/a.mhd").read_bytes(), Path("out/b.png").read_text()) == (theirs, "mine")
    np.testing.assert_array_equal(read("out/a.raw.mhd"), dip.halftone.ordered(GRAY))


def test_a_stamp_notices_code_and_the_data_behind_a_side_file(recipe, monkeypatch):
    write("in/a.png", GRAY)
    write("logo.raw", DOTS)
    steps = recipe("geometry.overlay: {top: logo.mhd, corners: [[0, 0], [0, 9], [9, 9], [9, 0]]}")
    assert run(steps, "in", "out").done
    assert run(steps, "in", "out").skipped
    (~DOTS).tofile("logo.raw")
    os.utime("logo.raw", (1, 1))
    assert run(steps, "in", "out").done
    monkeypatch.setattr("napari_dip._core.fingerprint.of_package", lambda folder: "edited")
    assert run(steps, "in", "out").done


@pytest.mark.skipif(os.name == "nt", reason="Windows allows none of these names")
def test_no_name_breaks_a_row(recipe):
    names = ["a\r=1.png", "b\n.png", 'c,".png', "d\r\n.png", "e\u2028.png"]
    for name in [*names, os.fsdecode(b"f\xff.png")]:
        write(f"in/{name}", DOTS)
    report = run(recipe("morphology.label", "morphology.measure"), "in", "out")
    with report.summary.open(encoding="utf-8", newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["file", *names, "f\\udcff.png"]
    assert len(pd.read_csv(report.table)) == 12


def test_a_summary_has_each_files_unit():
    write("in/a.tif", Picture(DOTS, spacing=(0.5, 0.5), unit="µm"))
    write("in/b.tif", Picture(0 * DOTS, spacing=(2, 2), unit="mm"))
    steps = "version: 2\nspacing: file\nsteps: [morphology.label, morphology.measure]"
    report = run(Recipe.parse(steps), "in", "out")
    summary = pd.read_csv(report.summary)
    assert summary[["objects", "unit"]].to_numpy().tolist() == [[2, "µm"], [0, "mm"]]
    assert list(pd.read_csv(report.table)["area"]) == [4, 4]


def test_a_steps_warning_goes_to_its_file(recipe):
    write("in/a.tif", GRAY.astype(np.uint16) * 257)
    report = run(recipe("morphology.binarize: {threshold: 1000}"), "in", "out")
    assert "1000" in report.warnings[report.done[0]]


def test_a_bug_is_named_as_one_and_its_traceback_is_kept(recipe, monkeypatch, tmp_path):
    def broken(*_):
        raise ValueError("x" * 100_000)

    write("in/a.png", GRAY)
    monkeypatch.setattr("napari_dip.files.photo_writing.write_png", broken)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for line in (f"run {recipe('halftone.ordered')} in -o out", "convert in/a.png b.png"):
        outcome = command(line)
        assert outcome.exit_code == 1
        assert "This is a bug" in outcome.stderr
        assert len(outcome.stderr) < 2000
        kept = outcome.stderr.rpartition("the traceback is in ")[2].rstrip(")\n")
        assert "in broken" in Path(kept).read_text()


def test_a_folder_of_photos_becomes_panel_files(recipe):
    write("in/my photo.jpg", COLOR)
    steps = recipe("panel.render: {panel: spectra6-7.3}")
    for flags in ("", "--format bin", "--format h"):
        assert command(f"run {steps} in -o out {flags}").exit_code == 0
    with Image.open("out/my photo.png") as saved:
        assert saved.mode == "P"
        packed = dip.panel.pack(np.asarray(saved.convert("RGB")), "spectra6-7.3")
    assert Path("out/my photo.bin").read_bytes() == packed
    assert "my_photo" in Path("out/my photo.h").read_text()
    with pytest.raises(dip.InputError, match=r"ends in panel\.render"):
        run(recipe("halftone.ordered"), "in", "out", format="bin")


def test_plates_are_1_bit_tiffs_with_their_resolution(recipe):
    write("in/a.png", COLOR)
    assert not run(recipe("halftone.plates: {dpi: 600}"), "in", "out").failed
    assert not run(recipe("to_gray", "halftone.screen: {dpi: 600}"), "in", "out").failed
    for ink in ("-cyan", "-magenta", "-yellow", "-black", ""):
        with tifffile.TiffFile(f"out/a{ink}.tif") as tiff:
            page = tiff.pages[0]
            assert (page.bitspersample, page.compression, page.resolution) == (1, 4, (600, 600))
