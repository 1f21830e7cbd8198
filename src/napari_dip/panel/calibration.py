"""Measuring a panel's inks from a photo of a test chart."""

import math
from dataclasses import replace

import numpy as np

from napari_dip import geometry
from napari_dip._core import srgb
from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.paper import on_paper
from napari_dip._core.parameters import Image, ImageResult, Points, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.panel.catalog import AnyPanel, as_panel
from napari_dip.panel.description import Panel

_SAMPLES = np.linspace(0.3, 0.7, 9)  # across a patch, well clear of its edges
_UNIT_SQUARE = np.array([[0.0, 0], [0, 1], [1, 1], [1, 0]])


@operation
def chart(panel: AnyPanel) -> ImageResult:
    """Make a test chart: solid patches of each ink, to show on the panel and photograph.

    Parameters
    ----------
    panel
        A built-in panel's name, or a panel file.

    Examples
    --------
    >>> chart("bwr-7.5").shape
    (480, 800, 3)
    """
    panel = as_panel(panel)
    patches = _patches(panel)
    rows, cols = (
        np.arange(side) * count // side
        for side, count in zip(
            (panel.height or panel.width, panel.width), patches.shape, strict=True
        )
    )
    return panel.nominal[patches[np.ix_(rows, cols)]]


@operation
def measure_chart(
    photo: Image,
    corners: Points,
    panel: AnyPanel,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> Panel:
    """Return the panel with the ink colors that a photo of its `chart` shows.

    The patches lie all over the chart, which evens out the lighting. An ink's color is their mean
    in linear light, in which values are proportional to the amount of light:

        light of an ink = mean over its patches of the light of the median pixel

    Parameters
    ----------
    photo
        The panel showing its chart, any way up, in even light and without glare.
    corners
        The chart's four corners in the photo, in any order.
    panel
        The panel that the chart was made for: a built-in one's name, or a panel file.

    Examples
    --------
    >>> photo = chart("mono-4.2") // 2 + 20
    >>> measured = measure_chart(photo, [[0, 0], [0, 399], [299, 399], [299, 0]], "mono-4.2")
    >>> [ink.measured for ink in measured.inks]
    [(20, 20, 20), (147, 147, 147)]
    """
    stack, panel = Stack(photo, rgb, value_range, name="photo"), as_panel(panel)
    colors = on_paper(stack, stack.single_plane("measure_chart"))
    points = as_reals(corners, "corners", "four points (row, col)")
    if points.shape != (4, 2) or not (np.abs(points / colors.shape[:2] - 0.5) <= 0.55).all():
        raise InputError("Mark the chart's four corners in the photo, and no other points.")
    points = points[np.argsort(np.arctan2(*(points - points.mean(axis=0)).T))]  # clockwise
    patches = _patches(panel)
    fits = []
    for turn in range(4):
        light = _patch_light(colors, np.roll(points, turn, axis=0), patches.shape)
        means = np.array([light[patches == ink].mean(axis=0) for ink in range(len(panel.inks))])
        looks = srgb.from_linear(means)
        scatter = np.square(srgb.from_linear(light) - looks[patches]).sum(axis=2).mean()
        fits.append((scatter / max(looks.var(axis=0).sum(), 1e-9), looks))
    scatter, looks = min(fits, key=lambda fit: fit[0])
    if scatter > 0.15 or looks.var(axis=0).sum() < 1e-3:
        raise InputError(
            f"The photo does not show the chart of {panel.name} between these points; put them on "
            "its corners, or take another photo in more even light."
        )
    inks = (
        replace(ink, measured=color)
        for ink, color in zip(panel.inks, np.rint(255 * looks).tolist(), strict=True)
    )
    return replace(panel, inks=tuple(inks))


def _patches(panel: Panel) -> np.ndarray:
    """Lay the inks out in turn. Two black patches in one corner tell which way is up."""
    count = len(panel.inks)
    side = max(math.ceil(math.sqrt(4 * count)), 4)
    side += side % count == 0  # or each ink would be a column
    patches = np.arange(side * side).reshape(side, side) % count
    patches[0, :2] = panel.ends[0]
    return patches


def _patch_light(colors: np.ndarray, corners: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    downs, acrosses = ((np.arange(count)[:, None] + _SAMPLES) / count for count in shape)
    down, across = np.broadcast_arrays(downs[:, None, :, None], acrosses[None, :, None])
    places = np.stack([down, across, np.ones_like(down)], -1)
    places = places @ geometry.estimate_homography(_UNIT_SQUARE, corners).T
    pixels = np.rint(places[..., :2] / places[..., 2:])
    rows, cols = np.moveaxis(
        np.clip(pixels, 0, np.subtract(colors.shape[:2], 1)).astype(int), -1, 0
    )
    return srgb.to_linear(np.median(colors[rows, cols], axis=(2, 3)) / 255)
