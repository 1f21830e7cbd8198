"""Cutting float tones into 65536 levels."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.levels import tone
from napari_dip._core.jit import kernel
from napari_dip._core.tones import Limits


def fine_levels(gray: np.ndarray, limits: Limits, span: Limits | None = None) -> np.ndarray:
    """Number the tones from 0 to 65535 over a ``span`` of them, by default all."""
    result = np.empty(gray.shape, np.uint16)
    pool.for_bands(_fill, *gray.shape, gray, *map(float, (*limits, *(span or (0, 0)))), result)
    return result


@kernel
def _fill(
    gray: np.ndarray,
    black: float,
    white: float,
    low: float,
    high: float,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for row in range(start, stop):
        values, out = gray[row], result[row]
        for col in range(out.size):
            exact = tone(values[col], black, white)
            out[col] = np.int32(
                np.rint((exact - low) / (high - low) * 65535 if high else exact * 257)
            )
