"""Linear, gamma and logarithmic tone curves, on interleaved colors."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import pool
from napari_dip._core._kernels.alignment import aligned_empty
from napari_dip._core._kernels.extremes import part_of
from napari_dip._core.intrinsics.simd import Array, Value, maximum, minimum, simd, span, where
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.elementary import FINE, exp2, log2

_LANES = 16
_PART = 96 * 3 * _LANES  # values, which stay in the nearest cache


def map_linearly(
    values: np.ndarray, limits: Limits, ends: tuple[float, ArrayLike], new: Limits, dtype: np.dtype
) -> np.ndarray:
    """Take ``limits`` to ``ends`` and clip at ``new``. Each of 3 colors may have its own end."""
    last = tuple(np.ravel(ends[1]).tolist())
    line = _line(tuple(limits), float(ends[0]), last, tuple(new), dtype, values.itemsize < 8)
    return _mapped(_map_linearly, values, dtype, *line)


@lru_cache(maxsize=16)
def _line(
    limits: Limits, start: float, ends: tuple, new: Limits, dtype: np.dtype, may_be_narrow: bool
) -> tuple:
    end, run = np.resize(ends, 3).astype(float), limits[1] - limits[0]
    if dtype.kind != "f":
        new = np.clip(new, 0, np.iinfo(dtype).max).tolist()
    lows, highs = np.clip([np.minimum(start, end), np.maximum(start, end)], *new)
    is_exact = not np.any((end - start) % run)  # a whole slope has no rounding error
    divisor = None if is_exact or dtype.kind != "f" else float(run)  # slower, but white stays white
    rises, is_narrow = (end - start) / (1 if divisor else run), dtype != np.uint16 or is_exact
    is_narrow &= may_be_narrow and fits_float32(limits) and fits_float32((start, end.max()))
    colors = np.array([rises, lows, highs], np.float32 if is_narrow else np.float64)
    return np.tile(colors, _LANES), float(limits[0]), divisor, start


def map_gamma_or_log(
    values: np.ndarray, limits: Limits, power: float | None = None, gain: float | None = None
) -> np.ndarray:
    """Map float32 x, as 0 to 1 between ``limits``, to x ** power or log(1 + gain x), scaled."""
    return _mapped(_map_gamma_or_log, values, values.dtype, *map(float, limits), power, gain)


def fits_float32(limits: Limits) -> bool:
    """Say whether float32 tells the values between two limits apart, and holds their products."""
    largest = max(map(abs, limits))
    return bool(1e-15 < largest < min(1e15, 2 * abs(limits[1] - limits[0])))


def _mapped(
    work: Callable[..., None], values: np.ndarray, dtype: np.dtype, *numbers: object
) -> np.ndarray:
    flat = frozen(values if values.size >= 3 * _LANES else np.resize(values, 3 * _LANES)).ravel()
    result, count = aligned_empty(flat.shape, dtype), max(flat.size // _PART, 1)
    moved = flat.nbytes + result.nbytes
    pool.for_light_bands(work, count, moved, flat, *numbers, result)
    return result[: values.size].reshape(values.shape)


@kernel
def _map_linearly(
    values: np.ndarray,
    colors: np.ndarray,
    black: float,
    run: float | None,
    start: float,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    for index in range(first, stop):
        part = part_of(values, index, _PART)
        _line_on_vectors(part, colors, black, run, start, part_of(out, index, _PART))


@simd
def _line_on_vectors(
    values: Array, colors: Array, black: Value, run: Value | None, start: Value, out: Array
) -> None:
    real, places = colors.dtype, range(0, 3 * _LANES, _LANES)
    numbers = {at: [colors.load(_LANES, row, at) for row in range(3)] for at in places}
    for first in span(0, values.shape[0], 3 * _LANES):
        block = minimum(first, values.shape[0] - 3 * _LANES)
        for at, (rise, low, high) in numbers.items():
            value = (values.stream(_LANES, block + at).astype(real) - black) * rise
            value = minimum(maximum((value if run is None else value / run) + start, low), high)
            if out.dtype.kind != "f":  # this sum has the nearest whole number in its lowest bits
                value = (value + 1.5 * 2.0 ** np.finfo(real).nmant).view(f"u{real.itemsize}")
            out.prefetch_page_ahead(_LANES, block + at)
            out[block + at] = value


@kernel
def _map_gamma_or_log(
    values: np.ndarray,
    black: float,
    white: float,
    power: float | None,
    gain: float | None,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    for index in range(first, stop):
        part = part_of(values, index, _PART)
        _gamma_or_log_on_vectors(part, black, white, power, gain, part_of(out, index, _PART))


@simd
def _gamma_or_log_on_vectors(
    values: Array, black: Value, white: Value, power: Value | None, gain: Value | None, out: Array
) -> None:
    for first in span(0, values.shape[0], _LANES):
        at = minimum(first, values.shape[0] - _LANES)
        value = values.stream(_LANES, at)
        share = minimum((value - black) / (white - black), 1.0)
        if gain is None:
            curved = exp2(log2(share) * power, FINE)
        else:
            curved = log2(share * gain + 1.0) / log2((gain + 1.0).astype(np.float32).repeat(_LANES))
        inside = minimum(curved * (white - black) + black, white)
        out[at] = where(share > 0.0, where(value < white, inside, white), black)
