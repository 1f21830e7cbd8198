"""Mean tones over blocks of pixels: what a halftone looks like from afar."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.arguments import Shape
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange
from napari_dip._core.limits import check_memory
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Parameter, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone import bands
from napari_dip.halftone._kernels.block_sums import add_rows, to_codes
from napari_dip.halftone.tone import Gamma, ToneMap, apply_gamma

_GAMMA = Parameter("gamma", Gamma)
_RAMP_TONES = np.arange(0, 256, 5, dtype=np.uint8)
_PATCH = 32


def _grid(arguments: Mapping[str, Any], _before: Shape, _after: Shape) -> GridChange:
    factor = arguments["factor"]
    return GridChange((factor, factor), ((factor - 1) / 2, (factor - 1) / 2))


@declares(grid=_grid)
@operation
def true_tones(
    image: Image,
    factor: Annotated[int, Range(1, 1 << 30, slider=(1, 16))] = 2,
    *,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Shrink a halftone to the mean tones of its blocks, which picking pixels would falsify.

    Each result is 255 (mean of (x/255)^gamma)^(1/gamma), rounded. Pixels count by their
    alpha, which is averaged as it is.

    Parameters
    ----------
    image
        The halftone.
    factor
        The side of a block. Blocks at the border may be smaller.
    gamma
        The gamma that the halftone was made with. 2.2 averages in linear light.

    Examples
    --------
    >>> true_tones(np.array([[0, 255], [255, 0]], np.uint8), gamma=2.2)
    array([[186]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    height, width = (-(-side // factor) for side in stack.plane_shape)
    shape = (height, width, *stack.channel_shape)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        plane = np.atleast_3d(plane)
        result = np.empty((height, width, plane.shape[2]), np.uint8)
        colors = slice(stack.colors)
        tone_map = ToneMap(stack.value_range, gamma)
        _shrink(plane[..., colors], tone_map, factor, result[..., colors], stack.opacity(plane))
        if stack.has_alpha:
            _shrink(plane[..., -1:], ToneMap(stack.alpha_range), factor, result[..., -1:])
        return result.reshape(shape)

    return stack.map_planes(on_plane, np.uint8, shape)


def tone_curve(
    method: Callable[[np.ndarray], Any], *, gamma: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Halftone a ramp of 52 flat steps, and measure the mean tone that each comes out with.

    Parameters
    ----------
    method
        Turns a gray uint8 picture into its halftone.
    gamma
        The gamma to average with. 2.2 gives the tones that a screen shows.

    Returns
    -------
    asked, given : ndarray
        The steps' tones and the halftone's, from 0 to 255. They are equal for a perfect method.

    Examples
    --------
    >>> from napari_dip.halftone import threshold
    >>> asked, given = tone_curve(threshold)
    >>> asked[25:27].tolist(), given[25:27].tolist()
    ([125, 130], [0.0, 255.0])
    """
    gamma = _GAMMA.check(gamma)
    ramp = np.tile(_RAMP_TONES.repeat(_PATCH), (4 * _PATCH, 1))
    halftone = Stack(method(ramp), name="halftone")
    if halftone.plane_shape != ramp.shape:
        raise InputError(
            f"The method turned a ramp of shape {ramp.shape} into {halftone.data.shape}; pass one "
            "that returns a halftone of the same size."
        )
    plane = halftone.without_alpha(halftone.single_plane("tone_curve"))
    settled = plane[2 * _PATCH :]  # diffusion takes many rows to place the first sparse dots
    light = block_means(settled, ToneMap(halftone.value_range, gamma), _PATCH).mean(axis=(0, 2))
    return _RAMP_TONES.copy(), apply_gamma(light, 1 / gamma)


def block_means(
    plane: np.ndarray, tone_map: ToneMap, side: int, opacity: np.ndarray | None = None
) -> np.ndarray:
    """Return the float64 mean tones of an ``(H, W, C)`` plane's blocks, weighted by opacity."""
    height, width, channels = plane.shape
    shape = (-(-height // side), -(-width // side), channels)
    check_memory(shape, np.float64)
    sums = np.zeros(shape)
    for rows in bands.row_slices(0, height, width * channels):
        progress.checkpoint()
        tones = tone_map(plane[rows])
        add_rows(
            tones if opacity is None else tones * opacity[rows, :, None], rows.start, side, sums
        )
    heights, widths = (
        np.minimum(side, size - np.arange(0, size, side)) for size in (height, width)
    )
    sums /= np.outer(heights, widths)[..., None]
    if opacity is not None:
        weights = block_means(opacity[..., None], ToneMap((0.0, 1.0)), side) / 255
        np.divide(sums, weights, out=sums, where=weights > 0)
    return sums


def _shrink(
    plane: np.ndarray,
    tone_map: ToneMap,
    side: int,
    result: np.ndarray,
    opacity: np.ndarray | None = None,
) -> None:
    # Looking a mean up among the 255 points where rounding steps is quicker than a power.
    steps = apply_gamma(np.arange(0.5, 255), tone_map.gamma)

    def fill(rows: slice) -> None:
        band = slice(rows.start * side, rows.stop * side)
        means = block_means(plane[band], tone_map, side, None if opacity is None else opacity[band])
        result[rows] = to_codes(means.reshape(-1), steps).reshape(means.shape)

    row_size = plane[0].size * side
    pool.parallel_map(fill, bands.row_slices(0, len(result), row_size, 8 * bands.TONES_AT_ONCE))
