"""Two-dimensional transforms, made of scipy's one-dimensional ones.

Rows are transformed a block at a time, and stored transposed. So the second pass reads memory in
order too, and can leave out the horizontal frequencies that a filter would zero. Blocks depend on
the shape alone: neither the thread count nor the columns left out can change a bit of the result.
"""

import math
from collections.abc import Callable

import numpy as np

from napari_dip._core import limits, pool, progress
from napari_dip._core._kernels.extremes import extremes
from napari_dip._core.arguments import Shape
from napari_dip._core.errors import InputError
from napari_dip.frequency import transform_cache

# Gives the factors for (horizontal, vertical) frequencies, with a row for each horizontal one.
Gains = Callable[[np.ndarray, np.ndarray], np.ndarray]

_BLOCK_PIXELS = 1 << 17  # a block and its transform stay in the cache
_LARGEST_FAST_FACTOR = 43  # up to this, margins cost more than they save
_LARGEST_SUM = 1e36  # float32 ends at 3e38


def transform(plane: np.ndarray, *, mirrored: bool = False, reach: float = math.inf) -> np.ndarray:
    """Return the unnormalized transform as ``[horizontal, vertical]``, horizontal from 0 up.

    ``mirrored`` gives the cosine transform, which is the Fourier transform of the picture
    mirrored at all its borders. Horizontal frequencies beyond ``reach`` may be missing.
    """
    from scipy import fft

    height, width = plane.shape
    along_rows, along_columns = (fft.dct, fft.dct) if mirrored else (fft.rfft, fft.fft)
    limits.check_memory((2, height, width), np.float32, "transform")
    require_summable(plane, plane.size)
    count = _columns_within(reach, (height, width), mirrored)
    coefficients = np.empty((count, height), np.float32 if mirrored else np.complex64)

    def do_rows(rows: slice) -> None:
        block = along_rows(plane[rows].astype(np.float32, copy=False), workers=1)
        coefficients[:, rows] = block[:, :count].T

    def do_columns(columns: slice) -> None:
        coefficients[columns] = along_columns(coefficients[columns], overwrite_x=True, workers=1)

    for_blocks(do_rows, height, width)
    for_blocks(do_columns, count, height)
    return coefficients


def multiply(
    plane: np.ndarray, gains: Gains, *, mirrored: bool = False, reach: float = math.inf
) -> np.ndarray:
    """Transform, multiply by gains that are zero beyond ``reach``, and transform back."""
    from scipy import fft

    height, width = plane.shape
    along_rows, along_columns = (fft.idct, fft.idct) if mirrored else (fft.irfft, fft.ifft)
    vertical, horizontal = _frequencies((height, width), mirrored)
    count = _columns_within(reach, (height, width), mirrored)
    if transform_cache.is_active():
        source = transform_cache.cached(
            mirrored, plane, lambda: transform(plane, mirrored=mirrored)
        )
        filtered = np.empty_like(source[:count])
    else:
        source = filtered = transform(plane, mirrored=mirrored, reach=reach)
    result = np.empty((height, width), np.float32)

    def do_columns(columns: slice) -> None:
        np.multiply(source[columns], gains(horizontal[columns], vertical), out=filtered[columns])
        filtered[columns] = along_columns(filtered[columns], overwrite_x=True, workers=1)

    def do_rows(rows: slice) -> None:
        block = np.empty((rows.stop - rows.start, horizontal.size), filtered.dtype)
        block[:, :count] = filtered[:, rows].copy().T  # transposing is quick once it is in cache
        block[:, count:] = 0
        result[rows] = along_rows(block, n=width, overwrite_x=True, workers=1)

    for_blocks(do_columns, count, height)
    for_blocks(do_rows, height, width)
    return result


