"""The one thread pool.

The calling thread works too, and never waits for a task that has not started. So calls may nest or
come from several threads at once without deadlock.
"""

import contextvars
import itertools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

from napari_dip._core import progress
from napari_dip._core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Waking a thread costs about as much as a light kernel spends on this many pixels.
MIN_PIXELS_PER_BAND = 1 << 17
_BYTES_PER_PIXEL = 8  # a plain copy moves so many in that kernel's time for one

_chosen_count: int | None = None
_in_pool = contextvars.ContextVar("napari_dip_in_pool", default=False)


def thread_count() -> int:
    """Return how many threads an operation may use.

    That is every usable core, unless `set_thread_count` or ``NAPARI_DIP_THREADS`` says otherwise.
    """
    return _chosen_count or _default_count()


def set_thread_count(count: int | None) -> None:
    """Use ``count`` threads from now on, or the default for None. Results never depend on it."""
    global _chosen_count
    if count is not None and (not isinstance(count, int) or count < 1):
        raise InputError(f"The thread count must be a whole number from 1, or None, not {count!r}.")
    _chosen_count = count


def available_threads() -> int:
    """Return how many threads the current call may use: one, if it is itself a pool task."""
    return 1 if _in_pool.get() else thread_count()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep the work in this block on its own thread, because the other cores are busy."""
    token = _in_pool.set(True)
    try:
        yield
    finally:
        _in_pool.reset(token)


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], *, report: bool = False
) -> list[Result]:
    """Do ``work`` on each item across the pool, and return the results in order.

    Items start in order. With ``report``, each finished item advances the progress.
    """
    threads = min(available_threads(), len(items))
    if threads <= 1:
        return progress.steps(work, items) if report else [work(item) for item in items]

    results: list[Any] = [None] * len(items)
    taken, finished = itertools.count(), itertools.count(1)
    failures: list[BaseException] = []
    work = progress.muted(work)

    def drain() -> None:
        _in_pool.set(True)
        try:
            while not failures and (index := next(taken)) < len(items):
                results[index] = work(items[index])
                if report:
                    progress.report(next(finished), len(items))
        except BaseException as failure:
            failures.append(failure)

    tasks, claims = _helpers(thread_count()), [threading.Lock() for _ in range(threads - 1)]
    if tasks:
        for claim in claims:
            tasks.put((claim, contextvars.copy_context(), drain))
    contextvars.copy_context().run(drain)
    for claim in claims:
        claim.acquire()  # waits for a task that runs, and calls off one that has not started
    if failures:
        raise failures[0]
    return results


def bands(rows: int, cost_per_row: int) -> list[tuple[int, int]]:
    """Split rows into one ``(start, stop)`` band a thread, or fewer if the work is small.

    ``cost_per_row`` is the width for a light kernel, and a multiple of it for a heavy one.
    """
    count = max(1, min(available_threads(), rows, rows * cost_per_row // MIN_PIXELS_PER_BAND))
    return even_bands(rows, count)


def even_bands(rows: int, count: int) -> list[tuple[int, int]]:
    """Split rows into ``count`` bands of nearly one length."""
    return [(rows * index // count, rows * (index + 1) // count) for index in range(count)]


def for_bands(
    work: Callable[..., Result], rows: int, cost_per_row: int, *arguments: object
) -> list[Result]:
    """Call ``work(*arguments, start, stop)`` on each of the `bands` across the pool."""
    return parallel_map(lambda band: work(*arguments, *band), bands(rows, cost_per_row))


def for_light_bands(
    work: Callable[..., Result], rows: int, bytes_moved: int, *arguments: object
) -> list[Result]:
    """Work like `for_bands`, for a kernel that runs about as fast as it reads and writes.

    The caller's band is the longest. So it ends last, and need not fall asleep and be woken.
    """
    head_start = _BYTES_PER_PIXEL * MIN_PIXELS_PER_BAND
    # A thread that has slept for long wakes slowly, so each must get far more than that.
    count = min(available_threads(), rows, bytes_moved // (6 * head_start))
    if count <= 1:
        return [work(*arguments, 0, rows)]
    share = max(rows * (bytes_moved - head_start) // (bytes_moved * count), 1)
    edges = [0, *range(rows - (count - 1) * share, rows + 1, share)]
    return parallel_map(lambda band: work(*arguments, *band), [*itertools.pairwise(edges)])


@cache
def _default_count() -> int:
    if setting := os.environ.get("NAPARI_DIP_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"NAPARI_DIP_THREADS must be a whole number from 1, not {setting!r}.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _helpers(threads: int) -> SimpleQueue | None:
    """Start the other threads. A `ThreadPoolExecutor`'s futures are too slow for light jobs."""
    tasks: SimpleQueue = SimpleQueue()
    try:
        for _ in range(threads - 1):
            threading.Thread(target=_serve, args=[tasks], name="napari-dip", daemon=True).start()
    except RuntimeError:  # no thread can start, as at exit: the caller does it all
        return None
    return tasks


def _serve(tasks: SimpleQueue) -> None:
    while True:
        claim, context, task = tasks.get()
        if is_mine := claim.acquire(blocking=False):
            context.run(task)
        del context, task  # so that the caller frees its pictures
        if is_mine:
            claim.release()


if hasattr(os, "register_at_fork"):  # a forked child has none of the parent's threads
    os.register_at_fork(after_in_child=_helpers.cache_clear)
