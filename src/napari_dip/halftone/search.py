"""Direct binary search: the slow way to the least visible error."""

import numpy as np

from napari_dip._core import limits
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb, Seed, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone._kernels.binary_search import search
from napari_dip.halftone.tone import Gamma, ToneMap


@operation
def direct_binary_search(
    image: Image,
    *,
    gamma: Gamma = 2.2,
    seed: Seed = 0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Start from a diffusion, then toggle and swap pixels for as long as the error falls.

    The error is `fidelity` itself, cube root included, so that figure flatters this method. Each
    pixel makes the best of nine moves: a toggle, or a swap with one of its eight neighbors.

    Parameters
    ----------
    image
        The picture to halftone.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light, as fidelity assumes.
    seed
        Picks the order in which pixels are tried.

    Examples
    --------
    >>> from napari_dip.halftone import error_diffusion, fidelity
    >>> gray = np.full((32, 32), 60, np.uint8)
    >>> searched, diffused = direct_binary_search(gray), error_diffusion(gray, gamma=2.2)
    >>> fidelity(gray, searched) < fidelity(gray, diffused)
    True
    """
    stack = Stack(image, rgb, value_range)
    limits.check_memory((*stack.plane_shape, 11), np.uint8, "search's working memory")
    return stack.map_channels(
        lambda plane: search(plane, ToneMap(stack.value_range, gamma), seed), np.uint8
    )
