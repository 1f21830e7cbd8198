"""Checks on the arguments that several operations share."""

from typing import Any

import numpy as np

from napari_dip._core import limits
from napari_dip._core.arguments import Shape, as_shape
from napari_dip._core.errors import InputError

_MOST_FREQUENCIES = 1024


def as_result_shape(shape: Any) -> Shape:
    """Check the ``(height, width)`` of a result that is made from no picture."""
    sides = as_shape(shape, "shape")
    limits.check_memory(sides, np.float32)
    return sides


def as_frequencies(frequencies: Any, shape: Shape) -> np.ndarray:
    """Check a list of ``(vertical, horizontal)`` frequencies, or one, and return it as (N, 2)."""
    try:
        pairs = np.asarray(frequencies)
    except ValueError:
        pairs = np.asarray(None)
    is_pairs = pairs.shape == (0,) or (pairs.ndim in (1, 2) and pairs.shape[-1] == 2)
    if pairs.dtype.kind not in "iuf" or not is_pairs:
        raise InputError(
            "frequencies must be pairs of numbers, (vertical, horizontal) in cycles per image, "
            f"such as [(0, 140)], not {pairs.dtype.name} values of shape {pairs.shape}."
        )
    pairs = pairs.astype(np.float64).reshape(-1, 2)
    limits.require_finite(pairs, "list of frequencies")
    if len(pairs) > _MOST_FREQUENCIES:
        raise InputError(
            f"There are {len(pairs):,} frequencies, and the limit is {_MOST_FREQUENCIES}; pass "
            "only the peaks."
        )
    height, width = shape
    for down, across in pairs:
        if abs(down) > height / 2 + 0.5 or abs(across) > width / 2 + 0.5:
            raise InputError(
                f"The frequency ({down:g}, {across:g}) lies outside the spectrum, which ends at "
                f"±{height / 2:g} vertically and ±{width / 2:g} horizontally; give cycles per "
                "image, counted from the spectrum's center."
            )
    return pairs
