"""Finding edges with a forest."""

import itertools
import math
from typing import Annotated

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.files import FilePath
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.edges.structured._kernels.features import MARGIN, PATCH, with_margin
from napari_dip.edges.structured._kernels.filters import resize, scaled_shape, triangle
from napari_dip.edges.structured._kernels.suppression import suppress
from napari_dip.edges.structured._kernels.voting import Tables, count_votes
from napari_dip.edges.structured.forest import FULL_WEIGHT, EdgeForest, tables_of
from napari_dip.edges.structured.inputs import color_bytes

# A scale, its share of the result, and its most sharpening; chosen on BSDS500's validation split.
_ONE_SCALE = ((1.0, 1.0, 2),)
_THREE_SCALES = ((0.5, 5 / 12, 1), (1.0, 5 / 12, 2), (2.0, 2 / 12, 2))
_GAIN = 2.0  # the votes for even a sure boundary spread over neighboring pixels
_TILE = 512  # positions a side; tiles bound the memory and do not change the result
_HALO = 20  # positions: the farthest probe, and the reach of the filters behind it


@operation
def structured_edges(
    image: Image,
    model: EdgeForest | FilePath | None = None,
    *,
    multiscale: bool = False,
    nms: bool = True,
    sharpen: Annotated[int, Range(0, 2)] = 2,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Find object boundaries, and ignore texture, with a structured random forest.

    A random forest is a set of decision trees, learned from pictures whose boundaries people drew.
    At every second pixel, four of the trees each predict how the 16×16 patch there divides into
    segments. So n predictions overlap at a pixel, and they vote:

        strength = 2 Σ w b / n, slightly blurred, and at most 1

    b is 1 if a prediction puts a boundary on the pixel, and else 0. Its weight w, from 0 to 1, is
    how well the training patches bore it out.

    Parameters
    ----------
    image
        A color or gray picture, or a stack of them.
    model
        A trained forest or its file. By default the shipped one, which was trained on the BSDS500
        photographs and is for non-commercial research and education.
    multiscale
        Blend the results at half, full and double size: a little better, in five times as long.
    nms
        Thin the edges to their crests, by non-maximum suppression.
    sharpen
        How many pixels a predicted boundary may move to fit the picture's colors.

    Returns
    -------
    ndarray
        Each pixel's probability of being on a boundary, as float32 from 0 to 1.

    References
    ----------
    Dollár and Zitnick, "Fast edge detection using structured forests", IEEE Transactions on Pattern
    Analysis and Machine Intelligence 37(8), 2015.

    Examples
    --------
    >>> picture = np.zeros((40, 40, 3), np.uint8)
    >>> picture[:, 20:] = 200, 120, 40
    >>> np.flatnonzero(structured_edges(picture)[20] > 0.3)
    array([19])
    """
    stack = Stack(image, rgb, value_range)
    tables = tables_of(model)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        picture = color_bytes(stack, plane)
        scales = _THREE_SCALES if multiscale else _ONE_SCALE
        work = np.cumsum([0] + [scale**2 for scale, _, _ in scales])
        edges = np.zeros(stack.plane_shape, np.float32)
        for index, (scale, share, most_sharpening) in enumerate(scales):
            scaled = resize(picture, scaled_shape(picture.shape, scale))
            with progress.portion(work[index] / work[-1], work[index + 1] / work[-1]):
                found = _detect(scaled, tables, min(sharpen, most_sharpening))
            edges += share * resize(found, stack.plane_shape)
        return np.minimum(suppress(edges) if nms else edges, 1)

    return stack.map_planes(on_plane, np.float32, stack.plane_shape)


def _detect(picture: np.ndarray, tables: Tables, sharpen: int) -> np.ndarray:
    """Return the unthinned edge map at one scale."""
    padded = with_margin(picture)
    trees = max(min(len(tables.roots), 4), math.ceil(len(tables.roots) / 4))  # at each position
    rows, cols = (side // 2 - MARGIN for side in padded.shape[:2])

    def on_tile(tile: tuple[range, ...]) -> np.ndarray:
        # Even starts keep the pattern of trees in step from tile to tile.
        starts = [max(span.start + MARGIN // 2 - _HALO, 0) for span in tile]
        crop = tuple(
            slice(2 * start, 2 * (span.stop + _HALO) + MARGIN)
            for start, span in zip(starts, tile, strict=True)
        )
        down, across = (
            range(span.start + MARGIN // 2 - start, span.stop + MARGIN // 2 - start)
            for start, span in zip(starts, tile, strict=True)
        )
        return count_votes(np.ascontiguousarray(padded[crop]), down, across, tables, trees, sharpen)

    tiles = list(itertools.product(_spans(rows), _spans(cols)))
    total = np.zeros((2 * rows + PATCH, 2 * cols + PATCH), np.float32)
    for (down, across), votes in zip(
        tiles, pool.parallel_map(on_tile, tiles, report=True), strict=True
    ):
        total[2 * down.start :, 2 * across.start :][: len(votes), : votes.shape[1]] += votes
    inside = total[PATCH // 2 :, PATCH // 2 :][: picture.shape[0], : picture.shape[1]]
    covering = (PATCH // 2) ** 2 * trees  # predictions that overlap at a pixel
    return triangle(inside * np.float32(_GAIN / covering / FULL_WEIGHT), 1)


def _spans(positions: int) -> list[range]:
    """Cut an even number of positions into nearly equal, even stretches of at most `_TILE`."""
    length = 2 * math.ceil(positions / 2 / math.ceil(positions / _TILE))
    return [range(start, min(start + length, positions)) for start in range(0, positions, length)]
