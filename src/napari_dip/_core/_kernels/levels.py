"""Passes over single values: counting them, looking them up, and scaling them to tones."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel


def histogram(values: np.ndarray) -> np.ndarray:
    """Count each value of a uint8 or uint16 array."""
    flat = _flat(values)
    parts = pool.for_bands(lambda a, b: _count(flat[a:b], 256**flat.itemsize), flat.size, 1)
    totals = np.array([part.sum(axis=0, dtype=np.uint32) for part in parts])
    return totals[:, :-16].sum(axis=0, dtype=np.int64)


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
    # Neighbors count apart, so that equal ones do not wait for each other.
    counts = np.zeros((2 if levels > 256 else 4, levels + 16), np.uint32)  # to stay in the cache
    a, b, c, d = counts[0], counts[1], counts[-2], counts[-1]
    whole = values.size // 4
    for group in range(whole):
        a[values[4 * group]] += 1
        b[values[4 * group + 1]] += 1
        c[values[4 * group + 2]] += 1
        d[values[4 * group + 3]] += 1
    for value in values[4 * whole :]:
        a[value] += 1
    return counts


@kernel
def _look_up(values: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    for at in range(values.size):
        out[at] = table[values[at]]


@kernel
def _scale(values: np.ndarray, black: float, white: float, out: np.ndarray) -> None:
    for at in range(values.size):
        tone = (np.float64(values[at]) - black) * 255.0 / (white - black)
        out[at] = 0.0 if tone < 0 else 255.0 if tone > 255 else tone
