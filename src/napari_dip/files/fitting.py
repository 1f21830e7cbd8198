"""Making a picture's values fit a format. None is rounded unless black and white are known."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core.bands import bands
from napari_dip._core.errors import InputError
from napari_dip._core.picture import Picture
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits, default_range
from napari_dip.files.formats import format_of

HOLDS_ANYTHING = ("tiff", "raw", "npy")
SENSOR_RANGES = {(0, 2**bits - 1) for bits in range(9, 16)}  # which would be black in a PNG
_LONGEST_SIDES = {"jpeg": 65_500, "png": 1_000_000}  # those of libjpeg and libpng


class DoesNotFitError(InputError):
    """Raised when a format cannot hold ``what``, but a TIFF could."""

    def __init__(self, path: Path, what: str, advice: str, fits_as_shown: bool = False) -> None:
        super().__init__(path, what, advice, fits_as_shown)  # so that it can be pickled
        self.path, self.what, self.advice, self.fits_as_shown = path, what, advice, fits_as_shown

    def __str__(self) -> str:
        return f"{self.path.name} cannot hold {self.what}; save it {self.advice}."


def check_shape(picture: Picture, path: Path) -> None:
    """Refuse a stack, alpha or color where the format has no place for it."""
    format, stack = format_of(path), picture.stack
    if format in HOLDS_ANYTHING:
        return
    if (count := math.prod(stack.leading)) > 1:
        raise DoesNotFitError(path, f"a stack of {count} pictures", "as .tif or .raw")
    if stack.has_alpha and format != "png":
        raise DoesNotFitError(path, "an alpha channel", "as .png or .tif")
    if stack.rgb and path.suffix.lower() in (".pgm", ".pbm"):
        raise DoesNotFitError(path, "color", "as .ppm or .png")
    if max(stack.plane_shape) > (longest := _LONGEST_SIDES.get(format, math.inf)):
        raise DoesNotFitError(path, f"a side over {longest:,} pixels", "as .tif or .raw")


def fitted(picture: Picture, path: Path) -> tuple[Picture, int]:
    """Return the picture in a dtype that the format holds, and how many values were clipped.

    Whole numbers stay as they are if they can. Otherwise black to white spans the dtype.
    """
    check_shape(picture, path)
    if (format := format_of(path)) in HOLDS_ANYTHING:
        return picture, 0
    stack = picture.stack
    if stack.lazy or stack.leading or picture.pixels.dtype != stack.dtype:
        picture = picture.with_pixels(stack.single_plane(""), picture.rgb)
    plane = picture.pixels
    dtypes: list[Any] = [np.uint8, np.uint16] if format in ("png", "pnm") else [np.uint8]
    if format == "png" and plane.dtype == np.uint16 and picture.value_range in SENSOR_RANGES:
        return as_shown(picture, stack.value_range, np.uint16), _count_clipped(stack, np.uint16)
    if plane.dtype in dtypes:
        return picture, 0
    is_float = plane.dtype.kind == "f"
    if plane.dtype == bool or (is_float and not picture.value_range and holds(plane, bool)):
        levels = np.where(plane, np.uint8(255), np.uint8(0))
        return replace(picture, pixels=levels, value_range=None), 0
    black, white = (not picture.labels and picture.value_range) or (0, 0)
    for dtype in dtypes[picture.labels and len(dtypes) > 1 :]:
        # The range decides, so that a dark frame is treated as its neighbors are.
        is_in_range = white <= np.iinfo(dtype).max and not (is_float and picture.value_range)
        if is_in_range and holds(plane, dtype):
            return replace(picture, pixels=plane.astype(dtype)), 0
    if black < white:
        dtype = dtypes[-1] if white - black > 255 else np.uint8
        clipped = _count_clipped(picture.stack, dtype)
        return as_shown(picture, (black, white), dtype), clipped
    kind = f"{plane.dtype.name}{' color' * picture.rgb}"
    raise DoesNotFitError(
        path,
        f"these {kind} values, from {plane.min():g} to {plane.max():g}",
        'exactly as .tif or .raw, or scaled to 0–255 with value_range="auto" or --range auto',
        fits_as_shown=True,
    )


def holds(plane: np.ndarray, dtype: DTypeLike) -> bool:
    """Say whether a dtype holds every value exactly."""
    with np.errstate(invalid="ignore"):
        parts = (plane[rows] for rows in bands(plane.shape[:2]))
        return all(np.array_equal(part.astype(dtype), part) for part in parts)


def as_shown(picture: Picture, limits: Limits, dtype: DTypeLike = np.uint8) -> Picture:
    """Spread black to white over a dtype, rounded and clipped. NaN becomes black."""
    stack, top = picture.stack, np.iinfo(dtype).max

    def convert(plane: np.ndarray) -> np.ndarray:
        result = np.empty(plane.shape, dtype)
        ranges = [limits] * stack.colors
        if stack.has_alpha:  # contrast limits do not apply to opacity
            ranges.append(_alpha_range(plane[..., -1], limits))
        black, white = np.transpose(ranges)
        for rows in bands(plane.shape[:2]):
            values = (plane[rows] - black) * top / (white - black)
            result[rows] = np.rint(np.fmin(np.fmax(values, 0), top))
        return result

    is_done = stack.dtype == dtype and limits == (0, top)
    pixels = picture.pixels if is_done else stack.map_planes(convert, dtype)
    return replace(picture, pixels=pixels, value_range=None, labels=False, quantity=False)


def _alpha_range(alpha: np.ndarray, limits: Limits) -> Limits:
    # A filter's floats carry the alpha of a 16-bit picture along as it was.
    is_deep = alpha.dtype.kind == "f" and (alpha.max() > 255 or limits[1] == 65535)
    return (0.0, 65535.0) if is_deep else default_range(alpha.dtype, [alpha])


def _count_clipped(stack: Stack, dtype: DTypeLike) -> int:
    black, white = stack.value_range
    half = (white - black) / np.iinfo(dtype).max / 2
    colors = stack.without_alpha(stack.single_plane(""))
    parts = (colors[rows] for rows in bands(stack.plane_shape))
    return sum(int((~((p >= black - half) & (p <= white + half))).sum()) for p in parts)
