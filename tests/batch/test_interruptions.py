import socket
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client, LocalCluster

import napari_dip as dip
from napari_dip.batch import run, scheduling

STEP = "halftone.error_diffusion: {kernel: stucki, serpentine: true}"


def test_a_cluster_that_loses_a_worker_gives_the_local_bytes(
    recipe, many_files, tmp_path, contents
):
    run(recipe(STEP), many_files, tmp_path / "local")
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        victims = list(client.run(lambda: psutil.Process().pid).values())[:1]

        def kill_midway(fraction):
            if victims and 0.1 < fraction < 0.9:
                psutil.Process(victims.pop()).kill()

        with dip.Monitor(kill_midway):
            address = cluster.scheduler_address
            report = run(recipe(STEP), many_files, tmp_path / "cluster", scheduler=address)
    assert not victims
    assert not report.failed
    assert contents(tmp_path / "cluster") == contents(tmp_path / "local")


def test_a_cluster_without_its_last_worker_says_so(recipe, many_files, tmp_path, monkeypatch):
    options = {"processes": False, "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **options) as cluster:

        def end_the_worker(fraction):
            monkeypatch.setattr(scheduling, "_PATIENCE_SECONDS", 1)
            cluster.scale(0)

        with dip.Monitor(end_the_worker), pytest.raises(ConnectionError, match="last worker"):
            run(recipe(STEP), many_files, tmp_path / "out", scheduler=cluster.scheduler_address)


def test_a_missing_scheduler_is_named(recipe, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduling, "_PATIENCE_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(ConnectionError, match="start one with `dask scheduler`"):
            run(recipe(STEP), ["a.png"], tmp_path / "out", scheduler=address)


def test_a_killed_run_ends_complete_when_repeated(recipe, many_files, tmp_path, contents):
    out = tmp_path / "out"
    run(recipe(STEP), many_files, tmp_path / "whole")
    code = "import sys, napari_dip as dip; dip.batch.run(*sys.argv[1:])"
    with subprocess.Popen([sys.executable, "-c", code, recipe(STEP), many_files, out]) as process:
        while len(list(out.glob("*.png"))) < 5 and process.poll() is None:
            time.sleep(0.002)
        process.kill()
    survivors = contents(out)
    assert survivors.items() < contents(tmp_path / "whole").items()
    report = run(recipe(STEP), many_files, out)
    assert len(report.skipped) == len(survivors)
    assert contents(out) == contents(tmp_path / "whole")
    assert not list(out.glob(".napari-dip/drafts*"))
