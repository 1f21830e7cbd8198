import io
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import napari_dip as dip
from napari_dip.cli import app, main

NOISE = np.random.default_rng(0).integers(0, 256, (30, 50), np.uint8)


def test_a_bad_file_is_named_and_the_rest_go_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.yaml").write_text("version: 1\nsteps: [halftone.ordered]")
    (tmp_path / "empty.raw").touch()
    NOISE.tofile("good.raw")
    line = "run r.yaml empty.raw good.raw --out out --format png --width 50 --height 30"
    outcome = CliRunner().invoke(app, line)
    assert outcome.exit_code == 1
    assert "empty.raw" in outcome.stderr
    assert "1 done, 0 up to date, 1 failed" in outcome.stdout
    np.testing.assert_array_equal(dip.batch.read_image("out/good.png"), dip.halftone.ordered(NOISE))
    again = CliRunner().invoke(app, line.replace("empty.raw ", ""))
    assert (again.exit_code, again.stdout) == (0, "0 done, 1 up to date, 0 failed.\n")


def test_a_bad_recipe_stops_before_any_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.yaml").write_text("version: 1\nsteps: [halftone.orderd]")
    outcome = CliRunner().invoke(app, "run r.yaml a.png --out out")
    assert outcome.exit_code == 1
    assert "line 2" in outcome.stderr
    assert not (tmp_path / "out").exists()


def test_output_survives_a_code_page_without_our_signs(tmp_path, monkeypatch):
    dip.raw.write(tmp_path / "a.raw", NOISE)
    redirected = io.TextIOWrapper(io.BytesIO(), "cp1251")
    monkeypatch.setattr(sys, "stdout", redirected)
    monkeypatch.setattr(sys, "argv", ["napari-dip", "info", str(tmp_path / "a.raw")])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert b"50?30 gray" in redirected.buffer.getvalue()
