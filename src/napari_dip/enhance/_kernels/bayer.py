"""Interpolating the two colors that each pixel of a Bayer mosaic lacks.

All sums are worked out for every pixel of a vector, and each color picks from them by the parity of
its column.
"""

from typing import Any

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    constant,
    maximum,
    minimum,
    simd,
    span,
    where,
)
from napari_dip._core.jit import kernel
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.filter_support import mirror, storable

_MARGIN, _LANES = 2, 16


def interpolate(
    mosaic: np.ndarray, red: tuple[int, int], malvar: bool, line: Limits, limits: Limits
) -> np.ndarray:
    """Return the colors, times and plus the two numbers of ``line``, within ``limits``.

    ``red`` is the row and the column of the first red pixel.
    """
    height, width = mosaic.shape
    result = np.empty((height, 3 * max(width, _LANES)), mosaic.dtype)
    is_whole = mosaic.dtype.kind == "u" and not malvar and line == (1, 0)
    scale = None if is_whole else tuple(map(float, (*line, *storable(mosaic.dtype, limits))))
    pool.for_bands(_interpolate, height, width, mosaic, red, malvar or None, scale, result)
    return np.ascontiguousarray(result.reshape(height, -1, 3)[:, :width])


@kernel
def _interpolate(
    mosaic: np.ndarray,
    red: tuple[int, int],
    malvar: bool | None,
    scale: tuple[float, ...] | None,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    height, width = mosaic.shape
    lines = np.zeros((5, max(width, _LANES) + 2 * _MARGIN), mosaic.dtype)  # a ring of rows
    for row in range(start - 2 * _MARGIN, stop):
        pixels, line = mosaic[mirror(row + _MARGIN, height)], lines[(row + 4) % 5]
        inside = line[_MARGIN:]
        for col in range(width):
            inside[col] = pixels[col]
        for col in (-2, -1, width, width + 1):
            line[col + _MARGIN] = pixels[mirror(col, width)]
        if row >= start:
            is_blue = (row ^ red[0]) & 1
            _fill_row(lines, row, is_blue, red[1] ^ is_blue, malvar, scale, out[row])


@simd
def _fill_row(
    lines: Array, row: Value, is_blue: Value, own_col: Value, malvar: Any, scale: Any, out: Array
) -> None:
    """A row has its own color, red or blue, in every second column from ``own_col``."""
    rows, dtype = [(row + step) % 5 for step in range(5)], lines.dtype
    kind = f"u{2 * dtype.itemsize}" if scale is None else np.promote_types(dtype, np.float32)
    interleaved = np.arange(3 * _LANES).reshape(3, -1).T.ravel().tolist()
    columns = constant(range(_LANES), f"u{np.dtype(kind).itemsize}")
    last = lines.shape[1] - (2 * _MARGIN + _LANES)
    for first in span(0, last + _LANES, _LANES):
        col = minimum(first, last)

        def at(down: int, right: int, col: Value = col) -> Value:
            return lines.load(_LANES, rows[2 + down], col + (_MARGIN + right)).astype(kind)

        here, across, along = at(0, 0), at(0, -1) + at(0, 1), at(-1, 0) + at(1, 0)
        corners = (at(-1, -1) + at(-1, 1)) + (at(1, -1) + at(1, 1))
        if scale is None:
            means = [across + 1 >> 1, along + 1 >> 1, across + along + 2 >> 2, corners + 2 >> 2]
        else:
            means = [across * 0.5, along * 0.5, (across + along) * 0.25, corners * 0.25]
        if malvar is not None:  # Laplacians, in sixteenths
            wide = (here + here - at(0, -2) - at(0, 2)) * 0.0625
            tall = (here + here - at(-2, 0) - at(2, 0)) * 0.0625
            diagonal, cross = (here - means[3]) * 0.5, wide + tall
            more = (
                diagonal + wide + wide - tall,
                diagonal + tall + tall - wide,
                cross * 2,
                cross * 3,
            )
            means = [mean + part for mean, part in zip(means, more, strict=True)]
        is_green = (columns + (col + own_col) & 1) > 0
        pairs = (means[0], here), (here, means[2]), (means[1], means[3])
        own, green, other = (_stored(where(is_green, *pair), scale, dtype) for pair in pairs)
        red, blue = where(is_blue > 0, other, own), where(is_blue > 0, own, other)
        both, blue = red.take(range(2 * _LANES), green), blue.take(range(2 * _LANES))
        for part in range(0, 3 * _LANES, _LANES):
            out[3 * col + part] = both.take(interleaved[part : part + _LANES], blue)


def _stored(value: Value, scale: Any, dtype: np.dtype) -> Value:
    if scale is not None:
        gain, shift, low, high, half = scale
        value = minimum(maximum(value * gain + shift, low), high) + half
    return value.astype(dtype)
