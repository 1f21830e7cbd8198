"""Garbage that holds Qt objects must be freed on the GUI thread, or napari can freeze."""

import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from napari_dip.viewer import garbage, reader
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.garbage import _collector, submit_without_collecting


class Cycle:
    def __init__(self):
        self.itself = self


def allocate():
    """Makes more objects than it takes to start a collection."""
    return len([[] for _ in range(50_000)])


@pytest.fixture
def collecting_threads(qapp):
    threads = set()

    def note(phase, info):
        threads.add(threading.current_thread().name)

    gc.callbacks.append(note)
    yield threads
    gc.callbacks.remove(note)


@pytest.fixture
def threshold(qtbot):
    """The user's own threshold, set once no earlier work is left."""
    qtbot.waitUntil(lambda: not _collector()._timer.isActive(), timeout=400_000)
    before = gc.get_threshold()
    gc.set_threshold(1234)
    yield 1234
    gc.set_threshold(before[0])


def test_a_widgets_thread_never_collects(qtbot, collecting_threads):
    runner, outcomes = Runner(), []
    for _ in range(3):
        runner.submit(Job(allocate, outcomes.append, outcomes.append))
    qtbot.waitUntil(lambda: outcomes == [50_000] * 3)
    assert not [name for name in collecting_threads if name.startswith("napari-dip")]


def test_the_readers_thread_never_collects(viewer, collecting_threads, monkeypatch, tmp_path):
    identify_alike, guessed_on = reader.identify_alike, []

    def identify_and_allocate(*arguments, **keywords):
        guessed_on.append(threading.current_thread().name)
        allocate()
        return identify_alike(*arguments, **keywords)

    monkeypatch.setattr(reader, "identify_alike", identify_and_allocate)
    np.add.outer(np.arange(60), np.arange(80)).astype(np.uint8).tofile(tmp_path / "a_80x60.raw")
    viewer.open(tmp_path / "a_80x60.raw", plugin="napari-dip")
    assert guessed_on[0].startswith("napari-dip")
    assert guessed_on[0] not in collecting_threads


def test_long_work_has_its_garbage_freed_on_the_gui_thread(qtbot, threshold):
    freed_on, freed = [], threading.Event()

    def litter_and_wait():
        cycle = Cycle()
        weakref.finalize(cycle, lambda: (freed_on.append(threading.current_thread()), freed.set()))
        del cycle
        freed.wait(60)

    with ThreadPoolExecutor(1) as thread:
        qtbot.waitUntil(submit_without_collecting(thread, litter_and_wait).done, timeout=90_000)
    assert freed_on == [threading.main_thread()]
    qtbot.waitUntil(lambda: gc.get_threshold()[0] == threshold)


def test_collection_stays_off_until_the_last_work_ends(qtbot, threshold):
    may_end = threading.Event()
    with ThreadPoolExecutor(2) as threads:
        submit_without_collecting(threads, lambda: may_end.wait(60))
        failed = submit_without_collecting(threads, lambda: 1 / 0)
        assert isinstance(failed.exception(), ZeroDivisionError)
        qtbot.wait(300)
        during = gc.get_threshold()[0]
        may_end.set()
    assert during == 0
    qtbot.waitUntil(lambda: gc.get_threshold()[0] == threshold)


def test_collection_resumes_in_a_script_with_no_event_loop(qtbot, threshold):
    with ThreadPoolExecutor(1) as thread:
        submit_without_collecting(thread, lambda: None)
    cycle = weakref.ref(Cycle())
    allocate()
    assert cycle() is None
    qtbot.waitUntil(lambda: gc.get_threshold()[0] == threshold)


def test_a_full_collection_waits_for_the_end_of_the_edits(qtbot, monkeypatch):
    monkeypatch.setattr(garbage, "_QUIET_MILLISECONDS", 1)
    garbage.postpone_full_collection()
    postponed = gc.get_threshold()[2]
    qtbot.waitUntil(lambda: gc.get_threshold()[2] * 100 <= postponed)
