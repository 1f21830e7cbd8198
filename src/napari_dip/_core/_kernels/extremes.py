"""The least and the most of a float picture, which nearly every operation asks for first."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Variable, maximum, minimum, simd, span
from napari_dip._core.jit import kernel

_LANES = 32
_FEWEST = 1 << 18  # values; NumPy's two passes over fewer stay in the cache


def extremes(values: np.ndarray) -> tuple[float, float]:
    """Return the least and the most. If any value is not finite, at least one of them is not."""
    is_plain = values.dtype == np.float32 and values.flags.c_contiguous and values.flags.aligned
    if not is_plain or values.size < _FEWEST:
        return float(values.min()), float(values.max())
    flat = values.reshape(-1)
    flat.flags.writeable = False  # one kernel serves both

    def scan(start: int, stop: int) -> np.ndarray:
        return _scan(flat[start * _LANES : (stop + 1) * _LANES])  # the last takes the remainder

    found = np.array(pool.for_light_bands(scan, flat.size // _LANES, flat.nbytes))
    return float(found.min()), float(found.max())


@kernel
def _scan(values: np.ndarray) -> np.ndarray:
    found = np.empty((2, _LANES), np.float32)
    _scan_vectors(values, found)
    return found


@simd
def _scan_vectors(values: Array, found: Array) -> None:
    last = values.load(_LANES, values.shape[0] - _LANES)
    least, most, poison = Variable(last), Variable(last), Variable(last * 0)
    for at in span(0, values.shape[0] - _LANES, _LANES):
        vector = values.stream(_LANES, at)
        least.set(minimum(least, vector))
        most.set(maximum(most, vector))
        poison += vector * 0  # 0 for all but NaN and infinity
    found[0, 0], found[1, 0] = least + poison, most + poison
