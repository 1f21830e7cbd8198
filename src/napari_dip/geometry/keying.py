"""Cutting a picture out of its white background."""

import numpy as np

from napari_dip import morphology
from napari_dip._core import pool
from napari_dip._core.gray import with_colors
from napari_dip._core.stack import Stack, frozen
from napari_dip.geometry._kernels.keying import unmix_edges
from napari_dip.geometry.colors import alpha_tones, compact_tones, darkest_channel

_SPECK, _INK = 40, 100  # tones under the key: a speck is within the first, ink beyond the second
_SPECK_REACH = 8  # pixels from ink, and from the background, at which compression leaves specks


def cut_out(top: Stack, key: float | None, defringe: bool, colors: int, dtype: type) -> np.ndarray:
    """Return ``(H, W, colors + 1)`` tones: colors times opacity, then opacity.

    In that form a transparent pixel adds nothing of its white to an interpolation.
    """
    plane = top.single_plane("An overlay")
    tones = frozen(compact_tones(top.visible_colors(plane), top.value_range))
    cutout: np.ndarray = np.empty((*top.plane_shape, top.colors + 1), np.result_type(tones, dtype))
    clear = _background(darkest_channel(tones), np.inf if key is None else key, defringe)
    for channel, values in enumerate([*np.moveaxis(tones, 2, 0), np.uint8(255)]):
        np.multiply(values, ~clear, out=cutout[..., channel])
    if defringe:
        pool.for_bands(unmix_edges, *top.plane_shape, tones, clear, cutout)
    if top.has_alpha:
        cutout = cutout * (alpha_tones(top, plane)[..., None] / np.float32(255))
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
