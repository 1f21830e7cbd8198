"""Keeping a picture's transforms from one call to the next, as a moving slider needs.

Pictures are recognized by their pixels, so one that was edited in place is transformed anew. A
call gives the same bits with a cache as without.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class _Entry:
    purpose: Hashable
    pixels: np.ndarray
    value: Any

    def fits(self, purpose: Hashable, plane: np.ndarray) -> bool:
        bits = f"u{plane.itemsize}"
        same_kind = purpose == self.purpose and plane.dtype == self.pixels.dtype
        return same_kind and np.array_equal(plane.view(bits), self.pixels.view(bits))


# The entries on offer, and those used so far.
_active: ContextVar[tuple[list[_Entry], list[_Entry]] | None] = ContextVar(
    "napari_dip_transforms", default=None
)


class TransformCache:
    """Holds the transforms of the last `in_use` block that made a new one, and no others."""

    def __init__(self) -> None:
        self._entries: list[_Entry] = []

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Let the operations in this block share transforms with the block before."""
        used: list[_Entry] = []
        token = _active.set((self._entries, used))
        try:
            yield
        finally:
            _active.reset(token)
            # Work that was canceled before it came to some entries must not cost us those.
            if any(entry not in self._entries for entry in used):
                self._entries = used


def is_active() -> bool:
    """Say whether `cached` keeps anything."""
    return _active.get() is not None


def cached(purpose: Hashable, plane: np.ndarray, compute: Callable[[], Value]) -> Value:
    """Return what ``compute`` makes of a plane. The caller must not change it."""
    if (active := _active.get()) is None:
        return compute()
    offered, used = active
    entry = next((entry for entry in (*used, *offered) if entry.fits(purpose, plane)), None)
    entry = entry or _Entry(purpose, plane.copy(), compute())
    if entry not in used:
        used.append(entry)
    return entry.value
