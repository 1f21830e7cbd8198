"""Changing a picture's number of pixels."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core import limits
from napari_dip._core._kernels.crop_pad_flip import picked
from napari_dip._core.arguments import Shape, as_shape
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.geometry._kernels.resizing import LANES, halved
from napari_dip.geometry.arguments import Side, as_numbers
from napari_dip.geometry.sampler import Fill, as_fill, kept_dtype
from napari_dip.geometry.separable import Axis, Line, resample_separably

Fit = Literal["stretch", "cover", "contain"]
Filter = Literal["lanczos", "bicubic", "bilinear", "area", "nearest"]
Factor = Annotated[float, Range(0, above=True, slider=(0.05, 4), step=0.01)]


def _layout(before: Shape, after: Shape, fit: Fit) -> tuple[Shape, Shape, GridChange]:
    """Return the first pixel and the shape of the result's part that shows the picture."""
    sides = list(zip(before, after, strict=True))
    scale, least_step = min(new / old for old, new in sides), min(old / new for old, new in sides)

    def along(old: int, new: int) -> tuple[int, int, float, float]:
        shown = min(max(round(old * scale), 1), new) if fit == "contain" else new
        first, step = (new - shown) // 2, least_step if fit == "cover" else old / shown
        return first, shown, step, (old - 1) / 2 - step * (first + (shown - 1) / 2)

    first, shown, step, origin = zip(*map(along, before, after), strict=True)
    return first, shown, GridChange(step, origin)


def _grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    return _layout(before, after, arguments.get("fit", "stretch"))[2]


@declares(grid=_grid)
@operation
def resize(
    image: Image,
    shape: tuple[Side, Side],
    *,
    fit: Fit = "stretch",
    interpolation: Filter = "lanczos",
    linear_light: bool = False,
    fill: Fill = 0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Give a picture another number of rows and columns. Shrinking averages.

    Along each axis, a pixel is a weighted mean Σ k f / Σ k of the source's pixels f. One at the
    distance d has the weight k(|d| / s), where s is the source's pixels for one of the result's,
    and at least 1. Widening the filter by s prevents aliasing: false patterns from detail too fine
    for the result.

        lanczos    k(x) = sinc(x) sinc(x / 3) up to 3,   sinc(x) = sin(πx) / πx
        bicubic    k(x) = 1.5x³ − 2.5x² + 1 up to 1, then −0.5x³ + 2.5x² − 4x + 2 up to 2
        bilinear   k(x) = 1 − x up to 1

    Colors count by their alpha. Ringing, the overshoot beside an edge, ends at black and white.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    shape
        The result's rows and columns.
    fit
        If the proportions differ: "stretch" changes them, "cover" cuts the picture's ends off, and
        "contain" puts it in the middle, between bars of ``fill``.
    interpolation
        "lanczos" is the sharpest. "area" is the mean of what each pixel covers, and never rings.
        "nearest" mixes nothing, as labels need.
    linear_light
        Take the tones as sRGB and average their light, so that fine patterns keep their brightness.
    fill
        The pixel value of the bars. In Python also one value for each channel.

    References
    ----------
    Turkowski, "Filters for common resampling tasks", Graphics Gems, 1990.

    Keys, "Cubic convolution interpolation for digital image processing", IEEE Transactions on
    Acoustics, Speech, and Signal Processing, 1981.

    Examples
    --------
    >>> resize(np.array([[0, 20, 40, 80]], np.uint8), (1, 2), interpolation="area")
    array([[10, 60]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range, finite=interpolation != "nearest")
    return _resize(stack, as_shape(shape, "shape"), fit, interpolation, linear_light, fill)


@declares(grid=_grid)
@operation
def rescale(
    image: Image,
    factor: Factor | tuple[Factor, Factor] = 0.5,
    *,
    interpolation: Filter = "lanczos",
    linear_light: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Resize a picture by a factor. Each side is rounded to whole pixels, and is at least 1.

    This is `resize`, which describes the filters. A side of n pixels gets
    max(floor(factor × n + 0.5), 1).

    Parameters
    ----------
    image
        The picture, or a stack of them.
    factor
        The magnification. In Python also a pair, for rows and columns.
    interpolation
        "lanczos" is the sharpest. "area" is the mean of what each pixel covers, and never rings.
        "nearest" mixes nothing, as labels need.
    linear_light
        Take the tones as sRGB and average their light, so that fine patterns keep their brightness.

    References
    ----------
    Turkowski, "Filters for common resampling tasks", Graphics Gems, 1990.

    Examples
    --------
    >>> rescale(np.array([[1, 2]]), 2, interpolation="nearest")
    array([[1, 1, 2, 2],
           [1, 1, 2, 2]])
    """
    stack = Stack(image, rgb, value_range, finite=interpolation != "nearest")
    factors = as_numbers(factor, 2, "factor", spread=True).tolist()
    if min(factors) <= 0:
        raise InputError(f"factor must be above 0, not {factor!r}; to mirror, use flip.")
    sides = [max((factors[axis] * stack.plane_shape[axis] + 0.5) // 1, 1) for axis in (0, 1)]
    return _resize(stack, as_shape(sides, "factor"), "stretch", interpolation, linear_light, 0)


def _is_halved(stack: Stack, shown: Shape, grid: GridChange) -> bool:
    """Say whether `halved` can take the planes, each of whose blocks of 2×2 becomes a pixel."""
    is_plain = stack.dtype.char in "BHf" and not stack.has_alpha and shown[1] >= 2 * LANES
    return is_plain and grid.step == (2, 2) and stack.plane_shape == (2 * shown[0], 2 * shown[1])


def _resize(
    stack: Stack, shape: Shape, fit: Fit, interpolation: Filter, linear_light: bool, fill: Fill
) -> Any:
    background = as_fill(fill, kept_dtype(stack), stack.channel_shape)
    first, shown, grid = _layout(stack.plane_shape, shape, fit)
    limits.check_memory((sum(shape) + sum(stack.plane_shape), 64), np.float64, "filter")

    only_copies = grid.step == (1, 1) and not any(place % 1 for place in grid.origin)
    is_halved = interpolation == "area" and not linear_light and _is_halved(stack, shown, grid)
    parts = [range(start, start + count) for start, count in zip(first, shown, strict=True)]
    lines = list(map(Line, grid.origin, grid.step, parts))

    def on_plane(plane: np.ndarray) -> np.ndarray:
        if interpolation == "nearest" or only_copies:
            # Rounding error must not decide between two pixels that are equally near.
            rows, cols = (np.floor(line.centers() + 0.5 + 1e-9).astype(np.intp) for line in lines)
            picture = picked(plane, rows.clip(0, len(plane) - 1), cols.clip(0, plane.shape[1] - 1))
        elif is_halved:
            picture = halved(plane)
        else:
            down, across = map(Axis.through, lines, plane.shape, [interpolation] * 2)
            picture = resample_separably(
                stack, np.atleast_3d(plane), down, across, linear_light=linear_light
            ).reshape(*shown, *stack.channel_shape)
        if picture.shape[:2] == shape:
            return picture
        result = np.full(shape + stack.channel_shape, background, plane.dtype)
        result[tuple(map(slice, first, np.add(first, shown)))] = picture
        return result

    return stack.map_planes(on_plane, kept_dtype(stack), shape + stack.channel_shape)
