"""Cutting a picture out of its white background."""

import numpy as np

from napari_dip import morphology
from napari_dip._core import pool
from napari_dip._core.gray import with_colors
from napari_dip._core.jit import kernel
from napari_dip._core.stack import Stack, frozen
from napari_dip.geometry.colors import alpha_tones, color_tones, darkest_channel

_SPECK, _INK = 40, 100  # tones under the key: a speck is within the first, ink beyond the second
_SPECK_REACH = 8  # pixels from ink, and from the background, at which compression leaves specks
_LEAST_STEP = 24.0  # tones by which an edge pixel is paler than the ink; less is a gradient
_MOST_TINT = 0.15  # of the ink's distance from white, by which a mix of the two may be off


def cut_out(top: Stack, key: float | None, defringe: bool, colors: int, dtype: type) -> np.ndarray:
    """Return ``(H, W, colors + 1)`` tones: colors times opacity, then opacity.

    In that form a transparent pixel adds nothing of its white to an interpolation.
    """
    plane = top.single_plane("An overlay")
    tones = frozen(color_tones(top, plane))
    cutout: np.ndarray = np.empty((*top.plane_shape, top.colors + 1), np.result_type(tones, dtype))
    clear = _background(darkest_channel(tones), np.inf if key is None else key, defringe)
    pool.for_bands(_key, *top.plane_shape, tones, clear, cutout)
    if defringe:
        pool.for_bands(_unmix_edges, *top.plane_shape, tones, clear, cutout)
    if top.has_alpha:
        cutout = cutout * (alpha_tones(plane)[..., None] / np.float32(255))
        cutout = np.rint(cutout) if dtype is np.uint8 else cutout
    if top.colors != colors:
        cutout = np.concatenate([with_colors(cutout[..., :-1], colors), cutout[..., -1:]], axis=2)
    return frozen(cutout, dtype)


def _background(darkest: np.ndarray, key: float, defringe: bool) -> np.ndarray:
    clear = darkest >= key - 1e-4  # float32 tones are not exact
    if defringe and clear.any():
        specks = darkest >= key - _SPECK
        for beside in (clear, darkest < key - _INK):
            specks &= morphology.dilate(beside, iterations=_SPECK_REACH)
        clear |= specks
    return clear


@kernel
def _key(tones: np.ndarray, clear: np.ndarray, cutout: np.ndarray, start: int, stop: int) -> None:
    _, width, colors = tones.shape
    for row in range(start, stop):
        for col in range(width):
            is_kept = not clear[row, col]
            for k in range(colors):
                cutout[row, col, k] = tones[row, col, k] * is_kept
            cutout[row, col, colors] = 255 * is_kept


@kernel
def _unmix_edges(
    tones: np.ndarray, clear: np.ndarray, cutout: np.ndarray, start: int, stop: int
) -> None:
    height, width, colors = tones.shape
    for row in range(start, stop):
        above, below = max(row - 1, 0), min(row + 1, height - 1)
        for col in range(width):
            before, after = max(col - 1, 0), min(col + 1, width - 1)
            touches = clear[above, col] | clear[below, col] | clear[row, before] | clear[row, after]
            if touches and not clear[row, col]:
                white = _white_in_edge(tones, row, col)
                for k in range(colors + 1):
                    cutout[row, col, k] = max(cutout[row, col, k] - white, 0.0)


@kernel
def _white_in_edge(tones: np.ndarray, row: int, col: int) -> float:
    """Take an edge pixel as a mix of white and its darkest neighbor, if it looks like one."""
    height, width, colors = tones.shape
    ink_row, ink_col, ink = row, col, 0.0  # squared distances from white, and their product
    for r in range(max(row - 1, 0), min(row + 2, height)):
        for c in range(max(col - 1, 0), min(col + 2, width)):
            darkness = 0.0
            for k in range(colors):
                darkness += (255.0 - tones[r, c, k]) ** 2
            if darkness > ink:
                ink_row, ink_col, ink = r, c, darkness
    own, shared = 0.0, 0.0
    for k in range(colors):
        own += (255.0 - tones[row, col, k]) ** 2
        shared += (255.0 - tones[row, col, k]) * (255.0 - tones[ink_row, ink_col, k])
    is_paler = np.sqrt(ink) - np.sqrt(own) >= _LEAST_STEP * np.sqrt(colors)
    if is_paler and own - shared**2 / ink <= _MOST_TINT**2 * ink:
        return np.rint(255 * (1 - shared / ink))
    return 0.0
