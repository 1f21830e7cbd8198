"""A row of the matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import SIDE, Race, Work
from benchmarks.matrix.agreement import Check
from benchmarks.matrix.inputs import PHOTOS, picture

Prepare = Callable[[np.ndarray], tuple[Work, Work]]
FLOOR = 0.8


@dataclass(frozen=True)
class Job:
    """``prepare(image)`` returns our call and the peer's, whose results must pass ``check``.

    Where the peer depends on the kind of input, several jobs share a name.
    """

    name: str
    peer: str
    prepare: Prepare
    check: Check
    kinds: Sequence[str] = PHOTOS
    side: int = SIDE  # less where the peer takes seconds


def both(ours: Callable[[np.ndarray], Any], theirs: Callable[[np.ndarray], Any]) -> Prepare:
    """Prepare two calls that need nothing but the picture."""
    return lambda image: (partial(ours, image), partial(theirs, image))


def on(kind: str, prepare: Prepare) -> Callable[[int], tuple[Work, Work]]:
    """Prepare one kind of input at any side, as a `Race` does."""
    return lambda side: prepare(picture.__wrapped__(kind, side))


def race(job: Job, floor: float, goal: float | None = None, kind: str = "", **more: Any) -> Race:
    """Give one cell, by default the job's first, a floor of its own."""
    name = f"{job.name}, {kind}" if kind else job.name
    return Race(name, job.peer, on(kind or job.kinds[0], job.prepare), floor, goal, **more)