def fast_margins(size: int, radius: float, mirrored: bool) -> tuple[int, int]:
    """Return margins of ``radius`` pixels or more that make a slow length fast, or else (0, 0)."""
    from scipy.fft import next_fast_len

    if radius > size / 4 or _largest_prime_factor(size) <= _LARGEST_FAST_FACTOR:
        return 0, 0
    before = 0 if mirrored else math.ceil(radius)  # the cosine transform mirrors by itself
    return before, next_fast_len(size + before + math.ceil(radius), real=True) - size - before


def _largest_prime_factor(number: int) -> int:
    for factor in range(2, math.isqrt(number) + 1):
        while number % factor == 0 and number > factor:
            number //= factor
    return number


def centered(half: np.ndarray, width: int, *, odd: bool = False) -> np.ndarray:
    """Lay out values of a `transform` as a picture, with frequency 0 at ``(H // 2, W // 2)``.

    The missing half follows from symmetry: it is the same, or for ``odd`` values their negative.
    """
    height, middle = half.shape[1], width // 2
    result = np.empty((height, width), np.float32)

    def do_rows(rows: slice) -> None:
        vertical = centered_frequencies(height)[rows].astype(np.intp)
        result[rows, middle:] = half[: width - middle].take(vertical, axis=1).T
        mirror = half[1 : middle + 1].take(-vertical % height, axis=1)[::-1].T
        result[rows, :middle] = -mirror if odd else mirror

    for_blocks(do_rows, height, width)
    return result


def centered_frequencies(size: int) -> np.ndarray:
    """Return the frequencies along one axis of a centered spectrum, in cycles per image."""
    return np.arange(size, dtype=np.float64) - size // 2


def wrapped(frequencies: np.ndarray, sizes: Shape | int) -> np.ndarray:
    """Return the frequencies nearest to 0 that give the same pixels."""
    return frequencies - np.rint(frequencies / sizes) * sizes


def is_near(frequency: np.ndarray, others: list[np.ndarray], bins: float, shape: Shape) -> bool:
    """Say whether a frequency, or its mirror image, is within ``bins`` of any of the others."""
    pairs = np.reshape(others, (-1, 2))
    gaps = wrapped(np.array([pairs - frequency, pairs + frequency]), shape)
    return bool(np.any(np.linalg.norm(gaps, axis=-1) < bins))


def for_blocks(work: Callable[[slice], None], lines: int, length: int) -> None:
    """Do ``work`` on each block of lines, across the pool."""
    progress.checkpoint()
    step = _lines_per_block(length)
    pool.parallel_map(work, [slice(at, min(at + step, lines)) for at in range(0, lines, step)])


def require_summable(
    values: np.ndarray,
    weight: float,
    name: str = "image",
    find: Callable[[np.ndarray], tuple[float, float]] = extremes,
) -> None:
    """Refuse values that would overflow float32 in a sum whose weights add up to ``weight``."""
    if values.dtype.kind != "f" and weight * 2.0**64 < _LARGEST_SUM:
        return
    largest = max(map(abs, find(values)))
    if largest * weight > _LARGEST_SUM:
        raise InputError(
            f"The {name} has values as large as {largest:.3g}, whose sums would overflow float32; "
            "scale it down, or replace the values that stand for missing data."
        )


def _frequencies(shape: Shape, mirrored: bool) -> tuple[np.ndarray, np.ndarray]:
    height, width = shape
    if mirrored:  # the mirrored picture is twice as large, so its bins are half a cycle apart
        return np.arange(height) / 2, np.arange(width) / 2
    return wrapped(np.arange(float(height)), height), np.arange(width // 2 + 1.0)


def _columns_within(reach: float, shape: Shape, mirrored: bool) -> int:
    height, width = shape
    needed = int(min(reach, width) * (2 if mirrored else 1)) + 1
    step = _lines_per_block(height)
    return min(math.ceil(needed / step) * step, width if mirrored else width // 2 + 1)


def _lines_per_block(length: int) -> int:
    return max(1, _BLOCK_PIXELS // length // 16) * 16  # whole SIMD groups
