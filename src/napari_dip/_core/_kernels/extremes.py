"""The least and the most of a float picture, which nearly every operation asks for."""

from collections.abc import Callable

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    maximum,
    minimum,
    simd,
    span,
    when,
)
from napari_dip._core.jit import kernel

# Gives an array for a kernel to `note` so many parts of a picture in, which together cover it.
Notes = Callable[[int], np.ndarray]

FEWEST = 1 << 18  # values; NumPy's two passes over fewer stay in the cache
_LANES = 64
_PART = 1 << 14  # values


def no_notes(_count: int) -> np.ndarray:
    """Stand in for `Notes` where nobody asks for them."""
    return np.empty((0, 2), np.float32)


def extremes(values: np.ndarray) -> tuple[float, float]:
    """Return the least and the most. If any value is not finite, at least one of them is not."""
    is_plain = values.dtype == np.float32 and values.flags.c_contiguous and values.flags.aligned
    if is_plain and values.size >= FEWEST:
        flat, values = values.reshape(-1), np.empty((values.size // _PART, 2), np.float32)
        flat.flags.writeable = False  # one kernel serves both
        pool.for_light_bands(_scan, len(values), flat.nbytes, flat, values)
    return float(values.min()), float(values.max())


@kernel(inline=True)
def part_of(values: np.ndarray, index: int, length: int) -> np.ndarray:
    """Return one of a flat array's parts of ``length``. The last has the remainder too."""
    stop = (index + 1) * length
    return values[index * length : stop if stop + length <= values.size else values.size]


@kernel
def _scan(values: np.ndarray, notes: np.ndarray, start: int, stop: int) -> None:
    for index in range(start, stop):
        note(part_of(values, index, _PART), notes, index)


@simd
def note(values: Array, notes: Array, index: Value) -> None:
    """Put the extremes of a 1-D float32 part in ``notes[index]``, unless it is very short."""
    if values.dtype != np.float32:
        return
    for _ in when((index < notes.shape[0]) & (values.shape[0] > _LANES)):
        last = values.load(_LANES, values.shape[0] - _LANES)
        least, most, poison = Variable(last), Variable(last), Variable(last * 0)
        for at in span(0, values.shape[0] - _LANES, _LANES):
            vector = values.stream(_LANES, at)
            least.set(minimum(least, vector))
            most.set(maximum(most, vector))
            poison += vector * 0  # 0 for all but NaN and infinity
        notes[index, 0] = least.reduce(minimum) + poison.reduce(Value.__add__)
        notes[index, 1] = most.reduce(maximum)
