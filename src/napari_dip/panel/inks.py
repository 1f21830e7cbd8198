"""A rendered picture's inks, and how they will look."""

import numpy as np

from napari_dip._core import pool, srgb
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.paper import on_paper
from napari_dip._core.parameters import Image, ImageResult, Rgb
from napari_dip._core.stack import Stack
from napari_dip._core.wording import counted
from napari_dip.panel._kernels.ink_numbers import NO_INK, find_inks
from napari_dip.panel.catalog import AnyPanel, as_panel
from napari_dip.panel.description import Panel


@operation
def simulate(
    picture: Image, panel: AnyPanel, *, spread: bool = False, rgb: Rgb = None
) -> ImageResult:
    """Show a rendered picture as the panel will: with each ink in its measured color.

    With ``spread``, a pixel of the color c that has n of the darkest ink's dots beside it gets, in
    linear light and with the dot gain g in percent:

        darkest + (c − darkest) (1 − g / 50)^(n / 4)

    Parameters
    ----------
    picture
        What `render` gave, in the panel's nominal colors.
    panel
        A built-in panel's name, or a panel file.
    spread
        Show the panel's dot gain too: each dot darkens the four pixels beside it.

    Examples
    --------
    >>> simulate(np.array([[[255, 0, 0]]], np.uint8), "spectra6-7.3").tolist()
    [[[113, 24, 19]]]
    """
    stack, panel = Stack(picture, rgb, name="picture"), as_panel(panel)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        inks = ink_numbers(stack, plane, panel)
        if not (spread and panel.dot_gain):
            return panel.measured.take(inks, axis=0)
        light = srgb.to_linear(panel.measured / 255)
        darkest = panel.ends[0]
        dots = np.pad(inks == darkest, 1).view(np.uint8)
        beside = dots[:-2, 1:-1] + dots[2:, 1:-1] + dots[1:-1, :-2] + dots[1:-1, 2:]
        # A checkerboard, where all four are dots, gains what is stated.
        left = (1 - panel.dot_gain / 50) ** (np.arange(5) / 4)
        looks = light[darkest] + (light - light[darkest]) * left[:, None, None]
        return np.rint(255 * srgb.from_linear(looks)).astype(np.uint8)[beside, inks]

    return stack.map_planes(on_plane, np.uint8, (*stack.plane_shape, 3))


def ink_numbers(stack: Stack, plane: np.ndarray, panel: Panel) -> np.ndarray:
    """Return each pixel's place among the panel's inks, or refuse a color that is none."""
    colors, inks = on_paper(stack, plane), np.empty(stack.plane_shape, np.uint8)
    pool.for_bands(find_inks, *inks.shape, colors, panel.nominal, inks)
    if inks.max() == NO_INK:
        row, col = np.unravel_index(inks.argmax(), inks.shape)
        raise InputError(
            f"The picture has {counted(int(np.sum(inks == NO_INK)), 'pixel')} in no ink of "
            f"{panel.name}, such as {tuple(colors[row, col].tolist())} at row {row}, column {col}; "
            "pass it through dip.panel.render for this panel first."
        )
    return inks
