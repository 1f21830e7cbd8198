"""Halftones that decide each pixel on its own."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np

from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import (
    Image,
    ImageResult,
    Matrix,
    Range,
    Rgb,
    Seed,
    Tone,
    ValueRange,
)
from napari_dip._core.stack import Stack
from napari_dip.halftone.matrices import MatrixName, Size, named_thresholds, thresholds_of
from napari_dip.halftone.tiling import dither, dither_at_random
from napari_dip.halftone.tone import Gamma, Levels, ToneMap, output_levels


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

        result = 255 if tone > threshold, else 0

    This keeps outlines, and loses all shading.

    Parameters
    ----------
    image
        The picture to halftone.
    threshold
        Tones above this, on a scale of 0 to 255, become white.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    References
    ----------
    Ulichney, "Digital Halftoning", MIT Press, 1987.

    Examples
    --------
    >>> threshold(np.array([[127, 128]], np.uint8))
    array([[  0, 255]], dtype=uint8)
    """
    thresholds = np.full((1, 1), float(threshold))
    stack = Stack(image, rgb, value_range)
    stack.check_tone("threshold", threshold)
    return _map(stack, gamma, partial(dither, thresholds=thresholds))


@operation
def random_threshold(
    image: Image,
    *,
    gamma: Gamma = 1.0,
    seed: Seed = 0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Give each pixel a threshold of its own, drawn uniformly from 0 to 255.

    A tone t turns white with a chance of t / 255. So each area keeps its mean tone, but the dots
    clump and look grainy. This is also called white-noise dithering.

    Parameters
    ----------
    image
        The picture to halftone.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.
    seed
        The same seed gives the same random numbers, in every plane and channel.

    References
    ----------
    Ulichney, "Digital Halftoning", MIT Press, 1987.

    Examples
    --------
    >>> random_threshold(np.array([[0, 255]], np.uint8))
    array([[  0, 255]], dtype=uint8)
    """
    return _map(Stack(image, rgb, value_range), gamma, partial(dither_at_random, seed=seed))


@operation
def ordered(
    image: Image,
    matrix: MatrixName | Matrix = "bayer",
    size: Size = 8,
    *,
    levels: Levels = 2,
    multiples: tuple[float, ...] | None = None,
    gamma: Gamma = 1.0,
    noise: Annotated[float, Range(0, slider=(0, 50), step=1)] = 0.0,
    seed: Seed = 0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Dither with a tiled index matrix I: white where the pixel exceeds 255 (I + 0.5) / N².

    The N×N matrix numbers its places from 0, in the order in which they turn white as the tone
    rises. So each tile shows its mean tone by its share of white pixels.

    With more levels, a pixel takes the level above it if it is more than (I + 0.5) / N² of the way
    there from the level below.

    Parameters
    ----------
    image
        The picture to halftone.
    matrix
        "bayer" grows from [[1, 2], [3, 0]] and "bayer-0231" from [[0, 2], [3, 1]]. "clustered" is
        a 4×4 printer's dot. "blue-noise" has no pattern, and is best at size 64 or more. In a
        matrix of your own only the order of the entries counts, and they may repeat.
    size
        The side N of a Bayer or blue-noise matrix.
    levels
        How many evenly spaced grays to use; 4 gives 0, 85, 170 and 255.
    multiples
        Another rule for more levels: a pixel's level is the number of these multiples of its
        threshold that it is above. Give one fewer than the levels, such as 1, 4/3, 5/3 for 4.
    gamma
        First maps x to 255 (x/255)^gamma, and the levels likewise. 2.2 works in linear light.
    noise
        The standard deviation of Gaussian noise that is added to the tones, to soften contours.
    seed
        The same seed gives the same random numbers, in every plane and channel.

    References
    ----------
    Bayer, "An optimum method for two-level rendition of continuous-tone pictures", IEEE
    International Conference on Communications, 1973.

    Ulichney, "The void-and-cluster method for dither array generation", Proceedings of SPIE, 1993.

    Examples
    --------
    >>> ordered(np.full((2, 2), 128, np.uint8), size=2)
    array([[255,   0],
           [  0, 255]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    thresholds = (
        named_thresholds(matrix, size) if isinstance(matrix, str) else thresholds_of(matrix)
    )

    factors = None if multiples is None else _as_multiples(multiples, levels)

    def on_plane(plane: np.ndarray, tone_map: ToneMap) -> np.ndarray:
        if factors is None:
            return against(plane, tone_map, thresholds, levels)
        passed = sum(against(plane, tone_map, factor * thresholds, 2) & 1 for factor in factors)
        return output_levels(levels, 1.0).codes[passed]

    def against(
        plane: np.ndarray, tone_map: ToneMap, thresholds: np.ndarray, levels: int
    ) -> np.ndarray:
        if not noise:
            return dither(plane, tone_map, thresholds, levels)
        random = np.random.default_rng(seed)
        return dither(
            plane, tone_map, thresholds, levels, lambda shape: random.normal(0, noise, shape)
        )

    return _map(stack, gamma, on_plane)


def _as_multiples(multiples: object, levels: int) -> np.ndarray:
    wanted = "numbers above 0, such as (1, 4/3, 5/3)"
    factors = as_reals(multiples, "multiples", wanted)
    if factors.ndim != 1 or not factors.size or not (np.isfinite(factors) & (factors > 0)).all():
        raise InputError(f"multiples must be {wanted}, not {multiples!r:.80}.")
    if len(factors) != levels - 1:
        raise InputError(
            f"These multiples make {len(factors) + 1} levels, not {levels}; set levels to "
            f"{len(factors) + 1}, or give one multiple fewer than the levels."
        )
    return factors


def _map(
    stack: Stack, gamma: float, work: Callable[[np.ndarray, ToneMap], np.ndarray]
) -> np.ndarray:
    return stack.map_colors(lambda plane: work(plane, ToneMap(stack.value_range, gamma)), np.uint8)
