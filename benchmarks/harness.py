"""What a topic's benchmark module is made of, and how it is measured.

A topic module lists ``RACES`` against peers, and ``FIGURES`` that have a bound of their own.
"""

import ctypes
import platform
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from skimage import data

import napari_dip as dip

Work = Callable[[], object]

SIDE = 2048

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # glibc's malloc.h
_clock = time.perf_counter


@dataclass(frozen=True)
class Race:
    """One job. ``prepare(side)`` makes the input, and returns our call and the peer's."""

    job: str
    peer: str
    prepare: Callable[[int], tuple[Work, Work]]
    floor: float
    goal: float | None = None
    once: bool = False  # a peer so slow that it gets one run and no warm-up


@dataclass(frozen=True)
class Figure:
    """A measurement that must stay at most, or at least, at ``bound``."""

    name: str
    measure: Callable[[], float]
    bound: float
    unit: str
    at_least: bool = False


def photo(side: int, *, color: bool = False) -> np.ndarray:
    """Return a uint8 photograph, mirrored outward so that detail is as dense at any size."""
    picture = data.astronaut() if color else data.camera()
    padding = [(0, max(side - 512, 0))] * 2 + [(0, 0)] * color
    return np.ascontiguousarray(np.pad(picture, padding, "symmetric")[:side, :side])


def reuse_freed_memory() -> bool:
    """Make malloc keep what is freed, and say whether it can.

    Otherwise a large result may get fresh pages, whose faults can cost more than the work itself.
    """
    if platform.libc_ver()[0] != "glibc":
        return False
    mallopt = ctypes.CDLL(None).mallopt
    return bool(mallopt(_M_MMAP_MAX, 0) and mallopt(_M_TRIM_THRESHOLD, 2**30))


def use_cpu_time() -> None:
    """Give each side one thread and count its CPU time, which a busy machine changes little."""
    import cv2
    import diplib  # it prints a banner

    global _clock
    _clock = time.process_time
    dip.set_thread_count(1)
    cv2.setNumThreads(1)
    diplib.SetNumberOfThreads(1)


def timed(work: Work) -> tuple[object, float]:
    """Return one call's result and its seconds."""
    start = _clock()
    return work(), _clock() - start


def seconds(work: Work) -> float:
    """Time one call."""
    return timed(work)[1]


def take_turns(*contenders: Work, budget: float = 1.0) -> list[float]:
    """Warm each up, run them in turn for about ``budget`` seconds, and return their medians."""
    for work in contenders:
        work()
    rounds: list[list[float]] = []
    while len(rounds) < 3 or (np.sum(rounds) < budget and len(rounds) < 200):
        rounds.append([seconds(work) for work in contenders])
    return np.median(rounds, axis=0).tolist()


def peak_bytes(work: Work) -> int:
    """Return the most that a warm call has allocated at once, through NumPy or numba."""
    work()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
