"""Matching a halftone from anywhere with its original: which axes are which, and what is white."""

from typing import Any, NamedTuple

import numpy as np

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE, Limits


class Matched(NamedTuple):
    """A halftone that has its original's planes, and its values of black and white."""

    stack: Stack
    value_range: Limits


def match(original: Stack, halftone: Any, name: str = "halftone") -> Matched:
    """Check a halftone against its original. Only one of them need have color or alpha."""
    data = Stack(halftone, False, name=name).data
    size = original.leading + original.plane_shape
    if data.shape[: len(size)] != size or data.shape[len(size) :] not in ((), (2,), (3,), (4,)):
        raise InputError(
            f"The original has shape {original.data.shape} and the {name} {data.shape}; compare a "
            "picture with its own halftone."
        )
    stack = Stack(data, data.ndim > len(size), name=name)
    return Matched(stack, halftone_range(stack, original))


def halftone_range(halftone: Stack, original: Stack | None = None) -> Limits:
    """Say what is black and white. Other programs write white as 1 or 255 in any dtype."""
    if halftone.dtype == np.bool_:
        return halftone.value_range
    white = _white(halftone)
    if original is not None and original.dtype == halftone.dtype:
        if white is None:
            return original.value_range
        # Beside an original that is just as dark, small whole numbers mean what they say.
        is_small = halftone.dtype.kind == "u" and white < np.iinfo(halftone.dtype).max
        if is_small and _white(original, white):
            return original.value_range
    return halftone.value_range if white is None else (0.0, white)


def _white(stack: Stack, most: float = 255.0) -> float | None:
    """Return 1 or else 255 if all values lie from 0 to it, reading no more planes than it takes."""
    low, high = np.inf, -np.inf
    for index in np.ndindex(stack.leading):
        progress.checkpoint()
        colors = stack.without_alpha(stack.plane(index))
        high = max(high, float(colors.max()))
        if high > most:
            return None
        if stack.dtype == np.uint8 and high > 1:
            return BYTE_RANGE[1]
        low = min(low, float(colors.min()))
        if low < 0:
            return None
    return 1.0 if high <= 1 else 255.0
