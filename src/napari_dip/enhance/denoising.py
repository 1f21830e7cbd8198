"""Denoising that keeps edges: the bilateral filter, non-local means, and BM3D."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from scipy import special

from napari_dip._core._kernels.alignment import aligned_floats
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.enhance._arguments import NoiseLevel, Size, overshoot_limits, radius_of
from napari_dip.enhance._kernels import bm3d, weighted_means
from napari_dip.enhance._kernels.filter_support import map_tiles
from napari_dip.enhance.noise import OPPONENT, noise_of

_NO_NOISE = 1e-4  # tones: below what float32 resolves


@operation
def bilateral(
    image: Image,
    sigma_space: Annotated[float, Range(0, 250, above=True, slider=(0.5, 10), step=0.1)] = 2.0,
    sigma_tone: Annotated[
        float, Range(0, above=True, slider=(1, 150), step=1, unit="tone difference")
    ] = 25.0,
    *,
    size: Size | None = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Average the neighbors that are near in place and in tone, which keeps edges.

    Each pixel becomes the weighted mean Σ w f / Σ w of the values f in its window. A neighbor at a
    distance d whose tone differs by t has the weight

        w = exp(−d² / 2σs² − t² / 2σt²)

    So pixels across an edge hardly count. In color, t² is the mean over the channels, so that they
    share their edges.

    Parameters
    ----------
    image
        The picture.
    sigma_space
        σs, in pixels.
    sigma_tone
        σt, on the scale 0–255. About twice the noise works well.
    size
        The square window's side in pixels, an odd number. By default it reaches 2σs each way.

    References
    ----------
    Tomasi and Manduchi, "Bilateral filtering for gray and color images", ICCV 1998.

    Examples
    --------
    >>> bilateral(np.array([[10, 14, 10, 200, 204, 200]], np.uint8))
    array([[ 12,  12,  12, 202, 202, 202]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    stack.check_tone("sigma_tone", sigma_tone)
    radius = radius_of(size or bilateral_size(sigma_space))
    falloff = (
        -0.5 * math.log2(math.e) * (np.arange(-radius, radius + 1) / max(sigma_space, 1e-3)) ** 2
    )
    nearness = np.add.outer(falloff, falloff).astype(np.float32)
    gain = 0.5 * math.log2(math.e) / stack.colors * max(sigma_tone, _NO_NOISE) ** -2
    arguments = nearness, gain
    return stack.map_visible(
        lambda plane: _weighted_mean(stack, plane, radius, weighted_means.bilateral, *arguments),
        stack.dtype,
    )


def bilateral_size(sigma_space: float) -> int:
    """Return the side of `bilateral`'s default window."""
    return 2 * math.ceil(2 * sigma_space) + 1


