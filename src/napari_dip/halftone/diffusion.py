"""Error diffusion to gray levels."""

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb, Tone, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone import bands
from napari_dip.halftone._kernels import row_by_row, serpentine, wavefront
from napari_dip.halftone.tone import Gamma, Levels, ToneMap, output_levels, search_table
from napari_dip.halftone.weights import Kernel, Weights, as_weights

_MOST_WAVEFRONT_LEVELS = 24  # it tries each level, where the plain scan looks one up


@operation
def error_diffusion(
    image: Image,
    kernel: Kernel = "floyd-steinberg",
    *,
    serpentine: bool = False,
    threshold: Tone = 127,
    levels: Levels = 2,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Threshold each pixel in turn, and hand its error on to the neighbors still to come.

    A pixel that comes out too dark makes its neighbors lighter, so each area keeps its mean tone.
    Row by row, with two levels:

        u = the pixel's tone + the error that it has received
        result = 255 if u > threshold, else 0
        each neighbor receives (u − result) × its weight in the kernel

    The error is float64 and never clipped. What would pass the border is dropped.

    Parameters
    ----------
    image
        The picture to halftone.
    kernel
        How the error is shared among the neighbors: a name, or weights with the current pixel at
        their center, such as [[0, 0, 0], [0, 0, 7], [3, 5, 1]] / 16.
    serpentine
        Run the odd rows from right to left, with the kernel mirrored. This breaks up worms.
    threshold
        A pixel becomes white if its tone and the error it received are above this. With more
        levels, the cut lies threshold / 255 of the way from each level to the next.
    levels
        How many evenly spaced grays to use; 4 gives 0, 85, 170 and 255.
    gamma
        First maps x to 255 (x/255)^gamma, and the levels likewise. 2.2 works in linear light.

    References
    ----------
    Floyd and Steinberg, "An adaptive algorithm for spatial greyscale", Proceedings of the Society
    for Information Display, 1976.

    Jarvis, Judice and Ninke, "A survey of techniques for the display of continuous tone pictures on
    bilevel displays", Computer Graphics and Image Processing, 1976.

    Examples
    --------
    >>> error_diffusion(np.full((1, 4), 100, np.uint8))
    array([[  0, 255,   0,   0]], dtype=uint8)
    >>> error_diffusion(np.full((1, 4), 120, np.uint8), levels=4)
    array([[ 85, 170,  85, 170]], dtype=uint8)
    """
    stack, weights = Stack(image, rgb, value_range), as_weights(kernel)
    if levels > 2 and not 0 <= threshold <= 255:
        raise InputError(
            f"With {levels} levels, threshold must be from 0 to 255, not {threshold:g}; 127 puts "
            "each cut halfway between two levels."
        )
    stack.check_tone("threshold", threshold)
    threshold = float(threshold)  # the default is an int, for which kernels would compile anew

    def scan(channel: np.ndarray, result: np.ndarray) -> None:
        tone_map = ToneMap(stack.value_range, gamma)
        diffuse_channel(channel, result, tone_map, weights, serpentine, threshold, levels)

    return stack.map_colors(lambda plane: bands.scan_plane(plane, scan), np.uint8)


def diffuse_channel(
    channel: np.ndarray,
    result: np.ndarray,
    tone_map: ToneMap,
    weights: Weights,
    is_serpentine: bool,
    threshold: float = 127.0,
    levels: int = 2,
) -> None:
    """Fill ``result`` with the diffusion of one channel, by the quickest scan that can do it."""
    height, width = channel.shape
    inks = None
    if levels > 2 or not weights.compact:
        steps = output_levels(levels, tone_map.gamma)
        cuts = steps.tones[:-1] + np.diff(steps.tones) / 255 * threshold
        inks = np.column_stack([steps.tones, steps.codes, [-np.inf, *cuts]])
    if not weights.compact or levels > (2 if is_serpentine else _MOST_WAVEFRONT_LEVELS):
        settings = (
            weights[:3],
            is_serpentine,
            row_by_row.new_errors(weights.depth, weights.reach, width),
            tuple(steps),
        )
        search = search_table(cuts)
        for band, dots in bands.filling(result, bands.row_slices(0, height, width)):
            row_by_row.to_levels(tone_map(channel[band]), band.start, *settings, search, dots)
        return

    errors = (serpentine if is_serpentine else wavefront).new_errors(width)
    for top, pixels, table, dots in bands.as_bytes_or_tones(
        channel, tone_map, result, wavefront.LANES
    ):
        if is_serpentine:
            serpentine.diffuse(pixels, table, weights.compact, threshold, errors, top, dots)
        else:
            wavefront.diffuse(pixels, table, weights.compact, threshold, errors, dots, inks)
