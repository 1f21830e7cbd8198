import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

import napari_dip as dip
from napari_dip._core import pool

os.environ["NAPARI_DIP_WARM_UP"] = "0"  # tests compile what they need themselves

# Seeded and quick; the first example may compile a kernel, so there is no deadline.
settings.register_profile("dip", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("dip")


@pytest.fixture(scope="session")
def data():
    """The folder of real inputs, which are other people's and not part of the project."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("NAPARI_DIP_DATA") or beside_checkout)
    if not (folder / "raw").is_dir():
        message = f"No real test data in {folder}; set NAPARI_DIP_DATA to its folder."
        (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(message)
    return folder


@pytest.fixture(autouse=True)
def quick_collections(request):
    """napari collects garbage for each layer removed, so hide all that earlier tests loaded."""
    if {"make_napari_viewer", "viewer"} & set(request.fixturenames):
        gc.collect()
        gc.freeze()


@pytest.fixture(params=[1, 7])
def threads(request, monkeypatch):
    """Runs a test whole, and again with even small pictures cut into seven bands."""
    monkeypatch.setattr(pool, "MIN_PIXELS_PER_BAND", 1)
    dip.set_thread_count(request.param)
    yield
    dip.set_thread_count(None)
