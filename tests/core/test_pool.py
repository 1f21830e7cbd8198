import threading
import weakref

import numpy as np
import pytest

import napari_dip as dip
from napari_dip._core import pool, progress


@pytest.fixture(params=[1, 2, 7])
def threads(request):
    dip.set_thread_count(request.param)
    yield request.param
    dip.set_thread_count(None)


def test_nested_maps_keep_their_order(threads):
    found = pool.parallel_map(lambda a: pool.parallel_map(lambda b: (a, b), range(3)), range(20))
    assert found == [[(a, b) for b in range(3)] for a in range(20)]


def test_all_threads_work_at_once(threads):
    meeting = threading.Barrier(threads, timeout=60)
    assert sorted(pool.parallel_map(lambda _: meeting.wait(), range(threads))) == [*range(threads)]


def test_a_failure_reaches_the_caller(threads):
    with pytest.raises(ZeroDivisionError):
        pool.parallel_map(lambda n: 1 / (n - 5), range(9))


def test_bands_cover_the_rows_and_small_work_stays_whole(threads):
    rows = pool.for_bands(range, 1001, 10**6)
    assert len(rows) == threads
    assert [row for band in rows for row in band] == [*range(1001)]
    assert pool.bands(256, 256) == [(0, 256)]


@pytest.mark.parametrize("count", [1, 2, 7, 8, 1001])
@pytest.mark.parametrize("moved", [1, 15_000_000, 10**9])
def test_light_bands_cover_the_rows_and_the_first_is_the_longest(threads, count, moved):
    rows = pool.for_light_bands(range, count, moved)
    assert [row for band in rows for row in band] == [*range(count)]
    assert len(rows[0]) == max(map(len, rows))
    assert len(rows) == min(threads, count, {1: 1, 15_000_000: 2}.get(moved, 7))


def test_cancel_stops_the_rest(threads):
    started = []
    with dip.Monitor(lambda _: monitor.cancel()) as monitor, pytest.raises(dip.Canceled):
        pool.parallel_map(started.append, range(10**6), report=True)
    assert len(started) < 10**6


def test_nested_progress_fills_its_own_part():
    seen = []
    with dip.Monitor(seen.append):
        progress.steps(lambda _: progress.report(1, 2), "ab")
    assert seen == [0.25, 0.5, 0.75, 1.0]


def test_the_caller_does_it_all_where_no_thread_can_start(monkeypatch):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(pool, "_chosen_count", 13)  # which has no helpers yet
    assert pool.parallel_map(abs, range(-20, 0)) == [*range(20, 0, -1)]


def test_a_helper_keeps_no_picture(threads):
    picture, meeting = np.zeros(1), threading.Barrier(threads, timeout=60)
    kept = weakref.ref(picture)
    pool.parallel_map(lambda _: meeting.wait(), [picture] * threads)
    del picture
    assert kept() is None
