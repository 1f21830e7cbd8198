"""The 0–255 tone scale, and which pixel values map to it."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np

from napari_dip._core._kernels.levels import scaled_tones
from napari_dip._core.errors import InputError, InputWarning

Limits = tuple[float, float]
BYTE_RANGE: Limits = (0.0, 255.0)

_MANY = 1 << 14  # values; NumPy scales fewer before a kernel is even loaded
_RINGING = 0.45  # an ideal low-pass overshoots by this much in the middle of a small disk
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


def default_range(
    dtype: np.dtype,
    planes: Iterable[np.ndarray],
    extremes: Callable[[np.ndarray], Limits] = lambda plane: (plane.min(), plane.max()),
) -> Limits:
    """Return the type's range if it has one, else 0–1 or 0–255 if all values fit, else their own.

    ``planes`` are read only if the type does not settle it. NaN and infinity do not count, nor
    does a filter's ringing in floats.
    """
    if known := _TYPE_RANGES.get(dtype.str[1:]):
        return known
    low, high = np.inf, -np.inf
    sums, unsampled = np.zeros(5), None
    for plane in planes:
        least, most = map(float, extremes(plane))
        if not np.isfinite(most - least):
            least, most = finite_extremes(plane)
        low, high = min(low, least), max(high, most)
        if unsampled is not None:
            sums += _ringing_sums(unsampled)
        unsampled = plane if dtype.kind == "f" else None
    if low >= 0 and high <= 1:  # the usual case, which needs no sample of a single plane
        return 0.0, 1.0
    if unsampled is not None:
        sums += _ringing_sums(unsampled)
    count, below, above, *far_counts = sums
    # Ringing is low beside the step that causes it, and seldom goes far past black or white.
    if count and low >= -_RINGING * high and below <= 0.1 * above:
        for white, far in zip((1.0, 255.0), far_counts, strict=True):
            # Only a step from black rings far past white, and it rings below black too.
            reach = _RINGING if low < 0 or white == 1 else _RINGING / 3
            if high <= (1 + reach) * white and far <= (0.15 if white == 1 else 0.04) * count:
                return 0.0, white
    if low >= 0 and high <= 255:
        return BYTE_RANGE
    if low == high:  # a flat picture: white if it is above the scale, black if below
        return (0.0, high) if high > 0 else (low, 0.0)
    return low, high


def finite_extremes(values: np.ndarray) -> Limits:
    """Return the least and the most of the finite values, or (∞, −∞) if there are none."""
    low, high = float(values.min()), float(values.max())
    if np.isfinite(high - low):
        return low, high
    finite = values[np.isfinite(values)]
    return float(finite.min(initial=np.inf)), float(finite.max(initial=-np.inf))


def unless_default(limits: Limits | None, dtype: np.dtype) -> Limits | None:
    """Return None for the 0–255 of bytes, which goes without saying."""
    return None if dtype == np.uint8 and limits == BYTE_RANGE else limits


def _ringing_sums(plane: np.ndarray) -> tuple[float, ...]:
    """Return a sample's size, its sums below and above 0, and its counts far past 1 and 255."""
    sample = plane[tuple(slice(None, None, side // 100 | 1) for side in plane.shape)]
    sample = sample[np.isfinite(sample)].astype(np.float64)
    far = (int(np.count_nonzero(sample > 1.1 * white)) for white in (1, 255))
    with np.errstate(over="ignore"):
        return sample.size, -sample[sample < 0].sum(), sample[sample > 0].sum(), *far


def warn_of_scale(name: str, value: float, limits: Limits, dtype: np.dtype, own_units: str) -> None:
    """Warn if a tone makes sense in a picture's own values, and little on the 0–255 scale."""
    black, white = limits
    is_share = dtype.kind == "f" and value < 1 and white <= 1
    if (is_share or value > 255) and black < value <= white:
        tone = (value - black) * 255 / (white - black)
        other_way = f", or add {own_units}" if own_units else ""
        warnings.warn(
            f"{name}={value:g} is on the scale 0–255, but this picture runs from {black:g} to "
            f"{white:g}. For its own value {value:g}, write {name}={tone:.6g}{other_way}.",
            InputWarning,
            stacklevel=5,
        )


def to_tones(values: np.ndarray, limits: Limits) -> np.ndarray:
    """Map values to float64 tones, clipped to 0–255 as the viewer's contrast limits clip them."""
    black, white = limits
    if values.dtype == np.float32 and values.size >= _MANY and limits != BYTE_RANGE:
        return scaled_tones(values, black, white)
    tones = values.astype(np.float64)
    if limits != BYTE_RANGE:
        # Multiplying first keeps whole tones exact, as for a 16-bit copy of an 8-bit picture.
        tones -= black
        tones *= 255.0
        tones /= white - black
    return np.clip(tones, 0.0, 255.0, out=tones)


def last_at_most(tones_of: Callable[[np.ndarray], np.ndarray], bounds: np.ndarray) -> np.ndarray:
    """Find the greatest float32 whose tone is at most each bound, or −∞ if there is none.

    One comparison of the values then stands for working out their tones. These must never fall.
    """

    def floats(ranks: np.ndarray) -> np.ndarray:
        # Their bits sort as whole numbers do, bar the sign.
        return np.where(ranks < 0, 2**31 - ranks, ranks).astype(np.uint32).view(np.float32)

    infinity = 0x7F800000
    ranks = np.full(np.shape(bounds), -infinity)
    bits = 8 if ranks.size == 1 else 1  # that each round settles
    for shift in range(32 - bits, -1, -bits):
        tried = np.minimum(np.add.outer(np.arange(1, 1 << bits) << shift, ranks), infinity)
        ranks = np.where(tones_of(floats(tried)) <= bounds, tried, ranks).max(axis=0)
    return floats(ranks)


def to_bytes(values: np.ndarray, limits: Limits) -> np.ndarray:
    """Map values to the nearest uint8 tone; NaN becomes 0."""
    if values.dtype == np.uint8 and limits == BYTE_RANGE:
        return values
    return np.rint(np.nan_to_num(to_tones(values, limits), copy=False)).astype(np.uint8)
