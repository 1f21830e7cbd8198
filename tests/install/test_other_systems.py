"""What Windows and network drives refuse, played out on whichever system runs the tests."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import napari_dip as dip
from napari_dip._core import files
from napari_dip.batch import processes

OLDER = np.arange(24, dtype=np.uint8).reshape(4, 6)


def refuse(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def in_use(monkeypatch):
    """Plays Windows. Maps a file's name to how many more times replacing it is refused."""
    refusals, replace = {}, Path.replace

    def replace_unless_open(draft, target):
        refusals[target.name] = refusals.get(target.name, 0) - 1
        return refuse() if refusals[target.name] >= 0 else replace(draft, target)

    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    monkeypatch.setattr(files, "_PAUSES", [0] * len(files._PAUSES))
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    return refusals


def recipe_of(step):
    return dip.batch.Recipe.parse(f"version: 1\nsteps: [{step}]")


def test_a_file_in_use_keeps_its_own_header(tmp_path, in_use):
    written = dip.raw.write(tmp_path / "mapped.raw", OLDER)
    in_use["mapped.raw"] = 99
    with pytest.raises(PermissionError, match=r"Cannot save .*mapped\.raw: it is open in a layer"):
        dip.raw.write(written[0], OLDER.T)
    np.testing.assert_array_equal(dip.raw.read(written[0]), OLDER)
    assert set(tmp_path.iterdir()) == set(written)


def test_saving_and_running_work_where_modes_cannot_be_set(tmp_path, monkeypatch):
    source, _ = dip.raw.write(tmp_path / "ramp.raw", OLDER)
    recipe = tmp_path / "recipe.yaml"
    recipe.write_text("version: 1\nsteps:\n  - halftone.threshold: {}\n", encoding="utf-8")
    monkeypatch.setattr(os, "chmod", refuse)
    dip.raw.write(source, 10 * OLDER)
    assert not dip.batch.run(recipe, [source], tmp_path / "out").failed
    result = dip.raw.read(tmp_path / "out/ramp.raw")
    np.testing.assert_array_equal(result, dip.halftone.threshold(10 * OLDER))


def test_a_save_outlasts_a_virus_scanner(tmp_path, in_use):
    in_use["new.png"] = 3
    dip.files.write(tmp_path / "new.png", OLDER)
    np.testing.assert_array_equal(dip.files.read(tmp_path / "new.png"), OLDER)


def test_a_runs_output_in_use_keeps_its_own_header(tmp_path, in_use):
    source, _ = dip.raw.write(tmp_path / "a.raw", OLDER.T)
    (out := tmp_path / "out").mkdir()
    dip.raw.write(out / "a.raw", OLDER)
    in_use["a.raw"] = 99
    [cause] = dip.batch.run(recipe_of("to_gray"), source, out).failed.values()
    assert f"{out / 'a.raw'}: it is open" in cause
    np.testing.assert_array_equal(dip.raw.read(out / "a.raw"), OLDER)


def test_a_table_that_a_spreadsheet_holds_is_named(tmp_path, in_use):
    source, _ = dip.raw.write(tmp_path / "a.raw", OLDER)
    recipe = recipe_of("enhance.estimate_noise")
    in_use[f"{recipe.name}.csv"] = 99
    with pytest.raises(PermissionError, match=r"\.csv: it is open .* another program; close it"):
        dip.batch.run(recipe, source, tmp_path / "out")


@pytest.mark.usefixtures("in_use")
def test_names_that_windows_reserves_are_refused(tmp_path):
    for name in ["nul.png", "Aux.raw", "COM1.v2.tif", "con .png", "at 12:30.png", "why?.raw"]:
        with pytest.raises(OSError, match=r"Windows does not allow .* choose another name"):
            dip.files.write(tmp_path / name, OLDER)
    assert not list(tmp_path.iterdir())
    for name in ["null.png", "console.raw", "com10.tif", "a.aux.png"]:
        assert dip.files.write(tmp_path / name, OLDER)[0].is_file()


def test_a_header_stays_ours_when_its_file_is_respelled(tmp_path):
    data, header = dip.raw.write(tmp_path / "photo.raw", OLDER)
    for path in (data, header):
        if not (respelled := path.with_stem("Photo")).exists():  # where letter case counts
            respelled.hardlink_to(path)
    written = dip.raw.write(tmp_path / "Photo.raw", OLDER.T)
    assert written[1].name == "Photo.mhd"


def test_no_input_is_replaced_through_another_spelling_of_its_folder(tmp_path, monkeypatch):
    (tmp_path / "scans").mkdir()
    [source] = dip.files.write(tmp_path / "scans/a.png", OLDER)
    if not (out := tmp_path / "Scans").exists():
        out.symlink_to(source.parent)
    monkeypatch.setattr(os.path, "realpath", os.path.abspath)  # on macOS it keeps the spelling
    [cause] = dip.batch.run(recipe_of("enhance.invert"), source, out).failed.values()
    assert "would replace an input" in cause


def test_redirected_output_survives_a_code_page(tmp_path):
    dip.raw.write(tmp_path / "写真.raw", OLDER)
    settings = os.environ | {"PYTHONIOENCODING": "cp1251:surrogateescape"}  # as Windows has it
    command = [sys.executable, "-m", "napari_dip.cli", "info", tmp_path / "写真.raw"]
    assert b"??.raw" in subprocess.check_output(command, env=settings)


def test_a_runs_process_leaves_standard_input_free():
    process = processes._Process()
    try:
        process._send(os.read, 0, 1)  # from the pipe of requests, this would wait forever
        assert processes._decoded(process._replies.get(timeout=120)) == b""
    finally:
        process.end()
