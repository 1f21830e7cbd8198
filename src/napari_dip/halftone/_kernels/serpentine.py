"""Two-level diffusion in serpentine order.

A row starts where the row above ended, so no two pixels can be done at once, and the time is that
of the chain from one error to the next. The chain stays in registers and has no branch, which
dots would make unpredictable. All other work hides behind it.
"""

import numpy as np

from napari_dip._core.jit import kernel

_MARGIN = 2


def new_errors(width: int) -> np.ndarray:
    """Return a ring of three rows of errors, with margins that stay zero."""
    return np.zeros((3, width + 2 * _MARGIN))


@kernel
def diffuse(
    pixels: np.ndarray,
    table: np.ndarray | None,
    weights: tuple[float, ...],
    threshold: float,
    errors: np.ndarray,
    top: int,
    result: np.ndarray,
) -> None:
    """Diffuse the rows from number ``top`` on.

    ``pixels`` are bytes whose tones are in ``table``, or else tones. ``weights`` are
    `Weights.compact`. ``errors`` carries errors from one call to the next.
    """
    for index in range(len(pixels)):
        row = top + index
        ring = errors[row % 3], errors[(row + 2) % 3], errors[(row + 1) % 3]
        if row % 2:  # two calls, so that each is compiled for its direction
            _scan(pixels[index], table, weights, threshold, ring, -1, result[index])
        else:
            _scan(pixels[index], table, weights, threshold, ring, 1, result[index])


@kernel(inline=True)
def _scan(
    pixels: np.ndarray,
    table: np.ndarray | None,
    weights: tuple[float, ...],
    threshold: float,
    ring: tuple[np.ndarray, np.ndarray, np.ndarray],
    direction: int,
    result: np.ndarray,
) -> None:
    here, above, two_above = ring
    error = error_before = 0.0
    for count in range(pixels.size):
        col = count if direction > 0 else pixels.size - 1 - count
        pixel = pixels[np.uintp(col)]
        value = pixel if table is None else table[pixel]
        if len(weights) == 4:
            value = _add_row(value, above, col, -direction, weights[:3])
        else:
            value = _add_row(value, two_above, col, direction, weights[:5])
            value = _add_row(value, above, col, -direction, weights[5:10])
            value += error_before * weights[-2]
        value += error * weights[-1]
        error_before, error = error, value - 255.0 if value > threshold else value
        here[np.uintp(_MARGIN + col)] = error
        # A second use of the comparison above would be compiled to a branch.
        result[np.uintp(col)] = 255 if error < value else 0


@kernel(inline=True)
def _add_row(
    value: float, errors: np.ndarray, col: int, direction: int, weights: tuple[float, ...]
) -> float:
    for tap in range(len(weights)):
        source = col + direction * (tap - len(weights) // 2)
        value += errors[np.uintp(_MARGIN + source)] * weights[tap]
    return value
