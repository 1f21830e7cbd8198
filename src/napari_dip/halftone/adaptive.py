"""Error diffusion whose weights follow the picture's detail."""

from typing import Annotated

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone import bands
from napari_dip.halftone._kernels.adaptive import diffuse
from napari_dip.halftone.tone import Gamma, ToneMap
from napari_dip.halftone.weights import Kernel, as_weights


@operation
def adaptive_diffusion(
    image: Image,
    kernel: Kernel = "floyd-steinberg",
    *,
    serpentine: bool = False,
    contrast: Annotated[float, Range(0.001, slider=(1, 100), step=1)] = 16.0,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Diffuse with weights that follow local detail, which keeps fine lines and texture crisp.

    This is a variant of `error_diffusion`. Light that is left over goes mostly to the brighter
    neighbors, and a debt to the darker ones. With d how much brighter (for a debt, darker) a
    neighbor is before gamma:

        its weight w becomes w (1 + d / (contrast + |d|))

    The weights are then scaled back to their former sum, so the mean tone is kept, and a flat area
    gets plain error diffusion.

    Parameters
    ----------
    image
        The picture to halftone.
    kernel
        The weights in a flat area: a name, or weights with the current pixel at their center.
    serpentine
        Run the odd rows from right to left, with the kernel mirrored. This breaks up worms.
    contrast
        The difference in tone that changes a weight by half. Less is sharper and grainier.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    References
    ----------
    Floyd and Steinberg, "An adaptive algorithm for spatial greyscale", Proceedings of the Society
    for Information Display, 1976.

    Examples
    --------
    >>> adaptive_diffusion(np.full((1, 4), 100, np.uint8))
    array([[  0, 255,   0,   0]], dtype=uint8)
    """
    stack, weights = Stack(image, rgb, value_range), as_weights(kernel)
    if (weights.shares < 0).any():
        raise InputError(
            f"An adaptive kernel's weights must be 0 or more, not {weights.shares.min():g}; "
            "error_diffusion takes negative ones."
        )

    def scan(channel: np.ndarray, result: np.ndarray) -> None:
        plain, target = ToneMap(stack.value_range), ToneMap(stack.value_range, gamma)
        begun = np.empty((0, channel.shape[1]))  # the rows below a band, with their errors so far
        for rows, dots in bands.filling(result, bands.row_slices(0, *channel.shape)):
            pixels = channel[rows.start : rows.stop + weights.depth]
            values = target(pixels)
            values[: len(begun)] = begun
            diffuse(plain(pixels), values, rows.start, weights[:3], serpentine, contrast, dots)
            begun = values[len(dots) :]

    return stack.map_colors(lambda plane: bands.scan_plane(plane, scan), np.uint8)
