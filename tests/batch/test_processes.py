"""Runs of many small files, which further processes help with."""

import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import napari_dip as dip
from napari_dip.batch import processes, run
from napari_dip.batch.worker import Worker


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "in").mkdir()
    for number in range(40):
        dip.raw.write(tmp_path / f"in/{number}.raw", np.full((8, 9), 6 * number, np.uint8))
    (tmp_path / "in/7.raw").write_bytes(b"")
    return tmp_path / "in"


@pytest.fixture
def two_threads():
    dip.set_thread_count(2)
    yield
    dip.set_thread_count(None)
    while processes._spare:
        processes._spare.pop().end()


def test_a_short_run_starts_no_process(recipe, inputs, tmp_path, two_threads):
    before = list(processes._spare)
    run(recipe("halftone.ordered"), inputs, tmp_path / "out")
    assert set(processes._spare) <= set(before)


@pytest.mark.parametrize("mishap", ["none", "killed", "canceled"])
def test_another_process_gives_the_same_files(
    recipe, inputs, tmp_path, contents, monkeypatch, two_threads, mishap
):
    steps, here, make = recipe("halftone.ordered"), [], Worker._make
    monkeypatch.setattr(processes, "_START_SECONDS", 1e-9)
    monkeypatch.setattr(processes, "_SMALL_FILE_SECONDS", 99)
    first = run(steps, inputs, tmp_path / "first")
    [process] = processes._spare
    while process._replies.empty():
        time.sleep(0.01)
    monkeypatch.setattr(Worker, "_make", lambda *given: here.append(1) or make(*given))

    def interfere(_):
        if mishap == "killed":
            process.end()
        if mishap == "canceled":
            monitor.cancel()

    with dip.Monitor(interfere) as monitor:
        if mishap == "canceled":
            with pytest.raises(dip.Canceled):
                run(steps, inputs, tmp_path / "second")
            assert not process.is_alive
            return
        second = run(steps, inputs, tmp_path / "second")
    assert mishap == "killed" or len(here) < 40
    assert ({*second.done, *second.skipped}, second.failed) == ({*first.done}, first.failed)
    assert contents(tmp_path / "second") == contents(tmp_path / "first")


def test_a_script_needs_no_guard_and_leaves_no_process(recipe, inputs, tmp_path):
    (tmp_path / "job.py").write_text(f"""import napari_dip as dip
from napari_dip.batch import processes
processes._START_SECONDS, processes._SMALL_FILE_SECONDS = 1e-9, 99
dip.set_thread_count(2)
dip.batch.run({str(recipe("halftone.ordered"))!r}, "in", "out")
print(processes._spare[0]._child.pid)""")
    [pid] = subprocess.check_output([sys.executable, "job.py"], cwd=tmp_path).split()
    assert not psutil.pid_exists(int(pid))
