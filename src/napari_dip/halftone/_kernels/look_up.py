"""Mapping pixel values through a table."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def look_up(values: np.ndarray, table: np.ndarray, tones: np.ndarray) -> None:
    for index in range(values.size):
        tones[index] = table[values[index]]
