"""From interleaved RGB to three planes and back. NumPy does this one value at a time."""

from collections.abc import Sequence

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel

_FEWEST = 1 << 18  # values; NumPy moves fewer before a kernel is even loaded


def split(colors: np.ndarray) -> list[np.ndarray]:
    """Return the channels of a C-contiguous ``(H, W, C)`` plane, which may be views."""
    if colors.shape[2] != 3 or colors.size < _FEWEST:
        return list(np.moveaxis(colors, 2, 0))
    planes = [np.empty(colors.shape[:2], colors.dtype) for _ in range(3)]
    pool.for_bands(_split, planes[0].size, 1, *map(_items, (colors, *planes)))
    return planes


def merged(planes: Sequence[np.ndarray]) -> np.ndarray:
    """Interleave three planes of one shape and dtype."""
    if 3 * planes[0].size < _FEWEST:
        return np.stack(planes, axis=-1)
    colors = np.empty((*planes[0].shape, 3), planes[0].dtype)
    pool.for_bands(_merge, planes[0].size, 1, *map(_items, (colors, *planes)))
    return colors


def _items(values: np.ndarray) -> np.ndarray:
    return values.ravel().view(f"u{values.itemsize}")


@kernel
def _split(
    colors: np.ndarray, red: np.ndarray, green: np.ndarray, blue: np.ndarray, start: int, stop: int
) -> None:
    values, a, b, c = colors[3 * start :], red[start:stop], green[start:stop], blue[start:stop]
    for at in range(a.size):
        a[at], b[at], c[at] = values[3 * at], values[3 * at + 1], values[3 * at + 2]


@kernel
def _merge(
    colors: np.ndarray, red: np.ndarray, green: np.ndarray, blue: np.ndarray, start: int, stop: int
) -> None:
    values, a, b, c = colors[3 * start :], red[start:stop], green[start:stop], blue[start:stop]
    for at in range(a.size):
        values[3 * at], values[3 * at + 1], values[3 * at + 2] = a[at], b[at], c[at]
