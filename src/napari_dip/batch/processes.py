"""Further processes for a run of many small files, whose threads would queue for Python's GIL.

Nothing ever waits for one to start: a thread hands its files to a process that is ready, and
otherwise does them itself. They are plain subprocesses, since `multiprocessing` would run the
user's script again. One serves later runs too, and ends when it is left idle or its parent ends.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from napari_dip._core import pool, progress
from napari_dip.batch.jobs import Job
from napari_dip.batch.parent_pipe import take_standard_input
from napari_dip.batch.worker import Outcome, Worker

_IDLE_SECONDS = 10
_START_SECONDS = 1.0  # of CPU time, for the imports and the kernels
_SMALL_FILE_SECONDS = 0.003  # times the threads; of a slower file, little is spent in Python
_MOST_PROCESSES = 7
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

_spare: list["_Process"] = []
_lock = threading.Lock()


class Dispatcher:
    """Does a run's groups of files, each on the calling thread or in another process."""

    def __init__(self, worker: Worker, files: int, threads: int) -> None:
        self._worker, self._left, self._threads = worker, files, threads
        has_python = sys.executable and not getattr(sys, "frozen", False)
        self._room = min(threads - 1, _MOST_PROCESSES) if has_python else 0
        with _lock:
            alive = [process for process in _spare if process.is_alive]
            self._idle, _spare[:] = alive[: self._room], alive[self._room :]
        self._count = len(self._idle)

    def __call__(self, jobs: list[Job]) -> list[Outcome]:
        with _lock:
            self._left -= len(jobs)
            process = next((p for p in self._idle if p.is_ready(self._worker.recipe_key)), None)
            if process:
                self._idle.remove(process)
        if process and (outcomes := process.do(self._worker, jobs)):
            self._idle.append(process)
            return outcomes
        start = time.thread_time()
        outcomes = self._worker(jobs)
        self._start_processes((time.thread_time() - start) / len(jobs), jobs[0])
        return outcomes

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        """Leave the processes for the next run, unless this one was canceled."""
        with _lock:
            for process in self._idle:
                if failure is None:
                    _spare.append(process)
                else:
                    process.end()

    def _start_processes(self, seconds_a_file: float, sample: Job) -> None:
        """Start processes if files are small, and so many are left that it pays."""
        if seconds_a_file > _SMALL_FILE_SECONDS * self._threads:
            return
        with _lock, suppress(OSError):
            wanted = min(int(self._left * seconds_a_file / _START_SECONDS), self._room)
            while self._count < wanted:
                self._count += 1
                self._idle.append(_Process())
            for process in self._idle if wanted else ():
                process.prepare(self._worker, sample)


class _Process:
    """Takes one request at a time. Requests and replies are lines of pickles, in hexadecimal."""

    def __init__(self) -> None:
        self._key, self._is_preparing = "", False
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._child: Any = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *(str(Path(entry).absolute()) for entry in sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        threading.Thread(target=self._listen, name="napari-dip-process", daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def prepare(self, worker: Worker, sample: Job) -> None:
        """Have it load a recipe's code in the background, unless it has or is busy."""
        if not self._is_preparing and self._key != worker.recipe_key:
            self._key, self._is_preparing = worker.recipe_key, True
            # A large request would fill the pipe, and block until the process has started.
            request = (worker.warm_up, sample, worker.recipe.code_key())
            threading.Thread(target=self._send, args=request, daemon=True).start()

    def is_ready(self, key: str) -> bool:
        if self._is_preparing and not self._replies.empty():
            self._is_preparing = False
            if not _decoded(self._replies.get()):
                self.end()
        return self._key == key and not self._is_preparing and self.is_alive

    def do(self, worker: Worker, jobs: list[Job]) -> list[Outcome] | None:
        """Return the outcomes, or None if the process has died."""
        try:
            self._send(worker, jobs)
            while True:
                with suppress(queue.Empty):
                    return _decoded(self._replies.get(timeout=0.05))
                progress.checkpoint()
        except BaseException:
            self.end()
            raise

    def end(self) -> None:
        self._child.kill()
        self._child.wait()

    def _send(self, *call: Any) -> None:
        try:
            self._child.stdin.write(_encoded((Path.cwd(), *call)))
            self._child.stdin.flush()
        except Exception:  # it has died, or the recipe cannot be pickled; threads still work
            self.end()

    def _listen(self) -> None:
        with suppress(OSError), self._child:
            for line in self._child.stdout:
                self._replies.put(line)
        self._replies.put(b"")


@atexit.register
def _end_spares() -> None:
    for process in _spare:
        process.end()


def serve() -> None:
    """Answer requests on standard input, in the other process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl+C ends
    pipe, replies = take_standard_input(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a step may print
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in pipe:
            requests.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        with pool.single_threaded():
            while True:
                folder, function, *arguments = _decoded(requests.get(timeout=_IDLE_SECONDS))
                os.chdir(folder)
                result = function(*arguments)
                os.chdir(folder.anchor)  # Windows cannot delete a folder that is in use
                replies.write(_encoded(result))
                replies.flush()
    finally:
        os._exit(0)


def _encoded(value: object) -> bytes:
    return pickle.dumps(value).hex().encode() + b"\n"


def _decoded(line: bytes) -> Any:
    return pickle.loads(bytes.fromhex(line.decode())) if line.endswith(b"\n") else None


if hasattr(os, "register_at_fork"):  # a forked child must leave its parent's processes alone
    os.register_at_fork(after_in_child=_spare.clear)
