"""Keeping Python's garbage collector off background threads.

Python collects on whichever thread happens to allocate. Freeing a closed widget there takes a Qt
lock and then the GIL, while the GUI thread takes them in the other order, and napari freezes for
good. So while background work runs, a timer on the GUI thread does the collecting.
"""

import gc
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cache
from itertools import count
from typing import TypeVar

from qtpy.QtCore import QCoreApplication, QTimer

Result = TypeVar("Result")

_TICK_MILLISECONDS = 100
_TICKS_PER_FULL_COLLECTION = 300  # a full one pauses the window noticeably
_QUIET_MILLISECONDS = 3000
_RARELY = 2000  # young collections for each full one; it also ends a wait that no timer ends


def submit_without_collecting(executor: Executor, work: Callable[[], Result]) -> Future[Result]:
    """From the GUI thread, start work. Until it ends, no other thread collects garbage."""
    collector = _collector()
    collector.hold()
    try:
        future = executor.submit(work)
    except RuntimeError:  # no thread could be started
        collector.release()
        raise
    future.add_done_callback(lambda _: collector.release())
    return future


def postpone_full_collection() -> None:
    """From the GUI thread, keep that pause out of a run of edits, until they have stopped."""
    _collector().postpone()


class _Collector:
    """Stands in for automatic collection, which a first threshold of 0 turns off."""

    def __init__(self) -> None:
        self._running = 0
        self._usual_threshold: int | None = None
        self._lock = threading.RLock()
        self._ticks = count(1)
        self._timer = QTimer(QCoreApplication.instance())
        self._timer.timeout.connect(self._collect)
        self._usual_full = gc.get_threshold()[2]
        self._quiet = QTimer(QCoreApplication.instance(), singleShot=True)
        self._quiet.timeout.connect(lambda: self._set_full(self._usual_full))

    def postpone(self) -> None:
        self._set_full(_RARELY)
        self._quiet.start(_QUIET_MILLISECONDS)

    def _set_full(self, threshold: int) -> None:
        with self._lock:
            gc.set_threshold(*gc.get_threshold()[:2], threshold)

    def hold(self) -> None:
        with self._lock:
            if not self._running:  # only work that lasts needs a full collection
                self._ticks = count(1)
            self._running += 1
            if self._usual_threshold is None:
                self._usual_threshold = gc.get_threshold()[0]
                self._timer.start(_TICK_MILLISECONDS)
            gc.set_threshold(0)

    def release(self) -> None:
        with self._lock:
            self._running -= 1
            if not self._running and self._usual_threshold:
                # A script may never let the timer tick, so collection resumes by itself, though
                # not at once: that would be on this thread.
                gc.set_threshold(gc.get_count()[0] + self._usual_threshold)

    def _collect(self) -> None:
        if gc.isenabled() and self._usual_threshold:
            gc.collect(1 if next(self._ticks) % _TICKS_PER_FULL_COLLECTION else 2)
        with self._lock:
            if not self._running and self._usual_threshold is not None:
                gc.set_threshold(self._usual_threshold)
                self._usual_threshold = None
                self._timer.stop()


@cache
def _collector() -> _Collector:
    return _Collector()
