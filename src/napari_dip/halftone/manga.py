"""The dot screen of printed comics."""

from typing import Annotated

import numpy as np

from napari_dip._core import pool
from napari_dip._core.errors import InputError
from napari_dip._core.limits import MAX_MATRIX_SIDE
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, Tone, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone._kernels.disks import draw_disks
from napari_dip.halftone.averaging import block_means
from napari_dip.halftone.tone import Gamma, ToneMap

_RADIUS_PER_CELL = 7.5 / 8
_MOST_RADIUS_PER_CELL = 4


@operation
def dots(
    image: Image,
    cell: Annotated[int, Range(2, MAX_MATRIX_SIDE, slider=(2, 32))] = 8,
    *,
    radius: Annotated[float, Range(0, above=True, slider=(1, 14), step=0.25)] | None = None,
    cutoff: Tone = 50,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Draw a white disk at the center of each cell, of radius × the cell's mean tone / 255.

    A pixel is white if its center is within a disk. Large disks reach into the cells around them.
    A cell that the border cuts short keeps its center, and takes the mean of the pixels it has.

    Parameters
    ----------
    image
        The picture to halftone.
    cell
        The side of a cell, in pixels.
    radius
        The radius of a white cell's disk, in pixels. By default 7.5 for a cell of 8, and in
        proportion for others.
    cutoff
        A cell whose mean tone is under this gets no disk.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    Examples
    --------
    >>> dots(np.full((4, 4), 120, np.uint8), cell=4) // 255
    array([[0, 1, 1, 0],
           [1, 1, 1, 1],
           [1, 1, 1, 1],
           [0, 1, 1, 0]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    stack.check_tone("cutoff", cutoff)
    full_radius = _RADIUS_PER_CELL * cell if radius is None else radius
    if full_radius > _MOST_RADIUS_PER_CELL * cell:
        raise InputError(
            f"radius must be at most {_MOST_RADIUS_PER_CELL} cells, which is "
            f"{_MOST_RADIUS_PER_CELL * cell} pixels, not {full_radius:g}; or use a larger cell."
        )

    def on_plane(plane: np.ndarray) -> np.ndarray:
        means = block_means(plane, ToneMap(stack.value_range, gamma), cell)
        radii = np.where(means < cutoff, 0.0, full_radius * means / 255)
        result = np.zeros(plane.shape, np.uint8)
        pool.for_bands(draw_disks, len(plane), 4 * plane[0].size, radii, cell, full_radius, result)
        return result

    return stack.map_colors(on_plane, np.uint8)
