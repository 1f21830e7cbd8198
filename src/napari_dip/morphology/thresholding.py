"""From a gray or color picture to a mask."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core import progress
from napari_dip._core.gray import gray_plane
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, MaskResult, Rgb, Tone, ValueRange
from napari_dip._core.stack import Stack, frozen
from napari_dip._core.tones import Limits, to_tones
from napari_dip.morphology._kernels.histogram import histogram

_MID_TONE = 127.0
_LEVELS = 1 << 16  # Otsu's histogram, fine enough to tell all 16-bit values apart
_PIXELS_AT_ONCE = 1 << 15


@operation
def binarize(
    image: Image,
    threshold: Tone | None = None,
    *,
    invert: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> MaskResult:
    """Set the pixels whose gray tone is above a threshold.

    A picture of only 0 and 1 counts as black and white, whatever its dtype.

    Parameters
    ----------
    image
        A gray or color picture.
    threshold
        A tone from 0 to 255. By default, Otsu's method finds one for each plane.
    invert
        Set the other pixels, for dark objects on a light ground.

    Examples
    --------
    >>> binarize(np.array([[10, 20, 90, 100]], np.uint8)).astype(int)
    array([[0, 0, 1, 1]])
    >>> binarize(np.array([[10, 20, 90, 100]], np.uint8), 10, invert=True).astype(int)
    array([[1, 0, 0, 0]])
    """
    picture = _Picture(image, rgb, value_range)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        gray = gray_plane(plane)
        tone = picture.otsu(gray) if threshold is None else threshold
        mask = picture.above(gray, tone)
        return np.logical_not(mask, out=mask) if invert else mask

    return picture.stack.map_planes(on_plane, bool, picture.stack.plane_shape)


@operation
def otsu_threshold(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> float:
    """Find the tone, from 0 to 255, that `binarize` uses by default.

    It splits the pixels so that w₀ w₁ (μ₀ − μ₁)² is greatest, where w is a side's share of the
    pixels and μ its mean (Otsu, 1979). Of equal splits the lowest wins. A flat picture gives 127.

    Parameters
    ----------
    image
        One gray or color picture.

    Examples
    --------
    >>> otsu_threshold(np.array([[10, 20, 90, 100]], np.uint8))
    20.0
    """
    picture = _Picture(image, rgb, value_range)
    return picture.otsu(gray_plane(picture.stack.single_plane("otsu_threshold")))


class _Picture:
    """A stack's tones. Those of 8 and 16 bits are never worked out pixel by pixel."""

    def __init__(self, image: Any, rgb: bool | None, value_range: Limits | None) -> None:
        self.stack = Stack(image, rgb, value_range)
        self._has_table = self.stack.dtype in (bool, np.uint8, np.uint16)
        self._has_range = value_range is not None

    def above(self, gray: np.ndarray, tone: float) -> np.ndarray:
        if self._has_table:
            return _unsigned(gray) >= int(np.searchsorted(self._table, tone, "right"))
        return self._map_tones(gray, lambda tones: tones > tone, bool)

    def otsu(self, gray: np.ndarray) -> float:
        if self._has_table:
            counts = histogram(_unsigned(gray))
            present = np.flatnonzero(counts)
            tones = self._table[present]
            return _MID_TONE if tones[0] == tones[-1] else _best_split(tones, counts[present])
        low, high = to_tones(np.array([gray.min(), gray.max()]), self._range)
        if low == high:
            return _MID_TONE

        def level(tones: np.ndarray) -> np.ndarray:
            return np.rint((tones - low) / (high - low) * (_LEVELS - 1))

        levels = self._map_tones(gray, level, np.uint16)
        counts = histogram(frozen(levels))
        present = np.flatnonzero(counts)
        darker = levels <= _best_split(present, counts[present])
        return to_tones(gray.max(where=darker, initial=gray.min())[None], self._range).item()

    @cached_property
    def _range(self) -> Limits:
        stack = self.stack
        if self._has_range or not self._has_table:
            return stack.value_range
        for index in np.ndindex(stack.leading):
            progress.checkpoint()
            plane = stack.plane(index)
            colors = plane[..., : stack.colors] if stack.rgb else plane
            if colors[len(colors) // 2].max() > 1 or colors.max() > 1:  # one row mostly settles it
                return stack.value_range
        return 0.0, 1.0

    @cached_property
    def _table(self) -> np.ndarray:
        return to_tones(np.arange(256**self.stack.dtype.itemsize), self._range)

    def _map_tones(
        self, gray: np.ndarray, work: Callable[[np.ndarray], np.ndarray], dtype: DTypeLike
    ) -> np.ndarray:
        values, result = gray.reshape(-1), np.empty(gray.size, dtype)
        for start in range(0, gray.size, _PIXELS_AT_ONCE):
            part = slice(start, start + _PIXELS_AT_ONCE)
            result[part] = work(to_tones(values[part], self._range))
        return result.reshape(gray.shape)


def _unsigned(gray: np.ndarray) -> np.ndarray:
    return gray.view(f"u{gray.itemsize}")


def _best_split(tones: np.ndarray, counts: np.ndarray) -> float:
    """Return the last tone of the darker side."""
    weight, mass = np.cumsum(counts, dtype=float), np.cumsum(counts * tones, dtype=float)
    darker, lighter = weight[:-1], weight[-1] - weight[:-1]
    gap = mass[:-1] / darker - (mass[-1] - mass[:-1]) / lighter
    merit = darker * lighter * gap**2
    # Rounding must not decide between equal splits, or the dtype would.
    return float(tones[np.argmax(merit >= merit.max() * (1 - 1e-12))])
