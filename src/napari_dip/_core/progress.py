"""Progress and cancellation, without Qt and without an argument on every function."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, Token
from typing import Self, TypeVar

Item = TypeVar("Item")


class Canceled(Exception):
    """Raised inside work whose monitor was canceled."""


class Monitor:
    """Watches the operations that run inside its ``with`` block, and can cancel them.

    Parameters
    ----------
    on_progress
        Called with the finished fraction, 0 to 1, on whichever thread does the work.

    Examples
    --------
    >>> import napari_dip as dip
    >>> with dip.Monitor(print):
    ...     report(1, 4)
    0.25
    """

    def __init__(self, on_progress: Callable[[float], object] | None = None) -> None:
        self._on_progress = on_progress
        self._canceled = threading.Event()
        self._tokens: list[Token[_Scope | None]] = []

    def cancel(self) -> None:
        """Make the work raise `Canceled` at its next checkpoint. Any thread may call this."""
        self._canceled.set()

    @property
    def canceled(self) -> bool:
        """Whether `cancel` was called."""
        return self._canceled.is_set()

    def __enter__(self) -> Self:
        self._tokens.append(_scope.set((self, 0.0, 1.0)))
        return self

    def __exit__(self, *exception: object) -> None:
        _scope.reset(self._tokens.pop())


# The monitor, and the start and length of the stretch of its bar that the current work fills.
_Scope = tuple[Monitor, float, float]
_scope: ContextVar[_Scope | None] = ContextVar("napari_dip_progress", default=None)


def checkpoint() -> None:
    """Raise `Canceled` if the current work was canceled."""
    scope = _scope.get()
    if scope and scope[0].canceled:
        raise Canceled("The work was canceled.")


def report(done: float, total: float) -> None:
    """Say how far the current work is. This is a checkpoint too."""
    checkpoint()
    if scope := _scope.get():
        monitor, start, length = scope
        if monitor._on_progress and length:
            monitor._on_progress(start + length * done / total)


@contextmanager
def portion(start: float, stop: float) -> Iterator[None]:
    """Map the reports made in this block to a part of the whole; an empty part mutes them."""
    scope = _scope.get()
    token = _scope.set(scope and (scope[0], scope[1] + scope[2] * start, scope[2] * (stop - start)))
    try:
        yield
    finally:
        _scope.reset(token)


def muted(work: Callable[..., Item]) -> Callable[..., Item]:
    """Return ``work`` behind a checkpoint, and without its reports."""

    def quietly(*arguments: object) -> Item:
        checkpoint()
        with portion(0, 0):
            return work(*arguments)

    return quietly if _scope.get() else work


def steps(work: Callable[..., Item], items: Sequence[object]) -> list[Item]:
    """Do ``work`` on each item in turn, giving each an equal part of the progress."""
    results = []
    for index, item in enumerate(items):
        with portion(index / len(items), (index + 1) / len(items)):
            checkpoint()
            results.append(work(item))
        report(index + 1, len(items))
    return results
