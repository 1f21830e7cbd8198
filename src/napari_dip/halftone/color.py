"""Error diffusion in color."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.bands import rows_of
from napari_dip._core.gray import with_colors
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Rgb, ValueRange
from napari_dip._core.stack import Stack, frozen
from napari_dip.halftone import bands
from napari_dip.halftone._kernels import mbvq, row_by_row, wavefront
from napari_dip.halftone._kernels.distinct import distinct_colors
from napari_dip.halftone._kernels.gamut import Gamut
from napari_dip.halftone._kernels.wavefront import LANES
from napari_dip.halftone.diffusion import diffuse_channel
from napari_dip.halftone.palettes import Palette, as_palette, colors_of_plane
from napari_dip.halftone.tone import Gamma, ToneMap, apply_gamma
from napari_dip.halftone.weights import Kernel, Weights, as_weights


@operation
def color_diffusion(
    image: Image,
    method: Literal["mbvq", "separable"] = "mbvq",
    *,
    kernel: Kernel = "floyd-steinberg",
    serpentine: bool = False,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Diffuse to the eight corners of the color cube.

    This is `error_diffusion` with colors for tones. "separable" diffuses each of
    C, M, Y = 255 − R, G, B on its own, with threshold 127. "mbvq" draws each color with the four
    inks that differ least in brightness, its minimum brightness variation quadruple. The original
    pixel picks the four (K is black and W white):

        R + G > 255,  G + B > 255:   CMYW if R + G + B > 510, else MYGC
        R + G > 255,  G + B ≤ 255:   RGMY
        R + G ≤ 255,  G + B > 255:   CMGB
        R + G ≤ 255,  G + B ≤ 255:   RGBM if R + G + B > 255, else KRGB

    Of these, the ink nearest to pixel + error is set.

    Parameters
    ----------
    image
        The picture to halftone. A gray one counts as color with R = G = B.
    method
        "mbvq" is less grainy; "separable" is what three independent plates print.
    kernel
        How the error is shared among the neighbors: a name, or weights with the current pixel at
        their center.
    serpentine
        Run the odd rows from right to left, with the kernel mirrored.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    References
    ----------
    Shaked, Arad, Fitzhugh and Sobel, "Color diffusion: error diffusion for color halftones",
    Proceedings of SPIE, 1999.

    Examples
    --------
    >>> color_diffusion(np.full((1, 2, 3), (255, 120, 0), np.uint8)).tolist()
    [[[255, 0, 0], [255, 255, 0]]]
    """
    stack, weights = Stack(image, rgb, value_range), as_weights(kernel)

    def separable(plane: np.ndarray) -> np.ndarray:
        inks = ToneMap(stack.value_range, gamma, as_ink=True)
        result = bands.scan_plane(
            plane, lambda channel, dots: diffuse_channel(channel, dots, inks, weights, serpentine)
        )
        return np.invert(result, out=result)

    def by_quadruples(plane: np.ndarray) -> np.ndarray:
        tone_map = ToneMap(stack.value_range, gamma)
        if serpentine or not weights.compact or plane.dtype != np.uint8:
            inks, choose = mbvq.INKS, mbvq.choose
            return _row_by_row(plane, tone_map, weights, serpentine, inks, choose)
        return _by_wavefront(plane, tone_map, weights)

    return _map_as_color(stack, by_quadruples if method == "mbvq" else separable)


