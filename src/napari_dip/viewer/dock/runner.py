"""Running a widget's work off the GUI thread."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from qtpy.QtCore import QCoreApplication, QObject, Qt, Signal

from napari_dip._core.progress import Canceled, Monitor
from napari_dip.viewer.garbage import submit_without_collecting

_SLOW_SECONDS = 0.25


@dataclass(eq=False)
class Job:
    """Work for the background, and what to do with its outcome on the GUI thread."""

    work: Callable[[], Any]
    on_result: Callable[[Any], object]
    on_error: Callable[[Exception], object]
    preview: bool = False
    sources: tuple[Any, ...] = ()
    prepare: Callable[[], object] = lambda: None  # on the GUI thread, when the job's turn comes
    fraction: float | None = None
    started: float = 0.0
    monitor: Monitor = field(init=False)

    def __post_init__(self) -> None:
        self.monitor = Monitor(lambda fraction: setattr(self, "fraction", fraction))

    @property
    def is_slow(self) -> bool:
        """Whether it has been running for long enough that the user notices."""
        return bool(self.started) and time.monotonic() - self.started > _SLOW_SECONDS


class Runner:
    """Runs one job at a time, in order. A new preview replaces any that has not finished."""

    def __init__(self) -> None:
        _courier()  # it must be made on the GUI thread
        self.current: Job | None = None
        self._waiting: deque[Job] = deque()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="napari-dip-widget")

    def submit(self, job: Job) -> None:
        """Queue a job."""
        # A quick preview may finish although a newer one waits, so a dragged slider shows motion.
        self.cancel(lambda old: job.preview and old.preview and (old.is_slow or not old.started))
        self._waiting.append(job)
        self._start_next()

    def cancel(self, which: Callable[[Job], bool] = lambda job: True) -> None:
        """Stop some jobs, by default all. A canceled job delivers nothing."""
        self._waiting = deque(job for job in self._waiting if not which(job))
        if self.current and which(self.current):
            self.current.monitor.cancel()

    def deliver_early(self, action: Callable[[], object]) -> None:
        """From inside the running job, have a part of its result shown unless it is canceled."""
        job = self.current
        assert job
        _courier().sent.emit(lambda: job.monitor.canceled or action())

    def _start_next(self) -> None:
        while self.current is None and self._waiting:
            job = self._waiting.popleft()
            try:
                job.prepare()
            except Exception as error:
                job.on_error(error)
            else:
                self.current, job.started = job, time.monotonic()
                submit_without_collecting(self._thread, partial(self._work, job, _courier()))

    def _work(self, job: Job, courier: "_Courier") -> None:
        try:
            with job.monitor:
                outcome = job.work()
        except Exception as error:
            outcome = error
        courier.sent.emit(lambda: self._deliver(job, outcome))

    def _deliver(self, job: Job, outcome: Any) -> None:
        try:
            if not job.monitor.canceled and not isinstance(outcome, Canceled):
                (job.on_error if isinstance(outcome, Exception) else job.on_result)(outcome)
        except Exception as error:
            job.on_error(error)
        finally:
            self.current = None
            self._start_next()


def on_gui_thread(action: Callable[[], object]) -> None:
    """From any thread, have something done on the GUI thread soon. A widget must exist."""
    _courier().sent.emit(action)


class _Courier(QObject):
    """Carries calls to the GUI thread. It outlives every widget, so a late result is harmless."""

    sent = Signal(object)

    def __init__(self) -> None:
        super().__init__(QCoreApplication.instance())
        self.sent.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    def _receive(self, action: Callable[[], None]) -> None:
        action()


@cache
def _courier() -> _Courier:
    return _Courier()
