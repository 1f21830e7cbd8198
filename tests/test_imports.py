import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import napari_dip", {"numba", "qtpy", "PyQt6", "PySide6", "napari"}),
        ("import napari_dip; napari_dip.halftone.ordered", {"napari", "qtpy", "pandas", "dask"}),
    ],
)
def test_imports_stay_light(code, absent):
    listing = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", listing], text=True).split()
    assert "napari_dip" in loaded
    assert not absent & set(loaded)
