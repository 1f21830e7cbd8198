"""Gaussian noise from NumPy's random bits, by Box and Muller's method, and adding noise."""

import math

import numpy as np

from napari_dip._core.intrinsics.simd import Array, maximum, simd, span
from napari_dip._core.jit import kernel
from napari_dip._core.tones import Limits
from napari_dip.enhance._kernels.elementary import cos_and_sin, log2
from napari_dip.enhance._kernels.filter_support import storable

_LANES = 16


def standard_normal(random: np.random.Generator, count: int) -> np.ndarray:
    """Return float32 of mean 0 and standard deviation 1, which reach as far as 6.6."""
    bits = random.bit_generator.random_raw(-(-count // (2 * _LANES)) * _LANES).view(np.uint32)
    _to_normal(bits)
    return bits.view(np.float32)[:count]


def add_scaled(values: np.ndarray, noise: np.ndarray, scale: float, limits: Limits) -> np.ndarray:
    """Return values + scale × noise, with the values and the sums held within ``limits``."""
    result, real = np.empty_like(values), np.promote_types(values.dtype, np.float32)
    numbers = np.array([scale, *storable(values.dtype, limits)]).clip(*_range_of(real))
    _add(values.reshape(-1), noise, numbers.astype(real), result.reshape(-1))
    return result


def _range_of(real: np.dtype) -> Limits:
    return float(np.finfo(real).min), float(np.finfo(real).max)


@kernel
def _to_normal(bits: np.ndarray) -> None:
    _box_muller(bits)


@simd
def _box_muller(bits: Array) -> None:
    for at in span(0, bits.shape[0], 2 * _LANES):
        far, around = (
            ((bits.load(_LANES, at + half) >> 1).astype(np.float32) + 0.5) * 2.0**-31
            for half in (0, _LANES)
        )
        radius = maximum(log2(far) * (-2 * math.log(2)), 0.0).sqrt()
        for half, part in enumerate(cos_and_sin((around - 0.5) * math.tau)):
            bits[at + half * _LANES] = (radius * part).view(np.uint32)


@kernel(fastmath={"nnan", "nsz"})
def _add(values: np.ndarray, noise: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    scale, low, high, half = numbers[0], numbers[1], numbers[2], numbers[3]
    for at in range(values.size):
        value = min(max(numbers.dtype.type(values[at]), low), high) + scale * noise[at]
        value = min(max(value, low), high) + half
        if out.dtype.type(0.5):
            out[at] = value
        else:
            out[at] = np.int32(value)
