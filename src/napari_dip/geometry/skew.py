"""Straightening a scanned page."""

import math
from typing import Annotated

import numpy as np

from napari_dip._core import progress
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.geometry._kernels.projections import slanted_profiles
from napari_dip.geometry.resizing import resize
from napari_dip.geometry.sampler import Fill, Interpolation, as_fill, kept_dtype
from napari_dip.geometry.transforms import affine

Skew = Annotated[float, Range(-45, 45, step=0.1)]
Limit = Annotated[float, Range(1, 45, step=1)]

_SIDE = 1200  # larger pages shrink to about this
_STRIP = 3  # columns that are summed before they are slanted
_LEAST_SIDE = 16
_LINE_BLUR = 3.0  # rows
_FLAT = 0.04  # of the range of tones
_COARSE, _FINE = 0.25, 0.025  # degrees
_LEAST_ALIGNED = 2.2  # the profile's energy over that of its strips: how many of them add up
# Ink is all darker, or all lighter, than its paper. Then a peak need only be this many times the
# usual energy, as in handwriting. Anything else needs a high peak, made by many rows.
_INK_PURITY, _INK_PROMINENCE = 0.6, 2.1
_OTHER_PROMINENCE, _OTHER_ROWS = 5.0, 13
_BEYOND_STRIPES = 1.5


@operation
def estimate_skew(image: Image, *, limit: Limit = 20.0, rgb: Rgb = None) -> float:
    """Find the degrees, counter-clockwise, by which a page's lines of text are turned.

    This is the projection profile method. The ink's steps d from each row to the next are summed
    along parallel lines of slant θ. Where those follow the text, the sums are large. So the skew is
    the θ with the most energy:

        E(θ) = Σ over y of (Σ over x of d(y − x tan θ, x))²

    It is 0 if no slant stands out.

    Parameters
    ----------
    image
        One page, with dark or light text, or with ruled lines.
    limit
        The greatest turn to look for, in degrees either way.

    References
    ----------
    Postl, "Detection of linear oblique structures and skew scan in digitized documents",
    International Conference on Pattern Recognition, 1986.

    Examples
    --------
    >>> page = np.full((200, 300), 255, np.uint8)
    >>> page[20:180:16, 30:270] = 0
    >>> round(estimate_skew(affine(page, rotate=4, fill=255)), 1)
    4.0
    """
    stack = Stack(image, rgb)
    return _skew(stack.visible_gray(stack.single_plane("estimate_skew")), limit)


@operation
def deskew(
    image: Image,
    angle: Skew | None = None,
    *,
    limit: Limit = 20.0,
    interpolation: Interpolation = "bilinear",
    fill: Fill | None = None,
    rgb: Rgb = None,
) -> TonesResult:
    """Turn a scanned page so that its lines are level. One without lines stays as it is.

    This is ``affine(image, rotate=-angle)``, with ``angle = estimate_skew(image)`` by default.

    Parameters
    ----------
    image
        The page, or a stack of them. The result has its shape.
    angle
        The degrees counter-clockwise by which the page is turned now. By default each page's own,
        from `estimate_skew`.
    limit
        The greatest turn to look for, in degrees either way.
    interpolation
        How to read between pixels.
    fill
        The pixel value in the corners that the turn uncovers. By default the paper's: the median.

    References
    ----------
    Postl, "Detection of linear oblique structures and skew scan in digitized documents",
    International Conference on Pattern Recognition, 1986.

    Examples
    --------
    >>> page = np.full((200, 300), 255, np.uint8)
    >>> page[20:180:16, 30:270] = 0
    >>> estimate_skew(deskew(affine(page, rotate=4, fill=255)))
    0.0
    """
    stack = Stack(image, rgb)
    given = None if fill is None else as_fill(fill, kept_dtype(stack), stack.channel_shape)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        turned = _skew(stack.visible_gray(plane), limit) if angle is None else angle
        if not turned:
            return plane
        paper = _paper(stack, plane) if given is None else given
        return affine(plane, rotate=-turned, interpolation=interpolation, fill=paper.tolist())

    return stack.map_planes(on_plane, kept_dtype(stack))


