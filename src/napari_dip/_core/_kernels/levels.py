"""Passes over single values: counting them, looking them up, and scaling them to tones."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, simd, span
from napari_dip._core.jit import kernel

_LANES = 16


def histogram(values: np.ndarray) -> np.ndarray:
    """Count each value of a uint8 or uint16 array."""
    flat = _flat(values)
    parts = pool.for_bands(lambda a, b: _count(flat[a:b], 256**flat.itemsize), flat.size, 1)
    return sum(parts[1:], parts[0])


def look_up(values: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Return ``table[values]``, for uint8 or uint16 values and a table that has them all."""
    flat, result = _flat(values), np.empty(values.shape, table.dtype)
    bits = f"u{table.itemsize}"  # one kernel serves all types of a size
    entries, out = _flat(table).view(bits), result.reshape(-1).view(bits)
    pool.for_bands(lambda a, b: _look_up(flat[a:b], entries, out[a:b]), flat.size, 1)
    return result


def scaled_tones(values: np.ndarray, black: float, white: float) -> np.ndarray:
    """Map values to 0–255, to the same bits as ``to_tones`` does."""
    result = np.empty(values.shape)
    _scale(_flat(values), float(black), float(white), result.reshape(-1))
    return result


def _flat(values: np.ndarray) -> np.ndarray:
    flat = np.require(values, requirements=["C", "A"]).reshape(-1)
    flat.flags.writeable = False  # one kernel serves both
    return flat


@kernel
def _count(values: np.ndarray, levels: int) -> np.ndarray:
    # Bytes count apart, so that equal neighbors do not wait for each other. Deep ones would fill
    # the cache.
    apart = int(levels <= 256)
    counts = np.zeros((1 + 3 * apart, levels + 16), np.uint32)
    a, b, c, d = counts[0], counts[apart], counts[2 * apart], counts[3 * apart]
    whole = values.size // 4
    for group in range(whole):
        a[values[4 * group]] += 1
        b[values[4 * group + 1]] += 1
        c[values[4 * group + 2]] += 1
        d[values[4 * group + 3]] += 1
    for value in values[4 * whole :]:
        a[value] += 1
    totals = np.zeros(levels, np.int64)
    for part in counts:
        for level in range(levels):
            totals[level] += part[level]
    return totals


@kernel
def _look_up(values: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    _look_up_vectors(values, table, out)
    for at in range(values.size - values.size % _LANES, values.size):
        out[at] = table[values[at]]


@simd
def _look_up_vectors(values: Array, table: Array, out: Array) -> None:
    for at in span(0, values.shape[0] - (_LANES - 1), _LANES):
        for array in (values, out):
            array.prefetch_page_ahead(_LANES, at)
        out[at] = table.gather(1, [values[at + lane].astype(np.int64) for lane in range(_LANES)])


@kernel
def _scale(values: np.ndarray, black: float, white: float, out: np.ndarray) -> None:
    for at in range(values.size):
        tone = (np.float64(values[at]) - black) * 255.0 / (white - black)
        out[at] = 0.0 if tone < 0 else 255.0 if tone > 255 else tone
