"""Edge maps as masks and as pictures for print."""

from typing import Annotated

import numpy as np

from napari_dip import morphology
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, MaskResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.edges.scoring.inputs import plane_strengths


@operation
def threshold_edges(
    edge_map: Image,
    threshold: Annotated[float, Range(0, 1, step=0.01)] = 0.2,
    *,
    thin: bool = True,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> MaskResult:
    """Turn an edge map into the mask that `evaluate` scores at one threshold.

    The mask is set where strength ≥ threshold, with strengths from 0 to 1. Thinning then peels
    pixels off each thick edge, without breaking it.

    Parameters
    ----------
    edge_map
        High on edges: floats from 0 to 1, bytes, or a mask.
    threshold
        A pixel at or above it is an edge.
    thin
        Thin the edges to one pixel, by Guo and Hall's method.

    Returns
    -------
    ndarray
        bool, True on edges.

    References
    ----------
    Guo and Hall, "Parallel thinning with two-subiteration algorithms", Communications of the ACM
    32(3), 1989.

    Examples
    --------
    >>> threshold_edges([[0.0, 0.6, 0.1]], 0.5)
    array([[False,  True, False]])
    """
    stack = Stack(edge_map, rgb, value_range, name="edge map")

    def cut(plane: np.ndarray) -> np.ndarray:
        mask = plane_strengths(stack.visible_gray(plane), value_range) >= threshold
        return np.asarray(morphology.thin(mask)) if thin else mask

    return stack.map_planes(cut, bool, stack.plane_shape)


@operation
def black_on_white(
    edge_map: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> ImageResult:
    """Draw edges as ink on paper: 255 × (1 − strength), rounded.

    Parameters
    ----------
    edge_map
        High on edges: floats from 0 to 1, bytes, or a mask.

    Returns
    -------
    ndarray
        uint8, 0 on the strongest edges and 255 where there are none.

    Examples
    --------
    >>> black_on_white([[False, True]])
    array([[255,   0]], dtype=uint8)
    """
    stack = Stack(edge_map, rgb, value_range, name="edge map")

    def draw(plane: np.ndarray) -> np.ndarray:
        strengths = plane_strengths(stack.visible_gray(plane), value_range)
        return 255 - np.rint(255 * strengths).astype(np.uint8)

    return stack.map_planes(draw, np.uint8, stack.plane_shape)
