"""Halftones that decide each pixel on its own."""

from typing import Literal

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb, Tone, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone.matrices import bayer_matrix
from napari_dip.halftone.tone import Gamma, target_tones


@operation
def threshold(
    image: Image,
    threshold: Tone = 127,
    *,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Make pixels above a threshold white, and the rest black.

    Parameters
    ----------
    image
        The picture to halftone.
    threshold
        Tones above this, on a scale of 0 to 255, become white.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    Examples
    --------
    >>> threshold(np.array([[127, 128]], np.uint8))
    array([[  0, 255]], dtype=uint8)
    """
    return _screen(Stack(image, rgb, value_range), np.full((1, 1), threshold), gamma)


@operation
def ordered(
    image: Image,
    matrix: Literal["bayer"] = "bayer",
    size: Literal[2, 4, 8, 16, 32, 64, 128, 256] = 8,
    *,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Dither with a tiled index matrix I: white where the pixel exceeds 255 (I + 0.5) / N².

    Parameters
    ----------
    image
        The picture to halftone.
    matrix
        The index matrix.
    size
        The side N of the matrix.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    Examples
    --------
    >>> ordered(np.full((2, 2), 128, np.uint8), size=2)
    array([[255,   0],
           [  0, 255]], dtype=uint8)
    """
    thresholds = 255 * (bayer_matrix(size) + 0.5) / size**2
    return _screen(Stack(image, rgb, value_range), thresholds, gamma)


def _screen(stack: Stack, thresholds: np.ndarray, gamma: float) -> np.ndarray:
    def on_plane(plane: np.ndarray) -> np.ndarray:
        result = np.empty(plane.shape, np.uint8)
        pool.for_bands(
            _exceeds, *plane.shape, target_tones(stack, plane, gamma), thresholds, result
        )
        return result

    return stack.map_channels(on_plane, np.uint8)


@kernel
def _exceeds(
    tones: np.ndarray, thresholds: np.ndarray, result: np.ndarray, start: int, stop: int
) -> None:
    for row in range(start, stop):
        limits = thresholds[row % len(thresholds)]
        for col in range(tones.shape[1]):
            result[row, col] = 255 if tones[row, col] > limits[col % len(limits)] else 0
