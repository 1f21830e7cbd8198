"""Tone curves that have a formula, on interleaved colors."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import pool
from napari_dip._core.intrinsics.simd import Array, Value, maximum, minimum, simd, span, where
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.elementary import FINE, exp2, log2

_LANES = 16


def along_line(
    values: np.ndarray, limits: Limits, ends: tuple[float, ArrayLike], new: Limits, dtype: np.dtype
) -> np.ndarray:
    """Take ``limits`` to ``ends`` and clip at ``new``. Each of 3 colors may have its own end."""
    start, end, run = ends[0], np.resize(ends[1], 3).astype(float), limits[1] - limits[0]
    if dtype.kind != "f":
        new = np.clip(new, 0, np.iinfo(dtype).max).tolist()
    lows, highs = np.clip([np.minimum(start, end), np.maximum(start, end)], *new)
    is_exact = not np.any((end - start) % run)  # a whole slope has no rounding error
    divisor = None if is_exact or dtype.kind != "f" else float(run)  # slower, but white stays white
    rises, is_narrow = (end - start) / (1 if divisor else run), dtype != np.uint16 or is_exact
    is_narrow &= values.itemsize < 8 and fits_float32(limits) and fits_float32((start, end.max()))
    colors = np.array([rises, lows, highs], np.float32 if is_narrow else np.float64)
    numbers = np.tile(colors, _LANES), float(limits[0]), divisor, float(start)
    return _mapped(lambda part, out: _along_line(part, *numbers, out), values, dtype)


def along_bend(
    values: np.ndarray, limits: Limits, power: float | None = None, gain: float | None = None
) -> np.ndarray:
    """Map each float32's share s of the way between ``limits`` to a power of s, or a logarithm."""
    numbers = float(limits[0]), float(limits[1]), power, gain
    return _mapped(lambda part, out: _along_bend(part, *numbers, out), values, values.dtype)


def fits_float32(limits: Limits) -> bool:
    """Say whether float32 tells the values between two limits apart, and holds their products."""
    largest = max(map(abs, limits))
    return bool(1e-15 < largest < min(1e15, 2 * abs(limits[1] - limits[0])))


def _mapped(work: Callable[..., None], values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    flat = frozen(values if values.size >= 3 * _LANES else np.resize(values, 3 * _LANES)).ravel()
    result, count = np.empty(flat.size, dtype), flat.size // (3 * _LANES)

    def on_band(start: int, stop: int) -> None:
        part = slice(start * 3 * _LANES, stop * 3 * _LANES if stop < count else None)
        work(flat[part], result[part])

    pool.for_light_bands(on_band, count, flat.nbytes + result.nbytes)
    return result[: values.size].reshape(values.shape)


@kernel
def _along_line(
    values: np.ndarray,
    colors: np.ndarray,
    black: float,
    run: float | None,
    start: float,
    out: np.ndarray,
) -> None:
    _line_on_vectors(values, colors, black, run, start, out)


@simd
def _line_on_vectors(
    values: Array, colors: Array, black: Value, run: Value | None, start: Value, out: Array
) -> None:
    real = colors.dtype
    for first in span(0, values.shape[0], 3 * _LANES):
        block = minimum(first, values.shape[0] - 3 * _LANES)
        for at in range(0, 3 * _LANES, _LANES):
            rise, low, high = (colors.load(_LANES, row, at) for row in range(3))
            value = (values.stream(_LANES, block + at).astype(real) - black) * rise
            value = minimum(maximum((value if run is None else value / run) + start, low), high)
            if out.dtype.kind != "f":  # this sum has the nearest whole number in its lowest bits
                value = (value + 1.5 * 2.0 ** np.finfo(real).nmant).view(f"u{real.itemsize}")
            out[block + at] = value


@kernel
def _along_bend(
    values: np.ndarray,
    black: float,
    white: float,
    power: float | None,
    gain: float | None,
    out: np.ndarray,
) -> None:
    _bend_on_vectors(values, black, white, power, gain, out)


@simd
def _bend_on_vectors(
    values: Array, black: Value, white: Value, power: Value | None, gain: Value | None, out: Array
) -> None:
    for first in span(0, values.shape[0], _LANES):
        at = minimum(first, values.shape[0] - _LANES)
        value = values.load(_LANES, at)
        share = minimum((value - black) / (white - black), 1.0)
        if gain is None:
            bent = exp2(log2(share) * power, FINE)
        else:
            bent = log2(share * gain + 1.0) / log2((gain + 1.0).astype(np.float32).repeat(_LANES))
        inside = minimum(bent * (white - black) + black, white)
        out[at] = where(share > 0.0, where(value < white, inside, white), black)
