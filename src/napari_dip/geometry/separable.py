"""Resampling along rows and along columns, with a filter that widens as the picture shrinks."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from napari_dip._core import pool, srgb
from napari_dip._core._kernels.alignment import aligned_empty
from napari_dip._core.stack import Stack, frozen
from napari_dip.geometry._kernels import enlarging
from napari_dip.geometry._kernels import resizing as kernels
from napari_dip.geometry._kernels.resizing import LANES
from napari_dip.geometry.sampler import has_varying_alpha, value_limits

_STRIP_ROWS = {1: 96, 2: 48, 3: 32, 4: 32}  # by channels
_BLOCK_VALUES = 1 << 17  # of the source are converted at a time, and stay in the cache
_FAINTEST = 1e-4  # of the greatest alpha; dividing by less would only magnify rounding


def _keys(x: np.ndarray) -> np.ndarray:
    return np.where(x < 1, (1.5 * x - 2.5) * x * x + 1, ((2.5 - 0.5 * x) * x - 4) * x + 2)


# The radius of each filter, and its weight at a distance within that.
_FILTERS: dict[str, tuple[float, Callable[[np.ndarray], np.ndarray]]] = {
    "bilinear": (1, lambda x: 1 - x),
    "bicubic": (2, _keys),
    "lanczos": (3, lambda x: np.sinc(x) * np.sinc(x / 3)),
}


class Line(NamedTuple):
    """Where the pixels ``shown`` along one axis of the result lie in the source."""

    origin: float
    step: float
    shown: range

    def centers(self) -> np.ndarray:
        """Return their positions."""
        return self.origin + self.step * np.arange(self.shown.start, self.shown.stop)


class Axis(NamedTuple):
    """For each index of the result, the first index of the source and the weights from there."""

    starts: np.ndarray
    weights: np.ndarray

    @classmethod
    @lru_cache(maxsize=4)  # for the other planes of a stack or a batch
    def through(cls, grid: Line, size: int, interpolation: str) -> "Axis":
        """Read at a line's centers. The filter ends where the picture does."""
        centers, step = grid.centers(), grid.step
        is_area, width = interpolation == "area", max(step, 1)
        reach = (step + 1) / 2 if is_area else _FILTERS[interpolation][0] * width
        starts = np.clip(np.floor(centers - reach).astype(np.intp) + 1, 0, size - 1)
        taps = min(math.ceil(2 * reach), size)
        indices = starts + np.arange(taps)[:, None]  # NumPy is slow along a short last axis
        distances = np.abs(indices - centers)
        if is_area:
            weights = np.minimum(reach - distances, min(step, 1))
        else:
            weights = _FILTERS[interpolation][1](distances / width)
        weights[(distances >= reach) | (indices >= size)] = 0
        return cls(starts, np.ascontiguousarray((weights / weights.sum(axis=0)).T))

    def span(self, part: slice, size: int) -> tuple[int, int]:
        """Return the range of the source that a part of the result reads."""
        starts = self.starts[part]
        return int(starts[0]), min(int(starts[-1]) + self.weights.shape[1], size)


