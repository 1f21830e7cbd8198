"""From sRGB pixels to ink numbers: by diffusion, by blue noise or by a search."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from napari_dip import halftone
from napari_dip._core import limits, progress
from napari_dip.panel._kernels.dithering import by_thresholds, diffuse
from napari_dip.panel._kernels.ink_numbers import allowed_inks
from napari_dip.panel._kernels.search import improve
from napari_dip.panel.description import Panel
from napari_dip.panel.gamut import DITHER_AXES, OPPONENTS, Gamut, lightness, look_up

_MOST_ERROR = 1.0
_ROWS_AT_ONCE = 256

_BLUR = 1.5  # the eye's, in pixels at reading distance
_PASSES = 12
_FLAT = 1.0  # below this CIELAB distance an error counts by its square, and above as it is


def dither(colors: np.ndarray, panel: Panel, method: str, kernel: np.ndarray) -> np.ndarray:
    """Choose an ink for each pixel of an ``(H, W, 3)`` sRGB picture."""
    floats = {"search": 64, "blue-noise": 2 * len(panel.inks) + 4}.get(method, 3)
    limits.check_memory((*colors.shape[:2], floats), np.float32, "dithering's working memory")
    gamut, allowed = Gamut.of(panel), allowed_inks(colors, panel.nominal)
    inks = np.empty(allowed.shape, np.uint8)
    if method == "blue-noise":
        table = np.pad(gamut.mixtures, ((0, 0), (0, -len(panel.inks) % 3)))
        shares = [look_up(three, colors) for three in np.hsplit(table, table.shape[1] // 3)]
        by_thresholds(np.dstack(shares), allowed, gamut.order, _blue_noise(), inks)
        return inks
    with progress.portion(0, 0 if method == "search" else 1):
        _diffuse(colors, gamut, allowed, kernel, inks)
    if method == "search":
        _search(look_up(gamut.light, colors), gamut.inks.astype(np.float32), allowed, inks)
    return inks


@cache
def _blue_noise() -> np.ndarray:
    return halftone.threshold_matrix("blue-noise", 64) / 255


@lru_cache(maxsize=8)
def _diffusion_table(gamut: Gamut) -> np.ndarray:
    return (gamut.light @ DITHER_AXES.T).astype(np.float32)


def _diffuse(
    colors: np.ndarray, gamut: Gamut, allowed: np.ndarray, kernel: np.ndarray, inks: np.ndarray
) -> None:
    depth, reach = (side // 2 for side in kernel.shape)
    rows, cols = np.nonzero(kernel)
    taps = (rows - depth, cols - reach, kernel[rows, cols].astype(np.float32))
    errors = np.zeros((depth + 1, 3 * (inks.shape[1] + 2 * reach)), np.float32)
    goals = look_up(_diffusion_table(gamut), colors)
    ink_colors = (gamut.inks @ DITHER_AXES.T).astype(np.float32)
    for start in range(0, len(inks), _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, len(inks))
        diffuse(goals, allowed, ink_colors, taps, _MOST_ERROR, errors, inks, start, stop)
        progress.report(stop, len(inks))


def _search(goals: np.ndarray, colors: np.ndarray, allowed: np.ndarray, inks: np.ndarray) -> None:
    """Lower the mean CIELAB distance of the blurred picture, by reweighted least squares."""
    from scipy.ndimage import gaussian_filter

    def blurred(values: np.ndarray, sigma: float = _BLUR) -> Any:
        return gaussian_filter(values, sigma, truncate=3, axes=(0, 1))

    is_solid = (allowed & (allowed - 1) == 0)[..., None]
    wanted = lightness(blurred(np.where(is_solid, colors[inks], goals)))[0]
    reach = round(4 * _BLUR)
    bell = np.exp(-(np.arange(-reach, reach + 1) ** 2) / (4 * _BLUR**2))
    overlap, center = np.outer(bell, bell).astype(np.float32), np.float32(4 * np.pi * _BLUR**2)
    metric = (OPPONENTS.T @ OPPONENTS).astype(np.float32)
    for done in range(_PASSES):
        roots, slopes = lightness(blurred(colors[inks]))
        pulls = (roots - wanted) @ metric
        weights = 1 / np.sqrt(np.sum(pulls * (roots - wanted), -1, keepdims=True) + _FLAT**2)
        weights = blurred(weights)
        gradient = np.moveaxis(center * blurred(weights * slopes * pulls), -1, 0)
        scales = blurred(slopes * np.sqrt(weights))
        curvatures = metric * scales[..., None] * scales[..., None, :]
        margins = ((0, 0), (reach, reach), (reach, reach))
        state = (inks, allowed, np.ascontiguousarray(np.pad(gradient, margins)), curvatures)
        changes = improve(state, colors, overlap)
        progress.report(done + 1, _PASSES)
        if not changes:
            break