@operation
def non_local_means(
    image: Image,
    sigma: NoiseLevel | None = None,
    *,
    patch: Annotated[int, Range(1, 63, slider=(3, 11), step=2)] = 5,
    search: Annotated[int, Range(1, 255, slider=(3, 35), step=2)] = 13,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Average the pixels whose surroundings look alike.

    Each pixel becomes the weighted mean Σ w f / Σ w of the values f in its search window. A pixel
    whose patch differs from the middle one's by a mean square d² has the weight

        w = exp(−max(d² − 2σ², 0) / h²),   h = 1.5σ / √patch

    Noise alone makes two equal patches differ by about 2σ², so that much is allowed for free.

    Parameters
    ----------
    image
        The picture.
    sigma
        The noise's standard deviation σ, on the scale 0–255. By default it is estimated.
    patch
        The side of the patches that are compared, an odd number.
    search
        The side of the window that is searched, an odd number.

    References
    ----------
    Buades, Coll and Morel, "Non-local means denoising", Image Processing On Line 1, 2011.

    Examples
    --------
    >>> noisy = np.random.default_rng(0).normal(128, 20, (64, 64)).astype(np.uint8)
    >>> bool(non_local_means(noisy).std() < 5)
    True
    """
    stack = Stack(image, rgb, value_range)
    stack.check_tone("sigma", sigma)
    margin = radius_of(patch, "patch") + radius_of(search, "search")
    compared = patch**2 * stack.colors

    def on_plane(plane: np.ndarray) -> np.ndarray:
        noise = min(max(noise_of(stack, plane)[0] if sigma is None else sigma, _NO_NOISE), 1e9)
        gain = math.log2(math.e) / compared * patch / (1.5 * noise) ** 2
        arguments = patch, search, 2 * noise**2 * compared, gain
        return _weighted_mean(stack, plane, margin, weighted_means.non_local_means, *arguments)

    return stack.map_visible(on_plane, stack.dtype)


def _weighted_mean(
    stack: Stack, plane: np.ndarray, margin: int, kernel: Callable[..., None], *arguments: Any
) -> np.ndarray:
    opacity = stack.opacity(plane)

    def on_tile(tile: np.ndarray, rows: int, cols: int) -> np.ndarray:
        out = aligned_floats(stack.colors, rows, cols + -cols % weighted_means.LANES)
        kernel(tuple(tile[: stack.colors]), None if opacity is None else tile[-1], *arguments, out)
        return out

    colors = stack.visible_colors(plane)
    return map_tiles(on_tile, colors, margin, (128, 256), tones=stack.value_range, opacity=opacity)


@operation
def denoise(
    image: Image,
    sigma: NoiseLevel | None = None,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> TonesResult:
    """Remove white noise as well as a classical method can, by BM3D.

    BM3D stands for block matching and 3-D filtering. Similar 8×8 blocks are stacked and transformed
    together. The picture then lies in a few large coefficients, and noise of standard deviation σ
    in many small ones. Two passes shrink each coefficient c:

        hard threshold:   c becomes 0 unless |c| > 2.65σ
        Wiener filter:    c becomes c p² / (p² + 0.9σ²),   p the coefficient in the first result

    Color is filtered as brightness and two opponent colors. Where noise was clipped at black or
    white, the shift of its mean is undone. For specks, use `median`.

    Parameters
    ----------
    image
        The picture.
    sigma
        The noise's standard deviation, on the scale 0–255. By default it is estimated.

    References
    ----------
    Dabov, Foi, Katkovnik and Egiazarian, "Image denoising by sparse 3-D transform-domain
    collaborative filtering", IEEE Transactions on Image Processing 16(8), 2007.

    Examples
    --------
    >>> noisy = np.random.default_rng(0).normal(128, 20, (64, 64)).astype(np.uint8)
    >>> bool(denoise(noisy).std() < 3)
    True
    """
    stack = Stack(image, rgb, value_range)
    stack.check_tone("sigma", sigma)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors = stack.visible_colors(plane)
        each, together = noise_of(stack, plane) if sigma is None or stack.colors > 1 else (0, 0)
        noise = min(each if sigma is None else sigma, 1e9)
        if noise < _NO_NOISE:
            return colors
        # Noise that the channels share, as after demosaicing, adds up in the brightness.
        sigmas = noise * np.array([max(together / each, 1) if each else 1, 1, 1][: stack.colors])
        limits = overshoot_limits(stack, colors)
        is_clipped = [
            limit == end and float((colors[::4] == end).mean()) > 1e-3
            for limit, end in zip(limits, stack.value_range, strict=True)
        ]
        on_tile = partial(_denoise_tile, sigmas, is_clipped)
        return map_tiles(
            on_tile, colors, bm3d.MARGIN, (384, 512), tones=stack.value_range, limits=limits
        )

    return stack.map_visible(on_plane, stack.dtype)


def _denoise_tile(
    sigmas: np.ndarray, is_clipped: list[bool], tile: np.ndarray, rows: int, cols: int
) -> np.ndarray:
    # Rounding far below the noise makes every dtype of a picture match the same blocks.
    grid = 2.0 ** math.floor(math.log2(sigmas[-1] / 256))
    np.rint(np.divide(tile, grid, out=tile), out=tile)
    mixing = (OPPONENT if len(tile) == 3 else np.eye(1)) / sigmas[:, None]
    tile[:] = np.einsum("ij,jrc->irc", (mixing * grid).astype(np.float32), tile)
    clean = bm3d.bm3d(tile, rows, cols)
    clean = np.einsum("ij,jrc->irc", np.linalg.inv(mixing).astype(np.float32), clean, order="C")
    return _unclip(clean, sigmas[-1], *is_clipped) if any(is_clipped) else clean


def _unclip(means: np.ndarray, sigma: float, at_black: bool, at_white: bool) -> np.ndarray:
    """Find the tones whose noisy values have these means after clipping."""

    def lift(distance: np.ndarray) -> np.ndarray:
        z = distance / sigma
        return sigma * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * special.ndtr(-z))

    near = np.linspace(0, min(4 * sigma, 127), 16)
    tones = np.concatenate([near, 255 - near[::-1]])
    shifts = at_black * lift(tones) - at_white * lift(255 - tones)
    means -= np.interp(means, tones + shifts, shifts)
    return means
