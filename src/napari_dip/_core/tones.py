"""The 0–255 tone scale, and which pixel values map to it."""

from collections.abc import Iterable

import numpy as np

from napari_dip._core.errors import InputError

Limits = tuple[float, float]
BYTE_RANGE: Limits = (0.0, 255.0)

_TYPE_RANGES: dict[str, Limits] = {"b1": (0.0, 1.0), "u1": BYTE_RANGE, "u2": (0.0, 65535.0)}


def as_limits(value_range: object) -> Limits:
    """Check a user's ``value_range``."""
    try:
        black, white = np.asarray(value_range, dtype=np.float64).tolist()
        if np.isfinite(white - black) and black < white:
            return black, white
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"value_range must be two finite numbers (black, white) with black below white, not "
        f"{value_range!r}."
    )


def default_range(dtype: np.dtype, planes: Iterable[np.ndarray]) -> Limits:
    """Return the type's range if it has one, else 0–1 or 0–255 if all values fit, else their own.

    ``planes`` are read only if the type does not settle it. NaN and infinity do not count.
    """
    if known := _TYPE_RANGES.get(dtype.str[1:]):
        return known
    low, high = np.inf, -np.inf
    for plane in planes:
        least, most = float(plane.min()), float(plane.max())
        if not np.isfinite(most - least):
            finite = plane[np.isfinite(plane)]
            least, most = float(finite.min(initial=np.inf)), float(finite.max(initial=-np.inf))
        low, high = min(low, least), max(high, most)
    if low >= 0 and high <= 255:
        return (0.0, 1.0) if high <= 1 else BYTE_RANGE
    if low == high:  # a flat picture: white if it is above the scale, black if below
        return (0.0, high) if high > 0 else (low, 0.0)
    return low, high


def to_tones(values: np.ndarray, limits: Limits) -> np.ndarray:
    """Map values to float64 tones, clipped to 0–255 as the viewer's contrast limits clip them."""
    black, white = limits
    tones = values.astype(np.float64)
    if limits != BYTE_RANGE:
        # Multiplying first keeps whole tones exact, as for a 16-bit copy of an 8-bit picture.
        tones -= black
        tones *= 255.0
        tones /= white - black
    return np.clip(tones, 0.0, 255.0, out=tones)


def to_bytes(values: np.ndarray, limits: Limits) -> np.ndarray:
    """Map values to the nearest uint8 tone; NaN becomes 0."""
    if values.dtype == np.uint8 and limits == BYTE_RANGE:
        return values
    return np.rint(np.nan_to_num(to_tones(values, limits), copy=False)).astype(np.uint8)
