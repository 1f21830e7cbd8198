"""Cutting float tones into 65536 levels."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip._core.tones import Limits


def fine_levels(gray: np.ndarray, limits: Limits) -> np.ndarray:
    """Number the values from 0 to 65535 between ``limits``, at which they are clipped."""
    result = np.empty(gray.shape, np.uint16)
    pool.for_bands(_fill, *gray.shape, gray, *map(float, limits), result)
    return result


@kernel(fastmath={"nnan", "nsz"})
def _fill(
    gray: np.ndarray, low: float, high: float, result: np.ndarray, start: int, stop: int
) -> None:
    scale = 65535 / max(high - low, 1e-300)
    for row in range(start, stop):
        values, out = gray[row], result[row]
        for col in range(out.size):
            out[col] = np.int32(np.rint((min(max(values[col], low), high) - low) * scale))
