"""BT.601 luma of one plane."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel


def luma(plane: np.ndarray) -> np.ndarray:
    """Weigh the first three channels of an ``(H, W, C)`` plane, keeping its dtype."""
    gray = np.empty(plane.shape[:2], plane.dtype)
    weigh = _weigh_bytes if plane.dtype == np.uint8 else _weigh
    pool.for_bands(weigh, *gray.shape, plane, gray)
    return gray


@kernel
def _weigh_bytes(plane: np.ndarray, gray: np.ndarray, start: int, stop: int) -> None:
    for row in range(start, stop):
        pixels, out = plane[row], gray[row]
        for col in range(out.size):
            total = 299 * pixels[col, 0] + 587 * pixels[col, 1] + 114 * pixels[col, 2]
            out[col] = np.uint32(total + 500) // np.uint32(1000)


def _weigh(plane: np.ndarray, gray: np.ndarray, start: int, stop: int) -> None:
    rows_at_once = max(1, (1 << 15) // gray.shape[1])
    for first in range(start, stop, rows_at_once):
        rows = slice(first, min(first + rows_at_once, stop))
        red, green, blue = (plane[rows, :, channel].astype(np.float64) for channel in range(3))
        # Whole weights keep a gray pixel's value exact, and round halves as the byte kernel does.
        with np.errstate(invalid="ignore"):
            luma = green + (299 * (red - green) + 114 * (blue - green)) / 1000
        gray[rows] = luma if gray.dtype.kind == "f" else np.floor(luma + 0.5)
