"""From a gray or color picture to a mask."""

from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core._kernels.crop_pad_flip import padded_indices, picked
from napari_dip._core._kernels.levels import histogram, look_up
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, MaskResult, Range, Rgb, Tone, ValueRange
from napari_dip._core.stack import PlaneWork, Stack, frozen
from napari_dip._core.tones import Limits, last_at_most, to_tones
from napari_dip.morphology._kernels.fine_levels import fine_levels
from napari_dip.morphology._kernels.local_statistics import above_local
from napari_dip.morphology._kernels.splits import occupied
from napari_dip.morphology.histogram_splits import SPLITS

Automatic = Literal["otsu", "li", "triangle"]

_MID_TONE = 127.0
_PIXELS_AT_ONCE = 1 << 15
_MOST_OUTLIER_LEVELS = 6


@operation
def binarize(
    image: Image,
    threshold: Tone | None = None,
    *,
    invert: bool = False,
    automatic: Automatic = "otsu",
    units: Literal["tones", "picture"] = "tones",
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> MaskResult:
    """Set the pixels whose gray tone is above a threshold.

    A pixel of tone f is set where f > t, for the threshold t. A picture of only 0 and 1 counts as
    black and white, whatever its dtype.

    Parameters
    ----------
    image
        A gray or color picture.
    threshold
        A tone from 0 to 255. By default, one is found for each plane.
    invert
        Set the other pixels, for dark objects on a light background.
    automatic
        How to find a threshold: as `otsu_threshold`, `li_threshold` or `triangle_threshold` does.
    units
        With "picture", the threshold is one of the picture's own values, such as 1000 of 65535.

    References
    ----------
    Otsu, "A threshold selection method from gray-level histograms", IEEE Transactions on Systems,
    Man, and Cybernetics, 1979.

    Examples
    --------
    >>> binarize(np.array([[10, 20, 90, 100]], np.uint8)).astype(int)
    array([[0, 0, 1, 1]])
    >>> binarize(np.array([[10, 20, 90, 100]], np.uint8), 10, invert=True).astype(int)
    array([[1, 0, 0, 0]])
    """
    picture = _Picture(image, rgb, value_range)
    if units == "tones":
        picture.stack.check_tone("threshold", threshold, own_units='units="picture"')

    def on_gray(gray: np.ndarray) -> np.ndarray:
        if threshold is None:
            mask = picture.split(gray, automatic).mask(gray)
        else:
            mask = picture.above(gray, threshold) if units == "tones" else gray > threshold
        return np.logical_not(mask, out=mask) if invert else mask

    return picture.masks(on_gray)


@operation
def otsu_threshold(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> float:
    """Find the tone, from 0 to 255, that `binarize` uses by default.

    Each threshold splits the pixels into a darker and a lighter side. Otsu's is the one with the
    greatest variance between the sides:

        w₀ w₁ (μ₀ − μ₁)²

    Here w is a side's share of the pixels, and μ its mean tone. Of equal splits the lowest wins. A
    flat picture gives 127. A few hot or dead pixels are left out if they would hide all else.

    Parameters
    ----------
    image
        One gray or color picture.

    References
    ----------
    Otsu, "A threshold selection method from gray-level histograms", IEEE Transactions on Systems,
    Man, and Cybernetics, 1979.

    Examples
    --------
    >>> otsu_threshold(np.array([[10, 20, 90, 100]], np.uint8))
    20.0
    """
    return _threshold(image, rgb, value_range, "otsu")


@operation
def li_threshold(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> float:
    """Find the tone, from 0 to 255, of least cross-entropy. It keeps dim objects beside bright.

    The threshold t starts at the mean tone, and this step is repeated until it settles:

        t = (μ₁ − μ₀) / (ln μ₁ − ln μ₀)

    Here μ₀ and μ₁ are the means of the pixels below and above t, counted from the darkest tone. The
    result is the darker side's last tone.

    Parameters
    ----------
    image
        One gray or color picture.

    References
    ----------
    Li and Tam, "An iterative algorithm for minimum cross entropy thresholding", Pattern Recognition
    Letters, 1998.

    Examples
    --------
    >>> li_threshold(np.array([[10, 10, 10, 11, 11, 12, 90, 100]], np.uint8))
    12.0
    """
    return _threshold(image, rgb, value_range, "li")


@operation
def triangle_threshold(image: Image, *, rgb: Rgb = None, value_range: ValueRange = None) -> float:
    """Find the tone, from 0 to 255, at the foot of the histogram's peak. It suits sparse objects.

    A line runs from the peak to the end of the longer tail, and the threshold is where the
    histogram lies farthest below it.

    Parameters
    ----------
    image
        One gray or color picture.

    References
    ----------
    Zack, Rogers and Latt, "Automatic measurement of sister chromatid exchange frequency", Journal
    of Histochemistry and Cytochemistry, 1977.

    Examples
    --------
    >>> triangle_threshold(np.array([[10, 10, 10, 11, 11, 12, 90, 100]], np.uint8))
    12.0
    """
    return _threshold(image, rgb, value_range, "triangle")


@operation
def local_threshold(
    image: Image,
    size: Annotated[int, Range(3, 1023, slider=(3, 151), step=2)] = 25,
    method: Literal["mean", "niblack", "sauvola"] = "sauvola",
    *,
    k: Annotated[float, Range(slider=(-1, 1), step=0.01)] = 0.2,
    offset: Annotated[float, Range(slider=(-50, 50), step=1, unit="tone difference")] = 0.0,
    invert: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> MaskResult:
    """Set the pixels above a threshold that follows the mean m and deviation s around them.

    Each pixel gets its own threshold t from the tones in a square window, so uneven light matters
    little:

        mean:     t = m − offset
        niblack:  t = m − k s − offset
        sauvola:  t = m (1 + k (s / 127.5 − 1)) − offset

    Parameters
    ----------
    image
        A gray or color picture. Its border is mirrored.
    size
        The window's side in pixels, an odd number. It should be wider than the objects.
    method
        Which formula to use. Sauvola's suits dark ink on paper, since it leaves flat areas set.
    k
        The weight of the deviation.
    offset
        Tones to take off the threshold.
    invert
        Set the other pixels, for dark objects on a light background.

    References
    ----------
    Niblack, An Introduction to Digital Image Processing, Prentice-Hall, 1986.

    Sauvola and Pietikäinen, "Adaptive document image binarization", Pattern Recognition, 2000.

    Examples
    --------
    >>> local_threshold(np.array([[90, 20, 100, 160, 90, 220]], np.uint8), 3).astype(int)
    array([[1, 0, 1, 1, 0, 1]])
    """
    if size % 2 == 0:
        raise InputError(f"size must be odd, so that the window has a middle; use {size + 1}.")
    picture = _Picture(image, rgb, value_range)
    of_moments = {"mean": (1, 0, 0), "niblack": (1, -k, 0), "sauvola": (1 - k, 0, k / 32767.5)}
    weights = (*map(float, of_moments[method]), -257.0 * offset)

    def on_gray(gray: np.ndarray) -> np.ndarray:
        rows, cols = (padded_indices(side, size // 2, size // 2) for side in gray.shape)
        inside = size // 2, size // 2 + gray.shape[1]
        padded, unit = picture.levels(frozen(picked(gray, rows, cols, inside)))
        mask = np.empty(gray.shape, bool)
        pool.for_bands(above_local, len(mask), mask[0].size, padded, unit, size, weights, mask)
        return np.logical_not(mask, out=mask) if invert else mask

    return picture.masks(on_gray)


class _Split(NamedTuple):
    """An automatic threshold. Floats need one pass for its tone, and another for its mask."""

    tone: Callable[[], float]
    mask: PlaneWork
    few: int  # about how many pixels the smaller side has


class _Picture:
    """A stack's tones. Those of 8 and 16 bits are never worked out pixel by pixel."""

    def __init__(self, image: Any, rgb: bool | None, value_range: Limits | None) -> None:
        self.stack = Stack(image, rgb, value_range)
        self._has_table = self.stack.dtype in (bool, np.uint8, np.uint16)
        self._has_range = value_range is not None

    def masks(self, work: PlaneWork) -> Any:
        """Map each plane's gray to a mask."""
        stack = self.stack
        return stack.map_planes(lambda plane: work(self.gray(plane)), bool, stack.plane_shape)

    def gray(self, plane: np.ndarray) -> np.ndarray:
        if self.stack.has_alpha:  # the background must be white on the scale that is used
            return Stack(self.stack.data, True, self._range).visible_gray(plane)
        return self.stack.visible_gray(plane)

    def levels(self, gray: np.ndarray) -> tuple[np.ndarray, int]:
        """Return whole numbers, and the factor that makes them tones from 0 to 65535."""
        if not self._has_table:
            return frozen(fine_levels(gray, self._range)), 1
        if self._range == (0, white := 256**gray.itemsize - 1):
            return _unsigned(gray), 65535 // white
        return frozen(look_up(_unsigned(gray), np.rint(self._table * 257).astype(np.uint16))), 1

    def split(self, gray: np.ndarray, automatic: str) -> _Split:
        """Split the histogram, and again without outliers if that shows real regions."""
        first = split = self._split(gray, automatic)
        for _ in range(_MOST_OUTLIER_LEVELS):
            if not 0 < split.few <= max(gray.size // 1000, 1) or gray.size < 64:
                break
            above = split.mask(gray)
            outliers = above if 2 * np.count_nonzero(above) < gray.size else ~above
            if _coherence(outliers) > 0.5:  # small objects, not single pixels
                break
            rest = gray[~outliers]
            gray = frozen(
                np.where(outliers, np.partition(rest, rest.size // 2)[rest.size // 2], gray)
            )
            split = self._split(gray, automatic)
            if split.few and _coherence(split.mask(gray)) > 0.5:
                return split
        return first

    def above(self, gray: np.ndarray, tone: float) -> np.ndarray:
        if self._has_table:
            return _exceeding(_unsigned(gray), int(np.searchsorted(self._table, tone, "right")) - 1)
        if gray.dtype == np.float32 and gray.size > _PIXELS_AT_ONCE:
            [last] = last_at_most(lambda values: to_tones(values, self._range), np.array([tone]))
            return _exceeding(gray, last)
        values, result = gray.reshape(-1), np.empty(gray.size, bool)
        for start in range(0, gray.size, _PIXELS_AT_ONCE):
            part = slice(start, start + _PIXELS_AT_ONCE)
            result[part] = to_tones(values[part], self._range) > tone
        return result.reshape(gray.shape)

    def _split(self, gray: np.ndarray, automatic: str) -> _Split:
        if self._has_table:
            tones, counts = occupied(self._table, histogram(_unsigned(gray)))
            is_flat = tones[0] == tones[-1]
            return self._at(*(_MID_TONE, 0) if is_flat else _split_counts(tones, counts, automatic))
        low, high = np.clip(self.stack.extremes(gray), *self._range)
        if low == high:
            return self._at(_MID_TONE, 0)
        levels = fine_levels(gray, (low, high))
        last, few = _split_counts(*occupied(np.arange(65536.0), histogram(levels)), automatic)

        def tone() -> float:
            return to_tones(gray[levels == int(last)].max(keepdims=True), self._range).item()

        def mask(values: np.ndarray) -> np.ndarray:
            return _exceeding(levels, int(last)) if values is gray else self.above(values, tone())

        return _Split(tone, mask, few)

    def _at(self, tone: float, few: int) -> _Split:
        return _Split(lambda: tone, lambda gray: self.above(gray, tone), few)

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


def _unsigned(gray: np.ndarray) -> np.ndarray:
    return gray.view(f"u{gray.itemsize}")


def _exceeding(gray: np.ndarray, value: float) -> np.ndarray:
    mask = np.empty(gray.shape, bool)
    moved = gray.nbytes + mask.nbytes
    pool.for_light_bands(lambda a, b: np.greater(gray[a:b], value, mask[a:b]), len(gray), moved)
    return mask


def _split_counts(tones: np.ndarray, counts: np.ndarray, automatic: str) -> tuple[float, int]:
    tone = SPLITS[automatic](tones, counts)
    darker = np.searchsorted(tones, tone, "right")
    return tone, int(min(counts[:darker].sum(), counts[darker:].sum()))


def _coherence(mask: np.ndarray) -> float:
    """Return the correlation of pixels with their neighbors: 0 for noise, near 1 for regions."""
    changes = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(
        mask[:, 1:] != mask[:, :-1]
    )
    count = np.count_nonzero(mask)
    return 1 - changes / max(4 * count * (1 - count / mask.size), 1)


def _threshold(image: Image, rgb: Rgb, value_range: ValueRange, automatic: str) -> float:
    picture = _Picture(image, rgb, value_range)
    gray = picture.gray(picture.stack.single_plane(f"{automatic}_threshold"))
    return picture.split(gray, automatic).tone()
