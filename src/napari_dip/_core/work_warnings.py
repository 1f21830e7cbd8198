"""Collecting the warnings of one piece of work. `warnings.catch_warnings` takes every thread's."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_texts: ContextVar[list[str] | None] = ContextVar("napari_dip_warnings", default=None)


class _OnlyInWork(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _texts.get() is not None and UserWarning in category.__mro__


class _Collected(UserWarning, metaclass=_OnlyInWork):
    """Matches a warning meant for the user while one is being collected, and none otherwise."""


class _Router:
    """Stands in front of whatever shows warnings."""

    def __init__(self, show: Callable[..., object]) -> None:
        self._show = show

    def __call__(self, message: Any, category: type, *place: Any, **more: Any) -> None:
        if (texts := _texts.get()) is None or not issubclass(category, _Collected):
            self._show(message, category, *place, **more)
        elif str(message) not in texts:
            texts.append(str(message))


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yield the list that gets the texts of the block's warnings, also of repeated ones."""
    # napari and pytest each put their own hook and filters in place, so look every time.
    if not isinstance(warnings.showwarning, _Router):
        warnings.showwarning = _Router(warnings.showwarning)
    # Putting the filter in front again would take it away from other threads for a moment.
    is_first = any(entry[2] is _Collected for entry in warnings.filters[:1])
    warnings.simplefilter("always", _Collected, append=is_first)
    texts: list[str] = []
    token = _texts.set(texts)
    try:
        yield texts
    finally:
        _texts.reset(token)
