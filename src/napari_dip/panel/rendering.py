"""From a photo to a panel's inks."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip import enhance, halftone
from napari_dip._core import srgb
from napari_dip._core.arguments import Shape
from napari_dip._core.declaration import declares
from napari_dip._core.grids import GridChange
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack, frozen
from napari_dip.panel.catalog import AnyPanel, as_panel
from napari_dip.panel.dithering import dither
from napari_dip.panel.fitting import Framing

Share = Annotated[float, Range(0, 1, step=0.01)]


def _grid(arguments: Mapping[str, Any], before: Shape, _after: Shape) -> GridChange:
    settings = (arguments[name] for name in ("fit", "rotate", "center", "zoom"))
    return Framing.of(before, as_panel(arguments["panel"]), *settings).grid()


@declares(grid=_grid)
@operation
def render(
    image: Image,
    panel: AnyPanel,
    *,
    fit: Literal["cover", "contain", "stretch"] | None = "cover",
    rotate: Literal["auto", 0, 90, 180, 270] = "auto",
    center: tuple[Share, Share] = (0.5, 0.5),
    zoom: Annotated[float, Range(1, 100, slider=(1, 4), step=0.05)] = 1.0,
    exposure: Annotated[float, Range(-4, 4, slider=(-2, 2), step=0.1)] = 0.0,
    contrast: Annotated[float, Range(0.1, 10, slider=(0.5, 2), step=0.05)] = 1.0,
    saturation: Annotated[float, Range(0, 10, slider=(0, 2), step=0.05)] = 1.0,
    sharpen: Annotated[float, Range(0, 10, slider=(0, 3), step=0.1)] = 0.0,
    dithering: Literal["diffusion", "blue-noise", "search"] = "diffusion",
    kernel: halftone.Kernel = "floyd-steinberg",
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Fit a picture to a panel, and dither it to the inks as they really look.

    A panel shows far fewer colors than a screen, so the picture is first mapped into its gamut. In
    linear light from 0 to 1, with the panel's own black and white:

        x becomes black + x (white − black)

    A color that the inks cannot mix then becomes the nearest that they can, in CIELAB, where
    distances follow what the eye sees. Pure ink colors stay solid, grays keep to the gray inks, and
    what is transparent becomes white. The adjustments come before all this:

        exposure     light x becomes g x / (1 + (g − 1) x),   g = 2^exposure
        contrast     a tone t, from 0 to 1, becomes t^c / (t^c + (1 − t)^c),   c = contrast
        saturation   a color becomes gray + saturation × (color − gray)

    Parameters
    ----------
    image
        An sRGB picture.
    panel
        A built-in panel's name, or a panel file.
    fit
        "cover" crops to fill the panel, "contain" shows all between white bars, and "stretch"
        distorts. None keeps the size.
    rotate
        Degrees counter-clockwise. "auto" turns a tall picture by 90 for a wide panel, and a wide
        one for a tall panel.
    center
        Where the crop's center is, as shares of the picture's height and width.
    zoom
        How many times closer to crop.
    exposure
        Stops more light in the shadows. It tapers off, so that white stays white.
    contrast
        The slope of an S-curve at middle gray.
    saturation
        Multiplies each color's distance from its gray.
    sharpen
        The amount of an unsharp mask, at the panel's size.
    dithering
        Diffusion is faithful and quick. Blue noise is grainier, but a pixel depends on no other,
        which suits partial updates. The search improves on a diffusion, and takes seconds.
    kernel
        How a diffusion shares its error: a name, or weights with the current pixel at the center.

    Returns
    -------
    ndarray
        uint8 RGB in the inks' nominal colors, for `simulate`, `pack` and `write`.

    References
    ----------
    Floyd and Steinberg, "An adaptive algorithm for spatial greyscale", Proceedings of the Society
    for Information Display, 1976.

    CIE 15, "Colorimetry", 3rd edition, 2004, for CIELAB.

    Examples
    --------
    >>> picture = render(np.full((30, 20, 3), (255, 0, 0), np.uint8), "spectra6-7.3")
    >>> picture.shape, picture[0, 0].tolist()
    ((480, 800, 3), [255, 0, 0])
    """
    stack, panel = Stack(image, rgb, value_range), as_panel(panel)
    framing = Framing.of(stack.plane_shape, panel, fit, rotate, center, zoom)
    weights = halftone.kernel_matrix(kernel)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors = _adjusted(framing.resized(stack, plane), exposure, contrast, saturation, sharpen)
        return panel.nominal.take(dither(framing.padded(colors), panel, dithering, weights), axis=0)

    return stack.map_planes(on_plane, np.uint8, (*framing.shape, 3))


def _adjusted(
    colors: np.ndarray, exposure: float, contrast: float, saturation: float, sharpen: float
) -> np.ndarray:
    """Each curve keeps 0 and 255, so that pure inks stay pure."""
    if exposure or contrast != 1:
        light, gain = srgb.to_linear(np.arange(256) / 255), 2**exposure
        tones = np.clip(srgb.from_linear(gain * light / (1 + (gain - 1) * light)), 0, 1)
        tones = tones**contrast / (tones**contrast + (1 - tones) ** contrast)
        colors = np.rint(255 * tones).astype(np.uint8)[colors]
    if saturation != 1:
        gray = (colors @ np.array([0.2126, 0.7152, 0.0722], np.float32))[..., None]
        colors = np.clip(np.rint(gray + saturation * (colors - gray)), 0, 255).astype(np.uint8)
    return frozen(enhance.sharpen(colors, amount=sharpen, rgb=True) if sharpen else colors)
