"""Palettes: e-paper presets, a user's colors, and colors chosen from a picture."""

import math
import numbers
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.limits import as_matrix
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Matrix, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits, to_bytes
from napari_dip.halftone import bands

PresetName = Literal[
    "black-white",
    "black-white-red",
    "black-white-yellow",
    "black-white-red-yellow",
    "six-color",
    "seven-color",
    "four-grays",
    "sixteen-grays",
]
Palette = PresetName | Matrix | int

MOST_COLORS = 256
ColorCount = Annotated[int, Range(2, MOST_COLORS, slider=(2, 64))]

_BLACK, _WHITE, _RED, _YELLOW = (0, 0, 0), (255, 255, 255), (255, 0, 0), (255, 255, 0)
_SIX = [_BLACK, _WHITE, (0, 255, 0), (0, 0, 255), _RED, _YELLOW]
_PRESETS = {
    "black-white": [_BLACK, _WHITE],
    "black-white-red": [_BLACK, _WHITE, _RED],
    "black-white-yellow": [_BLACK, _WHITE, _YELLOW],
    "black-white-red-yellow": [_BLACK, _WHITE, _RED, _YELLOW],
    "six-color": _SIX,
    "seven-color": [*_SIX, (255, 128, 0)],
    "four-grays": [(gray, gray, gray) for gray in range(0, 256, 85)],
    "sixteen-grays": [(gray, gray, gray) for gray in range(0, 256, 17)],
}
_SAMPLE_PIXELS = 1 << 14


@operation
def choose_palette(
    image: Image, colors: ColorCount = 16, *, rgb: Rgb = None, value_range: ValueRange = None
) -> np.ndarray:
    """Choose colors that represent a picture, by Pillow's median cut and k-means.

    Median cut splits the picture's colors into boxes, again and again at a median. K-means then
    moves each chosen color to the mean of the pixels nearest to it, which lowers

        Σ |pixel − its nearest chosen color|²

    Give the result to `palette_diffusion` to use one palette for all frames of a video.

    Parameters
    ----------
    image
        One picture. Its invisible pixels do not count.
    colors
        How many to choose. A picture that has fewer gives just those.

    Returns
    -------
    ndarray
        uint8 rows of red, green and blue.

    References
    ----------
    Heckbert, "Color image quantization for frame buffer display", SIGGRAPH 1982.

    Lloyd, "Least squares quantization in PCM", IEEE Transactions on Information Theory, 1982.

    Examples
    --------
    >>> choose_palette(np.array([[[255, 0, 0], [0, 0, 90]]], np.uint8)).tolist()
    [[0, 0, 90], [255, 0, 0]]
    """
    stack = Stack(image, rgb, value_range)
    return colors_of_plane(stack, stack.single_plane("choose_palette"), colors)


def colors_of_plane(stack: Stack, plane: np.ndarray, count: int) -> np.ndarray:
    """Choose at most ``count`` colors for the visible pixels of one of a stack's planes."""
    from PIL import Image as Pillow

    pixels = stack.without_alpha(plane).reshape(-1, stack.colors)
    if (opacity := stack.opacity(plane)) is not None:
        pixels = pixels[opacity.ravel() > 0]
    if not len(pixels):
        return np.array([_BLACK], np.uint8)
    pixels = np.broadcast_to(pixels, (len(pixels), 3))
    places = np.arange(min(len(pixels), _SAMPLE_PIXELS))
    if len(pixels) > _SAMPLE_PIXELS:  # steps of the golden ratio fall in with no pattern
        places = (places * (math.sqrt(5) - 1) / 2 % 1 * len(pixels)).astype(np.intp)
    sample = Pillow.fromarray(to_bytes(pixels[places], stack.value_range)[None])
    if few := sample.getcolors(count):  # a rare color got into the sample by luck alone
        chosen: list[Any] = [color for times, color in few if times > len(places) // 1000]
    else:
        sample = sample.quantize(count, Pillow.Quantize.MEDIANCUT, kmeans=_SAMPLE_PIXELS // 100)
        chosen = [color for _, color in sample.convert("RGB").getcolors(count) or ()]
    if len(chosen) < count:  # there is room for what the sample has missed
        _add_farthest(chosen, _distinct(pixels, stack.value_range), count)
    return np.array(sorted(chosen), np.uint8)


def _distinct(pixels: np.ndarray, limits: Limits) -> np.ndarray:
    is_seen = np.zeros((256, 256, 256), bool)
    for rows in bands.row_slices(0, len(pixels), 1):
        is_seen[tuple(to_bytes(pixels[rows], limits).T)] = True
    return np.transpose(np.unravel_index(np.flatnonzero(is_seen), is_seen.shape))


def _add_farthest(chosen: list[Any], colors: np.ndarray, count: int) -> None:
    """Fill a palette up, each time with the color that is farthest from all in it."""
    distances = np.full(len(colors), np.inf)
    for index in range(count):
        if index == len(chosen):
            if not distances.any():
                return
            chosen.append(tuple(colors[distances.argmax()].tolist()))
        np.minimum(distances, np.square(colors - chosen[index]).sum(axis=1), out=distances)


def as_palette(palette: Any) -> np.ndarray | int:
    """Return a palette's colors as uint8 rows, or else how many to choose from the picture."""
    if isinstance(palette, str):
        return np.array(_PRESETS[palette], np.uint8)
    if isinstance(palette, numbers.Real):
        if palette not in range(2, MOST_COLORS + 1):
            raise InputError(
                f"A palette chosen from the picture has 2 to {MOST_COLORS} colors, not {palette}."
            )
        return int(float(palette))
    if isinstance(palette, list | tuple):
        palette = [_from_text(color) if isinstance(color, str) else color for color in palette]
    colors = as_matrix(palette, "palette")
    example = "such as [[0, 0, 0], [255, 128, 0]]"
    if colors.shape[1] != 3 or len(colors) > MOST_COLORS:
        raise InputError(
            f"The palette must be at most {MOST_COLORS} rows of red, green and blue, {example}, "
            f"but has shape {colors.shape}."
        )
    if 0 < colors.max() <= 1:
        raise InputError("The palette's values are all from 0 to 1; scale them to 0–255 and round.")
    if (wrong := colors[(colors < 0) | (colors > 255) | (colors % 1 != 0)]).size:
        raise InputError(
            f"The palette must hold whole numbers from 0 to 255, {example}, not {wrong[0]:g}."
        )
    return colors.astype(np.uint8)


def _from_text(color: str) -> tuple[int, ...]:
    from PIL import ImageColor

    try:
        return ImageColor.getrgb(color.strip())[:3]
    except ValueError:
        raise InputError(
            f"Unknown color {color!r} in the palette. Valid: a CSS name such as 'orange', a code "
            "such as '#ff8000', or three numbers from 0 to 255."
        ) from None
