"""Logarithms, powers and sines of float32 vectors, inside a `simd` function."""

import math
from collections.abc import Sequence

import numpy as np

from napari_dip._core.intrinsics.simd import Value, maximum

ROUGH = (1.0, 0.69328293, 0.24221097, 0.05500893)  # errs by 0.01%
FINE = tuple(math.log(2) ** k / math.factorial(k) for k in range(8))  # errs by its rounding
_ROOT_HALF, _ONE = (int(np.float32(x).view(np.uint32)) for x in (0.5**0.5, 1))


def exp2(power: Value, series: Sequence[float] = ROUGH) -> Value:
    """Return 2 to a power. Powers below −60 count as −60."""
    rounder = 1.5 * 2**23  # adding it leaves the nearest whole number in the lowest bits
    power = maximum(power, -60.0)  # subnormal products would be slow
    whole = power + rounder
    near_one = _polynomial(power - (whole - rounder), series)
    return (near_one.view(np.uint32) + (whole.view(np.uint32) << 23)).view(np.float32)


def log2(value: Value) -> Value:
    """Return the logarithm of a number above 0, from that of its part between √½ and √2."""
    bits = value.view(np.uint32) + (_ONE - _ROOT_HALF)
    near_one = ((bits & (1 << 23) - 1) + _ROOT_HALF).view(np.float32)
    z = (near_one - 1.0) / (near_one + 1.0)
    series = [2 / math.log(2) / odd for odd in range(1, 11, 2)]
    return ((bits >> 23).astype(np.float32) - 127.0) + z * _polynomial(z * z, series)


def cos_and_sin(angle: Value) -> tuple[Value, Value]:
    """Return both for an angle from −π to π, from those of its half."""
    half, terms = angle * 0.5, [(-1) ** (k // 2) / math.factorial(k) for k in range(14)]
    cos, sin = (_polynomial(half * half, terms[first::2]) for first in (0, 1))
    sin *= half
    return cos * cos - sin * sin, 2.0 * sin * cos


def _polynomial(x: Value, factors: Sequence[float]) -> Value:
    total = x * factors[-1] + factors[-2]
    for factor in factors[-3::-1]:
        total = total * x + factor
    return total
