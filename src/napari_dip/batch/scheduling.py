"""Handing groups of files to dask: its local threads, or a distributed cluster."""

import contextvars
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from typing import Any, TypeVar

from napari_dip._core import pool, progress
from napari_dip._core.errors import InputError

Group = TypeVar("Group")
Collect = Callable[[int, Any], object]  # gets a group's number, and its result or its exception

_PATIENCE_SECONDS = 20


def on_threads(work: Callable[[Group], object], groups: list[Group], collect: Collect) -> None:
    """Do the groups on this machine's cores."""
    import dask.threaded

    threads = pool.available_threads()
    with progress.portion(0, 0):
        context = contextvars.copy_context()  # tasks can be canceled, but report nothing

    def task(number: int) -> object:
        with pool.single_threaded() if len(groups) >= threads else nullcontext():
            return work(groups[number])

    graph = {
        ("files", number): (partial(context.copy().run, task, number),)
        for number in range(len(groups))
    }
    on_finish = (None, None, None, lambda key, result, *_: collect(key[1], result), None)
    # With an executor of our own, no task is still writing once this returns or raises.
    with ThreadPoolExecutor(threads) as executor:
        dask.threaded.get(graph, list(graph), pool=executor, callbacks=[on_finish])


def on_cluster(
    address: str, work: Callable[[Group], object], groups: list[Group], collect: Collect
) -> None:
    """Do the groups on a dask.distributed cluster, which reruns those of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A cluster needs dask.distributed; install napari-dip with its `cluster` extra."
        ) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No dask scheduler answers at {address}; start one with `dask scheduler`, and use "
            "the address that it prints."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise ConnectionError(
                f"The scheduler has no workers; start some with `dask worker {address}`."
            ) from None
        futures = client.map(partial(_alone, work), groups, pure=False)
        numbers = {future: number for number, future in enumerate(futures)}
        del futures
        finished = distributed.as_completed(
            numbers, client.loop, with_results=True, raise_errors=False
        )
        heartbeats = _Heartbeats(client)
        while numbers:
            progress.checkpoint()
            if heartbeats.have_stopped():
                raise ConnectionError(
                    f"The last worker has died; start some with `dask worker {address}` and run "
                    "again, which keeps the files that are done."
                )
            for future, outcome in finished.next_batch(block=False):
                failed = future.status == "error"
                collect(numbers.pop(future), outcome[1] if failed else outcome)
            time.sleep(0.05)


class _Heartbeats:
    """Watches the workers' heartbeats, since dask waits for new workers forever."""

    def __init__(self, client: Any) -> None:
        self._client, self._last_beat = client, 0.0
        self._asked = self._heard = time.monotonic()

    def have_stopped(self) -> bool:
        """Say whether no worker has been heard of for long, be it killed or cut off."""
        if (now := time.monotonic()) - self._asked > 1:
            self._asked = now
            workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
            beat = max((worker["last_seen"] for worker in workers.values()), default=0)
            if beat > self._last_beat:
                self._last_beat, self._heard = beat, now
        return self._asked - self._heard > _PATIENCE_SECONDS


def _alone(work: Callable[[Group], object], group: Group) -> object:
    with pool.single_threaded():  # the cluster decides how many run on a machine
        return work(group)