@operation
def palette_diffusion(
    image: Image,
    palette: Palette,
    *,
    kernel: Kernel = "floyd-steinberg",
    serpentine: bool = False,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Diffuse to the colors of a palette, setting the one nearest to pixel + error.

    This is `error_diffusion` with colors for tones. With u the pixel's color plus the error that it
    has received, it takes the palette's color c with the least |u − c|, and hands on u − c.

    A color that no mixture of the palette can give is first replaced by the nearest one that can.
    So its error does not pile up and bleed into the rest of the picture. A pixel also passes on at
    most 255 in each channel.

    Parameters
    ----------
    image
        The picture to halftone. A gray one counts as color with R = G = B.
    palette
        An e-paper preset; or up to 256 colors, as rows of red, green and blue from 0 to 255 or as
        texts such as "#ff8000"; or how many colors to choose from each plane.
    kernel
        How the error is shared among the neighbors: a name, or weights with the current pixel at
        their center.
    serpentine
        Run the odd rows from right to left, with the kernel mirrored.
    gamma
        First maps x to 255 (x/255)^gamma, and the palette likewise. 2.2 works in linear light.

    References
    ----------
    Floyd and Steinberg, "An adaptive algorithm for spatial greyscale", Proceedings of the Society
    for Information Display, 1976.

    Heckbert, "Color image quantization for frame buffer display", SIGGRAPH 1982.

    Examples
    --------
    >>> pink = np.full((1, 2, 3), (255, 120, 120), np.uint8)
    >>> palette_diffusion(pink, "black-white-red").tolist()
    [[[255, 0, 0], [255, 255, 255]]]
    """
    stack, weights, chosen = Stack(image, rgb, value_range), as_weights(kernel), as_palette(palette)

    def to_inks(stack: Stack, inks: np.ndarray) -> np.ndarray:
        ink_tones = apply_gamma(inks.astype(np.float64), gamma)
        gamut = Gamut.of(ink_tones)

        def on_colors(plane: np.ndarray) -> np.ndarray:
            tone_map = ToneMap(stack.value_range, gamma)
            if serpentine or not weights.compact:
                return _row_by_row(plane, tone_map, weights, serpentine, inks, gamut.project)
            return _by_wavefront(plane, tone_map, weights, np.hstack([ink_tones, inks]), gamut)

        return _map_as_color(stack, on_colors)

    if not isinstance(chosen, int):
        return to_inks(stack, chosen)

    def to_own_colors(plane: np.ndarray) -> np.ndarray:
        inks = colors_of_plane(stack, plane, chosen)
        return to_inks(Stack(plane, stack.rgb, stack.value_range), inks)

    return stack.map_planes(to_own_colors, np.uint8, (*stack.plane_shape, 3 + stack.has_alpha))


def _map_as_color(stack: Stack, work: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return stack.map_colors(lambda plane: work(with_colors(plane, 3)), np.uint8, colors=3)


def _by_wavefront(
    plane: np.ndarray,
    tone_map: ToneMap,
    weights: Weights,
    inks: np.ndarray | None = None,
    gamut: Gamut | None = None,
) -> np.ndarray:
    height, width, _ = plane.shape
    result, errors = np.empty((height, 3 * width), np.uint8), wavefront.new_errors(width, 3)

    def diffuse(pixels: np.ndarray, table: np.ndarray | None, dots: np.ndarray) -> None:
        wavefront.diffuse(pixels, table, weights.compact, None, errors, dots, inks)

    if gamut is None or plane.dtype == np.uint8:
        for _, pixels, table, dots in bands.as_bytes_or_tones(plane, tone_map, result, LANES):
            if gamut is None or table is None:
                diffuse(pixels, table, dots)
            else:  # bytes repeat their colors, so each is moved just once
                colors, numbers = distinct_colors(pixels)
                gamut.project(tones := table[colors])
                diffuse(numbers, tones, dots)
        return result

    def move(pixels: np.ndarray, tones: np.ndarray) -> None:
        tones[:] = tone_map(pixels).reshape(tones.shape)
        gamut.project(tones)

    # One thread diffuses the band before, while the others move this one's colors.
    waiting: list[Callable[[], None]] = []
    for rows in bands.row_slices(0, height, 3 * width, multiple=LANES):
        tones = np.empty(result[rows].shape)
        moves = [partial(move, plane[rows][part], tones[part]) for part in rows_of(tones)]
        pool.parallel_map(operator.call, waiting + moves)
        waiting = [partial(diffuse, frozen(tones), None, result[rows])]
        progress.report(rows.stop, height)
    pool.parallel_map(operator.call, waiting)
    return result


def _row_by_row(
    plane: np.ndarray,
    tone_map: ToneMap,
    weights: Weights,
    serpentine: bool,
    inks: np.ndarray,
    prepare: Callable[[np.ndarray], np.ndarray | None],
) -> np.ndarray:
    """``prepare`` may change a band's tones, or return each pixel's set of four inks."""
    height, width, _ = plane.shape
    codes = inks.reshape(-1)
    settings = (
        weights[:3],
        serpentine,
        row_by_row.new_errors(weights.depth, weights.reach, width, 3),
        (frozen(codes), frozen(apply_gamma(codes.astype(np.float64), tone_map.gamma))),
    )
    result = np.empty((height, 3 * width), np.uint8)
    for band, dots in bands.filling(result, bands.row_slices(0, height, 3 * width)):
        tones = tone_map(plane[band]).reshape(dots.shape)
        row_by_row.to_colors(tones, band.start, *settings, prepare(tones), dots)
    return result.reshape(plane.shape)
