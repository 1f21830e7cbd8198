"""The one sampler: for each pixel of a result, a mapping says where in the source to read.

The result is made tile by tile, so the positions stay in the cache and take no memory to speak of.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, Literal

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.arguments import Shape, as_reals
from napari_dip._core.errors import InputError
from napari_dip._core.stack import Stack, frozen
from napari_dip.geometry._kernels.antialiasing import average_footprints, last_channel_varies
from napari_dip.geometry._kernels.interpolation import read_tile
from napari_dip.geometry.patches import Mapping, projective

Interpolation = Literal["nearest", "bilinear", "bicubic"]
Fill = float | tuple[float, ...]

_LEAST_PIXELS, _MOST_PIXELS, _MOST_POSITIONS = 1 << 12, 1 << 17, 1 << 15  # in a tile
_TAPS = {"nearest": 1, "bilinear": 2, "bicubic": 4}
_NO_POSITIONS = np.empty((0, 0, 0))
_IDENTITY = frozen(np.eye(3))
_TILE_ROWS = 64
_COST_PER_PIXEL = 2  # in pixels of a light kernel


def open_picture(image: Any, rgb: bool | None, interpolation: Interpolation) -> Stack:
    """Check an image. NaN may pass where no pixels are mixed."""
    return Stack(image, rgb, finite=interpolation != "nearest")


def kept_dtype(stack: Stack) -> np.dtype:
    """Return the input's own dtype, in native byte order."""
    return stack.data.dtype.newbyteorder("=")


def has_varying_alpha(plane: np.ndarray) -> bool:
    """Say whether weighting a plane's colors by its alpha would change anything."""
    return plane.shape[2:] in ((2,), (4,)) and last_channel_varies(frozen(plane))


def remap(
    stack: Stack,
    mapping: Mapping | np.ndarray,
    shape: Shape,
    interpolation: Interpolation,
    fill: Fill,
    antialias: np.ndarray | None = None,
) -> Any:
    """Resample every plane of a stack to ``shape``; see `resample` for ``antialias``."""
    background = as_fill(fill, kept_dtype(stack), stack.channel_shape)
    return stack.map_planes(
        lambda plane: resample(
            plane,
            mapping,
            shape,
            interpolation,
            background,
            by_alpha=has_varying_alpha(plane),
            antialias=antialias,
        ),
        kept_dtype(stack),
        shape + stack.channel_shape,
    )


def resample(
    plane: np.ndarray,
    mapping: Mapping | np.ndarray,
    shape: Shape,
    interpolation: Interpolation,
    fill: Any = 0,
    *,
    by_alpha: bool = False,
    antialias: np.ndarray | None = None,
) -> np.ndarray:
    """Resample one plane to ``shape``, by a mapping or by a 3×3 matrix back to the source.

    With ``by_alpha``, colors count by the last channel. ``antialias`` is the mapping's own 3×3
    matrix, to have each pixel average what it covers. "nearest" mixes nothing in either case.
    """
    out = np.empty(shape + plane.shape[2:], plane.dtype)
    arrays = [
        frozen(np.atleast_3d(plane)),
        np.full(plane.shape[2:] or 1, fill, plane.dtype),
        np.atleast_3d(out),
    ]
    taps, storage = _TAPS[interpolation], (plane.dtype.kind != "f", value_limits(plane.dtype))
    if taps == 1 or plane.dtype == bool:  # fewer dtypes to compile for
        arrays = [array.view(f"u{plane.itemsize}") for array in arrays]
    source, background, pixels = arrays[0], tuple(arrays[1]), arrays[2]
    averages = taps > 1 and (by_alpha or antialias is not None)
    matrix = frozen(mapping, np.float64) if isinstance(mapping, np.ndarray) else _IDENTITY
    footprints = _IDENTITY if antialias is None else frozen(antialias, np.float64)
    if isinstance(mapping, np.ndarray):  # the kernel works a matrix's positions out by itself
        locate = projective(matrix) if averages else None
    else:
        locate = mapping

    def draw(buffer: np.ndarray, top: int, left: int, rows: int, cols: int) -> None:
        at = buffer[: 2 * rows * cols].reshape(2, rows, cols) if locate else _NO_POSITIONS
        if locate:
            locate(at, top, left)
        read_tile(
            source, background, (0,) * taps, *storage, pixels, matrix, at, top, left, rows, cols
        )
        if averages:
            average_footprints(
                source, background, *storage, taps // 2, by_alpha, footprints, pixels, at, top, left
            )

    _for_tiles(draw, shape, _MOST_POSITIONS if locate else _MOST_PIXELS)
    return out


def _for_tiles(draw: Callable[..., None], shape: Shape, most_pixels: int) -> None:
    """Call ``draw(buffer, top, left, rows, cols)`` for each tile, across the pool."""
    height, width = shape
    threads = len(pool.bands(height, _COST_PER_PIXEL * width))
    pixels = min(max(height * width // (16 * threads), _LEAST_PIXELS), most_pixels)
    tile_width = min(width, pixels // min(height, _TILE_ROWS))
    tile_height = pixels // tile_width
    # Threads take rows of tiles as they come, since the outside costs less than the picture.
    tops = iter(range(0, height, tile_height))

    def draw_tiles(_thread: int) -> None:
        buffer = np.empty(2 * min(pixels, _MOST_POSITIONS))
        for top in tops:
            progress.checkpoint()
            for left in range(0, width, tile_width):
                rows, cols = min(tile_height, height - top), min(tile_width, width - left)
                draw(buffer, top, left, rows, cols)

    pool.parallel_map(draw_tiles, range(threads))


def sample(plane: np.ndarray, points: np.ndarray, fill: float) -> np.ndarray:
    """Read a plane bilinearly at ``(..., 2)`` points."""
    positions = points.reshape(-1, 2).T

    def listed(at: np.ndarray, top: int, left: int) -> None:
        at[:, 0] = positions[:, left : left + at.shape[2]]

    values = resample(plane, listed, (1, positions.shape[1]), "bilinear", fill)
    return values.reshape(points.shape[:-1] + plane.shape[2:])


def as_fill(fill: object, dtype: np.dtype, channel_shape: tuple[int, ...]) -> np.ndarray:
    """Check that ``fill`` is a pixel that the picture could hold."""
    wanted = f"one number, or {channel_shape[0]}, one a channel" if channel_shape else "one number"
    values = as_reals(int(fill) if isinstance(fill, bool | np.bool_) else fill, "fill", wanted)
    if values.shape not in ((), channel_shape or (1,)):
        raise InputError(f"fill must be {wanted}, not {fill!r:.80}.")
    low, high = value_limits(dtype)

    def fits(value: float) -> bool:
        if dtype.kind == "f":
            return abs(value) <= high or not math.isfinite(value)
        return low <= value <= high and value.is_integer()

    if not all(map(fits, values.ravel().tolist())):
        raise InputError(
            f"fill must be a {'whole ' * (dtype.kind != 'f')}number from {low:.10g} to {high:.10g} "
            f"for a picture of {dtype.name}, not {fill!r}."
        )
    return values


@cache
def value_limits(dtype: np.dtype) -> tuple[float, float]:
    """Return the least and the greatest float64 that a dtype can take without overflow."""
    if dtype.kind == "b":
        return 0.0, 1.0
    if dtype.kind == "f":
        high = float(np.finfo(dtype if dtype.itemsize < 8 else np.float64).max)
        return -high, high
    info = np.iinfo(dtype)
    return float(info.min), float(info.max if info.bits < 64 else np.nextafter(float(info.max), 0))
