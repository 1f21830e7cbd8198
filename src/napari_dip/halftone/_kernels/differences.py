"""The sums behind the error figures."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel(fastmath={"reassoc"})
def sum_differences(values: np.ndarray, targets: np.ndarray) -> tuple[float, float]:
    total = squares = 0.0
    for index in range(values.size):
        difference = values[index] - targets[index]
        total += difference
        squares += difference * difference
    return total, squares
