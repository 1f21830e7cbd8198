"""What Windows and network drives refuse, played out on whichever system runs the tests."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

import napari_dip as dip

OLDER = np.arange(24, dtype=np.uint8).reshape(4, 6)


def refuse(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_a_file_in_use_keeps_its_own_header(tmp_path, monkeypatch):
    written = dip.raw.write(tmp_path / "mapped.raw", OLDER)
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda draft, to: refuse() if to.suffix == ".raw" else replace(draft, to)
    )
    with pytest.raises(PermissionError, match=r"Cannot save .*mapped\.raw: .* choose another name"):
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
