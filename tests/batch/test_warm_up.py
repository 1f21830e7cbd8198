import os
import subprocess
import sys

import psutil
from typer.testing import CliRunner

from napari_dip.cli import app

PARENT = """
import time
from napari_dip.batch import warm_up
print(warm_up.start_in_background().pid, flush=True)
time.sleep(600)
"""
FIRST_CALLS = """
import numba.core.event, numpy as np, napari_dip as dip
from skimage import data
with numba.core.event.install_recorder("numba:compile") as compiled:
    gray = data.camera()
    dip.halftone.error_diffusion(dip.enhance.gaussian(dip.to_gray(data.astronaut()), 2))
    dip.morphology.measure(dip.morphology.label(dip.edges.canny(gray)))
print([event.data["dispatcher"] for _, event in compiled.buffer])
"""


def test_after_a_warm_up_a_new_process_compiles_nothing():
    assert CliRunner().invoke(app, ["warm-up"]).exit_code == 0
    assert subprocess.check_output([sys.executable, "-c", FIRST_CALLS], text=True).strip() == "[]"


def test_the_background_process_is_idle_priority_and_ends_with_a_killed_parent(tmp_path, qtbot):
    settings = os.environ | {"NAPARI_DIP_WARM_UP": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, env=settings, stdout=subprocess.PIPE) as parent:
        try:
            child = psutil.Process(int(parent.stdout.readline()))
            lowest = getattr(psutil, "IDLE_PRIORITY_CLASS", 19)
            qtbot.waitUntil(lambda: child.nice() == lowest, timeout=100_000)
        finally:
            parent.kill()

    def has_ended():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    qtbot.waitUntil(has_ended, timeout=100_000)
    assert not list(tmp_path.rglob("*.warm"))  # it did not merely finish