def resample_separably(
    stack: Stack, plane: np.ndarray, down: Axis, across: Axis, *, linear_light: bool
) -> np.ndarray:
    """Filter an ``(H, W, C)`` plane. No value passes both the stack's range and the plane's."""
    height, width, channels = plane.shape
    source = _Source(stack, plane, linear_light)
    result = aligned_empty((len(down.starts), len(across.starts), channels), source.pixels.dtype)
    if source.is_plain and channels in (1, 3) and _enlarges(down, across, result[0].size):
        _enlarge(source, down, across, result.reshape(len(result), -1))
        return result.view(plane.dtype)
    left, right = across.span(slice(None), width)
    down_weights, strip_rows = down.weights.astype(source.real), _STRIP_ROWS[channels]
    # Each value of a row gets its own filter and bounds. A short row is repeated to fill a vector.
    length = result[0].size
    col, channel = np.divmod(np.arange(max(length, LANES)) % length, channels)
    taps = np.minimum(across.starts[col, None] + np.arange(across.weights.shape[1]), right - 1)
    places = ((taps - left) * channels + channel[:, None]).astype(np.uint32)
    weights = across.weights.astype(source.real)[col]
    limits = source.bounds if source.is_plain else np.repeat([[-np.inf], [np.inf]], channels, 1)
    bounds = np.ascontiguousarray(limits[:, channel], source.real)

    def do_strip(first: int) -> None:
        rows = slice(first, first + strip_rows)
        out, (top, bottom) = result[rows], down.span(rows, height)
        groups = -(-len(out) // LANES)
        columns = aligned_empty((groups, (right - left) * channels + LANES, LANES), source.real)
        cols = right - left if source.is_plain else _BLOCK_VALUES // ((bottom - top) * channels) + 1
        for start in range(left, right, cols):
            stop = min(start + cols, right)
            values, offset = source.read(slice(top, bottom), start, stop)
            part = offset, (stop - start) * channels, columns, (start - left) * channels
            kernels.vertical_pass(values, down.starts[rows] - top, down_weights[rows], *part)
        shape = groups * LANES, len(places)
        if source.is_plain and shape == (len(out), length):
            kernels.horizontal_pass(columns, places, weights, bounds, out.reshape(shape))
            return
        sums = np.empty(shape, out.dtype if source.is_plain else source.real)
        kernels.horizontal_pass(columns, places, weights, bounds, sums)
        sums = sums[: len(out), :length].reshape(out.shape)
        out[:] = sums if source.is_plain else source.encoded(sums)

    pool.parallel_map(do_strip, range(0, len(result), strip_rows), report=True)
    return result.view(plane.dtype)


def _enlarges(down: Axis, across: Axis, length: int) -> bool:
    """Say whether neither filter skips a pixel, and both have the same, usual number of taps."""
    is_usual = down.weights.shape[1] == across.weights.shape[1] in (2, 4, 6)
    steps = (np.diff(axis.starts).max(initial=0) for axis in (down, across))
    return is_usual and length >= enlarging.WIDE and max(steps) <= 1


def _enlarge(source: "_Source", down: Axis, across: Axis, out: np.ndarray) -> None:
    height, _, channels = source.pixels.shape
    lines, taps = source.pixels.reshape(height, -1), tuple(range(down.weights.shape[1]))
    filters = enlarging.in_vectors(*across, channels), (down.starts, np.float32(down.weights))
    bounds = tuple(source.bounds[:, 0])
    pool.for_bands(enlarging.enlarge, *out.shape, lines, channels, taps, *filters, bounds, out)


class _Source:
    """A plane's values in the form that is averaged: in linear light or not, and times alpha."""

    def __init__(self, stack: Stack, plane: np.ndarray, linear_light: bool) -> None:
        tones = stack.value_range
        self.pixels = plane.view(np.uint8) if plane.dtype == bool else plane
        dtype, channels = self.pixels.dtype, plane.shape[2]
        self.real = np.promote_types(dtype, np.float32)
        self.is_whole = dtype.kind != "f"
        self._tones, self._is_linear = tones, linear_light
        self._colors = slice(3 if channels > 2 else 1)
        self._has_alpha, self._is_weighted = channels in (2, 4), has_varying_alpha(plane)
        is_compiled = dtype in (np.uint8, np.uint16, np.float32)  # rare ones share one kernel
        self.is_plain = is_compiled and not (linear_light or self._is_weighted)
        self._table = None
        if linear_light and dtype in (np.uint8, np.uint16):
            self._table = self._to_light(np.arange(np.iinfo(dtype).max + 1.0)).astype(self.real)
        low, high = held = value_limits(plane.dtype)
        if tones[0] > low or tones[1] < high:
            least, most = stack.extremes(self.pixels[..., self._colors])
            low, high = min(tones[0], least), max(tones[1], most)
        self.bounds = np.repeat(np.clip([[low], [high]], *held), channels, axis=1).astype(self.real)
        if self._has_alpha:
            alpha = self.pixels[..., -1] if self._is_weighted else self.pixels[0, 0, -1]
            self.bounds[:, -1] = np.clip([float(alpha.min()), float(alpha.max())], *held)

    def read(self, rows: slice, left: int, right: int) -> tuple[np.ndarray, int]:
        """Return rows of values, and the index in each at which the column ``left`` begins."""
        pixels = self.pixels[rows]
        lines, offset = pixels.reshape(len(pixels), -1), left * pixels.shape[2]
        if self.is_plain:
            return lines, offset
        block = pixels[:, left:right]
        if self._table is not None:
            values = np.empty(block.shape, self.real)
            kernels.look_up(lines, self._table, offset, values.reshape(len(block), -1))
        else:
            values = block.astype(self.real)
            values = self._to_light(values) if self._is_linear else values
        if self._is_weighted:
            values[..., -1] = block[..., -1]
            for color in range(self._colors.stop):
                values[..., color] *= values[..., -1]
        return frozen(values.reshape(len(block), -1)), 0

    def encoded(self, sums: np.ndarray) -> np.ndarray:
        """Undo `read`, round and saturate."""
        colors = sums[..., self._colors]
        if self._is_weighted:
            alpha = sums[..., -1:]
            colors /= np.where(alpha > _FAINTEST * self.bounds[1, -1], alpha, np.inf)
        if self._is_linear:
            black, white = self._tones
            colors[:] = srgb.from_linear(colors) * (white - black) + black
        rounded = np.floor(sums + 0.5) if self.is_whole else sums
        lows, highs = np.tile(self.bounds, sums.shape[1])
        return np.minimum(np.maximum(rounded.reshape(len(sums), -1), lows), highs).reshape(
            sums.shape
        )

    def _to_light(self, values: np.ndarray) -> np.ndarray:
        black, white = self._tones
        return srgb.to_linear((values - black) / (white - black))
