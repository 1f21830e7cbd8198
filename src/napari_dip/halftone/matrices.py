"""Index matrices for ordered dithering."""

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core.limits import MAX_MATRIX_SIDE, as_matrix
from napari_dip._core.parameters import not_one_of

_SIZES = [2**power for power in range(1, MAX_MATRIX_SIDE.bit_length())]


def bayer_matrix(size: int, base: ArrayLike = ((1, 2), (3, 0))) -> np.ndarray:
    """Build Bayer's index matrix: I2 = base, and I2n = [[4I+1, 4I+2], [4I+3, 4I]] for the default.

    Parameters
    ----------
    size
        The side, a power of two.
    base
        The 2×2 matrix to start from, holding 0 to 3.

    Examples
    --------
    >>> bayer_matrix(4)[0]
    array([ 5,  9,  6, 10])
    """
    if size not in _SIZES:
        raise ValueError(not_one_of("Bayer size (a power of two)", size, _SIZES))
    seed = as_matrix(base, "base")
    if seed.shape != (2, 2) or sorted(seed.flat) != [0, 1, 2, 3]:
        raise ValueError(f"The base must be 2×2 and hold 0, 1, 2 and 3, not {seed.tolist()}.")
    matrix = seed = seed.astype(np.int64)
    while len(matrix) < size:
        matrix = np.block([[4 * matrix + offset for offset in row] for row in seed])
    return matrix
