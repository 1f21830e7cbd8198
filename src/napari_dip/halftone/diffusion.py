"""Error diffusion."""

from typing import Literal

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb, Tone, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone.tone import Gamma, target_tones

# The current pixel is in the middle of the first row.
_KERNELS = {
    "floyd-steinberg": np.array([[0, 0, 7], [3, 5, 1]]) / 16,
    "jarvis-judice-ninke": np.array([[0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]]) / 48,
    "stucki": np.array([[0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]]) / 42,
}


@operation
def error_diffusion(
    image: Image,
    kernel: Literal["floyd-steinberg", "jarvis-judice-ninke", "stucki"] = "floyd-steinberg",
    *,
    threshold: Tone = 127,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Threshold each pixel in turn, and hand its error on to the neighbors still to come.

    The error is float64 and never clipped. What would pass the border is dropped.

    Parameters
    ----------
    image
        The picture to halftone.
    kernel
        How the error is shared among the neighbors.
    threshold
        A pixel becomes white if its tone and the error it received are above this.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    Examples
    --------
    >>> error_diffusion(np.full((1, 4), 100, np.uint8))
    array([[  0, 255,   0,   0]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    return stack.map_channels(
        lambda plane: _diffuse(target_tones(stack, plane, gamma), _KERNELS[kernel], threshold),
        np.uint8,
    )


@kernel
def _diffuse(tones: np.ndarray, weights: np.ndarray, threshold: float) -> np.ndarray:
    height, width = tones.shape
    reach = weights.shape[1] // 2
    result = np.empty((height, width), np.uint8)
    for row in range(height):
        for col in range(width):
            result[row, col] = 255 if tones[row, col] > threshold else 0
            error = tones[row, col] - result[row, col]
            for down in range(min(len(weights), height - row)):
                for to in range(max(col - reach, 0), min(col + reach + 1, width)):
                    tones[row + down, to] += error * weights[down, to - col + reach]
    return result