def _paper(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return the median of each channel, in which invisible pixels have no color."""
    step = 1 + min(stack.plane_shape) // 128
    pixels = np.atleast_3d(plane)[::step, ::step].astype(np.float64)
    if stack.has_alpha:
        pixels[pixels[..., -1] <= 0] = 0
    return np.quantile(pixels, 0.5, axis=(0, 1), method="lower")


def _skew(gray: np.ndarray, limit: float) -> float:
    if min(gray.shape) < _LEAST_SIDE:
        return 0.0
    ink, places = _strokes(gray)
    # From −1, if all that stands out is darker than its background, to 1, if all is lighter.
    powers = np.square(ink).sum(axis=1)
    if not (inked := powers > 0.1 * powers.mean()).any():
        return 0.0
    polarity = float(np.median((ink * np.abs(ink)).sum(axis=1)[inked] / powers[inked]))
    is_ink = abs(polarity) > _INK_PURITY
    tries = [np.maximum(math.copysign(1, polarity) * ink, 0)] if is_ink else _text_first(ink)
    for strips in map(np.diff, tries):
        if (rough := _rough_skew(strips, places, limit, is_ink)) is not None:
            break
    else:
        return 0.0
    angles = rough + _FINE * np.arange(-16, 17)
    skew = round(float(angles[_prominences(_profiles(strips, places, angles)).argmax()]), 3)
    # A turn that moves no pixel by half its size would only blur.
    return skew if abs(math.radians(skew)) * max(gray.shape) > 1 else 0.0


def _text_first(ink: np.ndarray) -> list[np.ndarray]:
    """List the ink, after what reaches beyond any stripes: they go both ways, and text one way."""
    floor, peak = sorted(np.abs(np.quantile(ink[::4], (0.01, 0.99))))
    return [ink - np.clip(ink, -floor, floor), ink] if peak > _BEYOND_STRIPES * floor else [ink]


def _rough_skew(strips: np.ndarray, places: np.ndarray, limit: float, is_ink: bool) -> float | None:
    """Return the slant of lines, or None for noise, specks that happen to align, or a photo."""
    from scipy.ndimage import gaussian_filter1d

    # The search goes past the limit, to have other slants to compare a peak with.
    reach = math.ceil((max(limit, 15) + 3) / _COARSE)
    angles = _COARSE * np.arange(-reach, reach + 1)
    profiles = _profiles(strips, places, angles)
    # Strokes make the sharp peak. In handwriting they run every way, and only whole lines agree.
    strokes = _prominences(profiles)
    both = np.sqrt(strokes * _prominences(gaussian_filter1d(profiles, _LINE_BLUR)))
    best = both.argmax()
    squares = np.square(profiles[best], dtype=np.float64)
    if (
        abs(angles[best]) > limit + _COARSE
        or squares.sum() <= _LEAST_ALIGNED * np.square(strips).sum()
    ):
        return None
    if is_ink:
        has_lines = both[best] > _INK_PROMINENCE
    else:
        rows = squares.sum() ** 2 / np.square(squares).sum()  # among which the energy is shared
        has_lines = strokes[best] > _OTHER_PROMINENCE and rows > _OTHER_ROWS
    return float(angles[best]) if has_lines else None


def _strokes(gray: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ink as ``(columns, rows)``, and each column's place from the middle, in rows.

    Ink is what differs from the median above and below it. So neither the paper's edge nor a
    shadow counts, however strong.
    """
    from scipy.ndimage import median_filter

    height, width = gray.shape
    shrink = max(math.sqrt(gray.size) / _SIDE, max(gray.shape) / (4 * _SIDE), 1)
    rows, cols = max(round(height / shrink), 2), max(round(width / shrink / _STRIP), 2)
    low, high = float(gray.min()), float(gray.max())
    shares = np.subtract(gray, low, dtype=np.float32)
    shares /= high - low or 1
    strips = np.ascontiguousarray(resize(shares, (rows, cols), interpolation="bilinear").T)
    window = max(rows // 8, 41)
    paper = np.median(strips[cols // 4 : cols - cols // 4, rows // 4 : rows - rows // 4])
    ink = np.zeros_like(strips)
    for strip, out in zip(strips, ink, strict=True):  # SciPy's median is far quicker in 1-D
        inner = slice(_rim(strip, paper), rows - _rim(strip[::-1], paper))
        if (part := strip[inner]).size > 2:
            out[inner] = part - median_filter(part, min(window, part.size - 1) | 1, mode="nearest")
    return ink, (np.arange(cols) - (cols - 1) / 2) * (width / cols) / (height / rows)


def _rim(strip: np.ndarray, paper: float) -> int:
    """Count the leading values that show what lay around the page, and the blurred edge."""
    if abs(strip[0] - paper) < _FLAT:
        return 0
    is_rim = np.abs(strip - strip[0]) < _FLAT
    return len(strip) if is_rim.all() else min(int(is_rim.argmin()) + 4, len(strip))


def _profiles(strips: np.ndarray, places: np.ndarray, angles: np.ndarray) -> np.ndarray:
    progress.checkpoint()
    slopes = np.tan(np.radians(angles))
    margin = math.ceil(np.abs(slopes).max() * places[-1]) + 2
    profiles = np.zeros((len(slopes), strips.shape[1] + 2 * margin), np.float32)
    slanted_profiles(strips, places, slopes, profiles)
    return profiles


def _prominences(profiles: np.ndarray) -> np.ndarray:
    """Return each profile's energy over the usual one."""
    energies = np.square(profiles, dtype=np.float64).sum(axis=1)
    return energies / (np.median(energies) + 1e-30)
