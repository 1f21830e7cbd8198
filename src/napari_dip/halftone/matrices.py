"""Index matrices for ordered dithering."""

import numbers
from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core.errors import InputError
from napari_dip._core.limits import MAX_MATRIX_SIDE, as_matrix
from napari_dip._core.parameters import Matrix, Parameter, not_one_of
from napari_dip._core.stack import frozen
from napari_dip.halftone._kernels.void_and_cluster import void_and_cluster

MatrixName = Literal["bayer", "bayer-0231", "clustered", "blue-noise"]
Size = Literal[2, 4, 8, 16, 32, 64, 128, 256]

_MATRIX = Parameter("matrix", MatrixName | Matrix)
_BAYER_SIZES = [2**power for power in range(1, MAX_MATRIX_SIDE.bit_length())]
_CLUSTERED = ((14, 10, 11, 15), (9, 3, 0, 4), (8, 2, 1, 5), (13, 7, 6, 12))


def bayer_matrix(size: int, base: ArrayLike = ((1, 2), (3, 0))) -> np.ndarray:
    """Build Bayer's index matrix: I2 = base, and I2n = [[4I+1, 4I+2], [4I+3, 4I]] for the default.

    Parameters
    ----------
    size
        The side, a power of two.
    base
        The 2×2 matrix to start from, holding 0 to 3. Many books use [[0, 2], [3, 1]].

    References
    ----------
    Bayer, "An optimum method for two-level rendition of continuous-tone pictures", IEEE
    International Conference on Communications, 1973.

    Examples
    --------
    >>> bayer_matrix(4)[0]
    array([ 5,  9,  6, 10])
    """
    _check_size(size, _BAYER_SIZES)
    seed = as_matrix(base, "base")
    if seed.shape != (2, 2) or sorted(seed.flat) != [0, 1, 2, 3]:
        raise InputError(f"The base must be 2×2 and hold 0, 1, 2 and 3, not {seed.tolist()}.")
    matrix = seed = seed.astype(np.int64)
    while len(matrix) < size:
        matrix = np.block([[4 * matrix + offset for offset in row] for row in seed])
    return matrix


def blue_noise_matrix(size: int = 64, seed: int = 0) -> np.ndarray:
    """Build an index matrix whose dots are evenly spread but form no pattern.

    This is the void-and-cluster method. Each dot crowds the places at a distance d by
    exp(−d² / 2σ²), with σ = 1.5, wrapping around the borders. The next dot goes to the least
    crowded place.

    Parameters
    ----------
    size
        The side, a power of two up to 256. Below 32 the repeats show.
    seed
        Picks the random dots to start from.

    References
    ----------
    Ulichney, "The void-and-cluster method for dither array generation", Proceedings of SPIE, 1993.

    Examples
    --------
    >>> sorted(blue_noise_matrix(2).ravel().tolist())
    [0, 1, 2, 3]
    """
    _check_size(size, get_args(Size))
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number at least 0, not {seed!r}.")
    return void_and_cluster(int(size), seed)


def index_matrix(matrix: MatrixName | Matrix = "bayer", size: int = 8) -> np.ndarray:
    """Return the index matrix I that `ordered` uses for these arguments.

    Examples
    --------
    >>> index_matrix("bayer-0231", 2).tolist()
    [[0, 2], [3, 1]]
    """
    if not isinstance(_MATRIX.check(matrix), str):
        return as_matrix(matrix, "index matrix")
    _check_size(size, _BAYER_SIZES)
    return _named_indices(str(matrix), size).copy()


@lru_cache(maxsize=16)
def _named_indices(name: str, size: int) -> np.ndarray:
    if name == "clustered":
        return np.array(_CLUSTERED)
    if name == "blue-noise":
        return blue_noise_matrix(size)
    return bayer_matrix(size, ((0, 2), (3, 1))) if name == "bayer-0231" else bayer_matrix(size)


def threshold_matrix(matrix: MatrixName | Matrix = "bayer", size: int = 8) -> np.ndarray:
    """Return the thresholds that `ordered` tiles: T = 255 (I + 0.5) / N², as float64.

    Parameters
    ----------
    matrix
        A name, or an index matrix of your own. Of that only the order counts: I is an entry's
        rank, and equal entries share their mean rank.
    size
        The side N of a Bayer or blue-noise matrix.

    Examples
    --------
    >>> threshold_matrix("bayer", 2).tolist()
    [[95.625, 159.375], [223.125, 31.875]]
    """
    return thresholds_of(index_matrix(matrix, size)).copy()


@lru_cache(maxsize=16)
def named_thresholds(name: str, size: int) -> np.ndarray:
    """Keep the thresholds of a matrix that is known by name."""
    return thresholds_of(index_matrix(name, size))


def thresholds_of(matrix: Any) -> np.ndarray:
    """Return an index matrix's read-only thresholds."""
    indices = as_matrix(matrix, "index matrix")
    if (wrong := indices[(indices < 0) | (indices % 1 != 0)]).size:
        raise InputError(
            "An index matrix gives the order in which pixels turn white. Valid are whole numbers "
            f"from 0, such as [[1, 2], [3, 0]], not {wrong[0]:g}."
        )
    _, groups, counts = np.unique(indices, return_inverse=True, return_counts=True)
    middles = np.cumsum(counts) - counts / 2
    return frozen((255 * middles / indices.size)[groups].reshape(indices.shape))


def _check_size(size: object, valid: Any) -> None:
    if not isinstance(size, numbers.Real) or size not in valid:
        raise InputError(not_one_of("matrix size (a power of two)", size, valid))
