"""The least and the most of a float picture, which nearly every operation asks for."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Value, Variable, maximum, minimum, simd, span
from napari_dip._core.jit import kernel

_FEWEST = 1 << 18  # values; NumPy's two passes over fewer stay in the cache
_LANES = 64
_PART = 1 << 14  # values


def extremes(values: np.ndarray) -> tuple[float, float]:
    """Return the least and the most. If any value is not finite, at least one of them is not."""
    is_plain = values.dtype == np.float32 and values.flags.c_contiguous and values.flags.aligned
    if is_plain and values.size >= _FEWEST:  # first reduce it to the extremes of each part
        flat, values = values.reshape(-1), np.empty((values.size // _PART, 2), np.float32)
        flat.flags.writeable = False  # or a writable array would compile the kernel again
        pool.for_light_bands(_scan, len(values), flat.nbytes, flat, values)
    return float(values.min()), float(values.max())


@kernel(inline=True)
def part_of(values: np.ndarray, index: int, length: int) -> np.ndarray:
    """Return one of a flat array's parts of ``length``. The last has the remainder too."""
    stop = (index + 1) * length
    return values[index * length : stop if stop + length <= values.size else values.size]


@kernel
def _scan(values: np.ndarray, found: np.ndarray, start: int, stop: int) -> None:
    for index in range(start, stop):
        _scan_part(part_of(values, index, _PART), found[index])


@simd
def _scan_part(values: Array, found: Array) -> None:
    last = values.load(_LANES, values.shape[0] - _LANES)
    # Comparisons skip NaN, so also sum x × 0, which is NaN if any x is not finite.
    least, most, zero_or_nan = Variable(last), Variable(last), Variable(last * 0)
    for at in span(0, values.shape[0] - _LANES, _LANES):
        vector = values.stream(_LANES, at)
        least.set(minimum(least, vector))
        most.set(maximum(most, vector))
        zero_or_nan += vector * 0
    found[0] = least.reduce(minimum) + zero_or_nan.reduce(Value.__add__)
    found[1] = most.reduce(maximum)
