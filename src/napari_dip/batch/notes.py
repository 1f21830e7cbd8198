"""Gathering the warnings of each file in a run, while other files are done on other threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from napari_dip._core.errors import InputWarning

_notes: ContextVar[list[str]] = ContextVar("notes")
_lock, _hook = threading.Lock(), ExitStack()
_users = 0


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Yield a list that gets the text of each `InputWarning` from the work in the block."""
    global _users
    # Python has one hook for all threads, so the first to come sets it and the last takes it away.
    with _lock:
        if not _users:
            _hook.enter_context(warnings.catch_warnings(action="always", category=InputWarning))
            _divert()
        _users += 1
    token = _notes.set([])
    try:
        yield _notes.get()
    finally:
        _notes.reset(token)
        with _lock:
            _users -= 1
            if not _users:
                _hook.close()


def _divert() -> None:
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        notes = _notes.get(None)
        if notes is None or not issubclass(category, InputWarning):
            show(message, category, *rest, **named)
        elif str(message) not in notes:
            notes.append(str(message))

    warnings.showwarning = note
