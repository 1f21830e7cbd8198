"""BT.601 luma of one plane."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.bands import row_slices
from napari_dip._core.intrinsics.simd import Array, Value, simd, span
from napari_dip._core.jit import kernel

_VECTOR_BYTES = 64


def luma(plane: np.ndarray) -> np.ndarray:
    """Weigh the first three channels of an ``(H, W, C)`` plane, keeping its dtype."""
    gray = np.empty(plane.shape[:2], plane.dtype)
    if plane.dtype.char in "BHf" and gray[0].nbytes >= _VECTOR_BYTES:
        rows = np.ascontiguousarray(plane).reshape(len(plane), -1)
        channels = tuple(range(plane.shape[2]))
        moved = rows.nbytes + gray.nbytes
        pool.for_light_bands(_weigh, len(rows), moved, rows, channels, gray)
    else:
        pool.for_bands(_weigh_any, *gray.shape, plane, gray)
    return gray


@kernel
def _weigh(
    rows: np.ndarray, channels: tuple[int, ...], gray: np.ndarray, start: int, stop: int
) -> None:
    """The length of ``channels`` is known at compile time, and so is where each color lies."""
    for row in range(start, stop):
        _weigh_row(rows[row], channels, gray[row])


@simd
def _weigh_row(pixels: Array, channels: tuple[Value, ...], gray: Array) -> None:
    lanes, count = _VECTOR_BYTES // gray.dtype.itemsize, len(channels)

    def weigh(col: Value) -> None:
        parts = [pixels.stream(lanes, col * count + at * lanes) for at in range(count)]
        first = parts[0].take(range(2 * lanes), parts[1])
        second = parts[2].take(range(2 * lanes), parts[-1])
        gray[col] = _weighed(
            *(first.take(range(at, count * lanes, count), second) for at in range(3))
        )

    for col in span(0, gray.shape[0] - lanes, lanes):
        weigh(col)
    weigh(gray.shape[0] - lanes)


def _weighed(*colors: Value) -> Value:
    dtype = colors[0].dtype
    red, green, blue = (color.astype(f"{dtype.kind}{2 * dtype.itemsize}") for color in colors)
    if dtype.kind == "f":
        return green + (299 * (red - green) + 114 * (blue - green)) / 1000
    if dtype == np.uint16:
        total = 299 * red + 587 * green + 114 * blue + 500
        return (total >> 3).astype(np.float32) * 0.008  # whose whole part is exact
    # A quarter of that total fits in 16 bits, and 1.024 times it has the result in its upper byte.
    excess = (((red + green + 1) >> 1) + blue + 1) >> 1
    quarter = 75 * red + 147 * green + 29 * blue + 125 - excess
    scaled = quarter + (quarter.astype(np.uint32) * 1573 >> 16).astype(np.uint16)
    return scaled.view(np.uint8, 2 * scaled.lanes).take(range(1, 2 * scaled.lanes, 2))


def _weigh_any(plane: np.ndarray, gray: np.ndarray, start: int, stop: int) -> None:
    for rows in row_slices(start, stop, gray.shape[1]):
        red, green, blue = (plane[rows, :, channel].astype(np.float64) for channel in range(3))
        # Whole weights keep a gray pixel's value exact, and round halves as the kernel does.
        with np.errstate(invalid="ignore"):
            luma = green + (299 * (red - green) + 114 * (blue - green)) / 1000
        gray[rows] = luma if gray.dtype.kind == "f" else np.floor(luma + 0.5)
