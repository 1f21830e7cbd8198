"""Diffusion kernels: the classic ones by name, and the checks on a user's own."""

from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.limits import as_matrix
from napari_dip._core.parameters import Matrix, Parameter
from napari_dip._core.stack import frozen

KernelName = Literal[
    "floyd-steinberg",
    "jarvis-judice-ninke",
    "stucki",
    "burkes",
    "sierra",
    "sierra-two-row",
    "sierra-lite",
    "atkinson",
]
Kernel = KernelName | Matrix

# The rows from the current pixel's down, which is in the middle of the first, and the divisor.
_CLASSICS: dict[str, tuple[list[list[int]], int]] = {
    "floyd-steinberg": ([[0, 0, 7], [3, 5, 1]], 16),
    "jarvis-judice-ninke": ([[0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]], 48),
    "stucki": ([[0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]], 42),
    "burkes": ([[0, 0, 0, 8, 4], [2, 4, 8, 4, 2]], 32),
    "sierra": ([[0, 0, 0, 5, 3], [2, 4, 5, 4, 2], [0, 2, 3, 2, 0]], 32),
    "sierra-two-row": ([[0, 0, 0, 4, 3], [1, 2, 3, 2, 1]], 16),
    "sierra-lite": ([[0, 0, 2], [1, 1, 0]], 4),
    "atkinson": ([[0, 0, 0, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 0]], 8),
}
_MOST_TOTAL = 1.01  # leaves room for weights that were typed with a few decimals


class Weights(NamedTuple):
    """A kernel's weights that are not zero, in the order in which a pixel receives them.

    Attributes
    ----------
    down, ahead, shares
        For each weight, how many rows down and columns ahead it sends which share of the error.
    compact
        The same with zeros filled in: 4 weights that reach one pixel, or 12 that reach two. It is
        empty for a kernel that the tuned scans do not take.
    """

    down: np.ndarray
    ahead: np.ndarray
    shares: np.ndarray
    compact: tuple[float, ...]

    @property
    def depth(self) -> int:
        """How many rows down the error goes."""
        return int(self.down.max(initial=0))

    @property
    def reach(self) -> int:
        """How many columns to either side the error goes."""
        return int(np.abs(self.ahead).max(initial=0))


def as_weights(kernel: Any) -> Weights:
    """Look up a name, or check a matrix that has the current pixel at its center."""
    if isinstance(kernel, str):
        return _classic(kernel)
    matrix = as_matrix(kernel, "kernel").astype(np.float64)
    height, width = matrix.shape
    example = "such as [[0, 0, 0], [0, 0, 7], [3, 5, 1]] / 16"
    if height % 2 == 0 or width % 2 == 0:
        raise InputError(
            f"The kernel is {height}×{width}, but the current pixel is at its center, so both "
            f"sides must be odd; pad it with zeros, {example}."
        )
    if (done := np.flatnonzero(matrix.ravel()[: matrix.size // 2 + 1])).size:
        row, col = divmod(int(done[0]), width)
        raise InputError(
            f"The kernel has weight at row {row}, column {col}, on a pixel that is already done. "
            f"Valid places are right of the center and in the rows below it, {example}."
        )
    if not 0 <= (total := matrix.sum()) <= _MOST_TOTAL:
        raise InputError(
            f"The kernel's weights add up to {total:g}, so the error would grow without end. "
            f"Valid sums are from 0 to 1: divide the weights by {total:g}."
        )
    return _from_lower_half(matrix[height // 2 :])


def kernel_matrix(kernel: Kernel = "floyd-steinberg") -> np.ndarray:
    """Return a diffusion kernel's weights, with the current pixel at their center.

    Examples
    --------
    >>> (16 * kernel_matrix("floyd-steinberg")).tolist()
    [[0.0, 0.0, 0.0], [0.0, 0.0, 7.0], [3.0, 5.0, 1.0]]
    """
    weights = as_weights(Parameter("kernel", Kernel).check(kernel))
    matrix = np.zeros((2 * weights.depth + 1, 2 * weights.reach + 1))
    matrix[weights.depth + weights.down, weights.reach + weights.ahead] = weights.shares
    return matrix


@cache
def _classic(name: str) -> Weights:
    rows, divisor = _CLASSICS[name]
    return _from_lower_half(np.array(rows) / divisor)


def _from_lower_half(half: np.ndarray) -> Weights:
    down, cols = (places[::-1] for places in np.nonzero(half))
    ahead, shares = cols - half.shape[1] // 2, half[down, cols]
    weights = Weights(frozen(down), frozen(ahead), frozen(shares), ())
    reach = max(weights.depth, weights.reach, 1)
    # Other kernels can make the error overflow, and the filled-in 0 × ∞ is not 0.
    if reach > 2 or (shares < 0).any() or shares.sum() > 1 + 1e-9:
        return weights
    filled = np.zeros((reach + 1, 2 * reach + 1))
    filled[down, ahead + reach] = shares
    return weights._replace(compact=tuple(filled.ravel()[:reach:-1].tolist()))
