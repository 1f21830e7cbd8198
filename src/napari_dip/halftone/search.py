"""Direct binary search: the slow way to the least visible error."""

import itertools
from functools import partial

import numpy as np

from napari_dip._core import limits, pool, progress
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb, Seed, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone import bands
from napari_dip.halftone._kernels import eye_model
from napari_dip.halftone._kernels.binary_search import (
    FINE,
    MARGIN,
    STAY,
    STRIPE,
    WHITE,
    State,
    begin,
    improve,
    tables,
)
from napari_dip.halftone.diffusion import diffuse_channel
from napari_dip.halftone.tone import Gamma, ToneMap
from napari_dip.halftone.weights import as_weights

# The first passes make only moves that gain much, which leads to a better end.
_LEAST_GAINS = [gain * FINE**2 for gain in (10_000, 2_500, 625, 156)]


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

    The search lowers Σ (seen(original) − seen(halftone))², where seen is the eye model of
    `fidelity`, cube root included. So that figure flatters this method. Each pixel makes the best
    of nine moves: a toggle, or a swap with one of its eight neighbors.

    Parameters
    ----------
    image
        The picture to halftone.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light, as fidelity assumes.
    seed
        Picks the order in which pixels are tried.

    References
    ----------
    Analoui and Allebach, "Model-based halftoning using direct binary search", Proceedings of SPIE,
    1992.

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
        lambda plane: _search(plane, ToneMap(stack.value_range, gamma), seed), np.uint8
    )


def _search(plane: np.ndarray, tone_map: ToneMap, seed: int) -> np.ndarray:
    """Return the halftone of one channel that no toggle or swap improves."""
    height, width = plane.shape
    inside = (slice(MARGIN, -MARGIN),) * 2
    state: State = tuple(
        np.zeros((height + 2 * MARGIN, width + 2 * MARGIN), dtype)
        for dtype in (np.uint8, np.uint16, np.int16, np.int32, np.uint8)
    )
    dots, light, target, _, pending = state
    with progress.portion(0, 0):
        diffuse_channel(plane, dots[inside], tone_map, as_weights("floyd-steinberg"), True)
    dots &= 1
    for rows in bands.row_slices(0, height, width, multiple=32):
        tones = tone_map(plane[eye_model.with_surround(rows, height), :, None])
        target[inside][rows] = np.rint(FINE * eye_model.seen(tones, rows)[..., 0])
    light[:] = WHITE + 1
    light[inside], pending[inside] = 0, 1
    moves, brightness = tables()
    begin(state, moves[STAY], brightness)

    stripes = [(top, min(top + STRIPE, height)) for top in range(0, height, STRIPE)]
    order = np.random.default_rng(seed).permutation(STRIPE * width)
    for number in itertools.count():
        least = _LEAST_GAINS[number] if number < len(_LEAST_GAINS) else 0
        on_stripe = partial(improve, state, moves, brightness, order, least)
        changes = 0
        for half in (0, 1):
            # Later passes have ever fewer pixels to try.
            with progress.portion(*(1 - 0.9 ** (2 * number + half + end) for end in (0, 1))):
                changes += sum(pool.parallel_map(on_stripe, stripes[half::2], report=True))
        if not changes and not least:
            break
    progress.report(1, 1)
    return dots[inside] * np.uint8(255)
