"""Amplitude-modulated screens: dots on a grid that grow with the tone, as a press prints them."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from napari_dip._core import pool
from napari_dip._core.arguments import Shape, as_shape
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack, frozen
from napari_dip._core.tones import Limits, to_bytes
from napari_dip.halftone import bands
from napari_dip.halftone._kernels import supercell
from napari_dip.halftone.tone import Gamma, ToneMap

_CELLS = Range(2, 1024, slider=(2, 32), step=0.5)
Cell = Annotated[float, _CELLS]
Angle = Annotated[float, Range(slider=(0, 90), step=1)]
Dot = Literal["round", "ellipse", "line", "square"]
Ruling = Annotated[float, Range(0, above=True, slider=(20, 200), step=1)]
Resolution = Annotated[float, Range(1, 100_000, slider=(72, 2400), step=1)]
DotGain = Annotated[float, Range(0, 45, step=1)]


def enlarged_grid(_arguments: object, before: Shape, after: Shape) -> GridChange:
    """Say where a screen's pixels lie on its picture."""
    rows, cols = before[0] / after[0], before[1] / after[1]
    return GridChange((rows, cols), ((rows - 1) / 2, (cols - 1) / 2))


@declares(grid=enlarged_grid)
@operation
def screen(
    image: Image,
    cell: Cell = 8.0,
    angle: Angle = 45.0,
    dot: Dot = "round",
    *,
    lpi: Ruling | None = None,
    dpi: Resolution | None = None,
    ppi: Resolution | None = None,
    dot_gain: DotGain = 0.0,
    gamma: Gamma = 1.0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Print black dots on a turned grid, each covering 1 − tone / 255 of its cell.

    This is an amplitude-modulated (AM) screen: the dots keep their places and vary in size. A
    cell's pixels take ink in the order of a spot function of their place (u, v), from −1 to 1:

        round     −cos πu − cos πv
        ellipse   −0.6 cos πu − cos πv
        line      |v|
        square    a + 0.2 b a⁴,   a the larger of |u| and |v|, and b the smaller

    Parameters
    ----------
    image
        The picture to halftone.
    cell
        The distance from dot to dot, in pixels of the result. It need not be whole.
    angle
        The grid's direction, in degrees counter-clockwise. Lines and ellipses lie along it.
    dot
        The shape. Round dots meet as a checkerboard at 50%, and leave round holes above.
    lpi
        The ruling, in lines an inch. It sets the cell to dpi / lpi.
    dpi
        The device's pixels an inch, which are the result's.
    ppi
        The picture's pixels an inch on paper: the result is dpi / ppi times its size. By default
        the size is kept.
    dot_gain
        How many percentage points darker a 50% tint prints. The dots shrink to make up for it.
    gamma
        First maps x to 255 (x/255)^gamma. 2.2 works in linear light.

    References
    ----------
    Ulichney, "Digital Halftoning", MIT Press, 1987.

    Adobe Systems, "PostScript Language Reference", 3rd edition, Addison-Wesley, 1999.

    Examples
    --------
    >>> screen(np.full((4, 8), 191, np.uint8), cell=4, angle=0) // 255
    array([[0, 1, 1, 0, 0, 1, 1, 0],
           [1, 1, 1, 1, 1, 1, 1, 1],
           [1, 1, 1, 1, 1, 1, 1, 1],
           [0, 1, 1, 0, 0, 1, 1, 0]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    press = Press.of(stack.plane_shape, cell, dot, lpi, dpi, ppi, dot_gain)
    shape = press.shape + stack.channel_shape

    def on_plane(plane: np.ndarray) -> np.ndarray:
        colors, opacity = stack.visible_colors(plane), stack.opacity(plane)
        result = np.empty((shape[2] if stack.rgb else 1, *press.shape), np.uint8)
        for channel in range(stack.colors):
            press.print(colors[..., channel], stack.value_range, gamma, angle, result[channel])
        if stack.has_alpha:
            places = np.ix_(*press.sources)
            result[-1] = 255 if opacity is None else to_bytes(opacity, (0.0, 1.0))[places]
        return np.ascontiguousarray(np.moveaxis(result, 0, -1)).reshape(shape)

    return stack.map_planes(on_plane, np.uint8, shape)


class Press(NamedTuple):
    """The settings that all plates of a picture share, and the picture's size before and after."""

    source_shape: Shape
    shape: Shape
    cell: float
    dot: str
    dot_gain: float

    @staticmethod
    def of(
        shape: Shape,
        cell: float,
        dot: str,
        lpi: float | None,
        dpi: float | None,
        ppi: float | None,
        dot_gain: float,
    ) -> "Press":
        """Check the arguments that `screen` describes."""
        if dpi is None:
            if lpi or ppi:
                raise InputError("lpi and ppi need the device's dpi too, such as dpi=600.")
            return Press(shape, shape, cell, dot, dot_gain)
        if lpi and (cell := dpi / lpi) not in _CELLS:
            raise InputError(
                f"{lpi:g} lpi at {dpi:g} dpi leaves {cell:.3g} pixels from dot to dot; choose a "
                f"ruling from {dpi / _CELLS.high:.3g} to {dpi / _CELLS.low:g} lpi."
            )
        sides = [max(round(side * dpi / (ppi or dpi)), 1) for side in shape]
        return Press(shape, as_shape(sides, "dpi, or a larger ppi"), cell, dot, dot_gain)

    @property
    def sources(self) -> tuple[np.ndarray, np.ndarray]:
        """The picture's row under each of the result's, and its column likewise."""
        rows, cols = (
            ((2 * np.arange(new) + 1) * old // (2 * new)).astype(np.uint32)
            for old, new in zip(self.source_shape, self.shape, strict=True)
        )
        return rows, cols

    def print(
        self, channel: np.ndarray, limits: Limits, gamma: float, angle: float, result: np.ndarray
    ) -> None:
        """Fill a contiguous ``result`` with the dots of one channel."""
        if channel.dtype not in (np.uint8, np.uint16):
            channel, limits = _as_uint16(channel, limits), (0.0, 65535.0)
        # Bare paper p prints as p^e, where e takes a half to the stated gain.
        exponent = math.log(0.5 - self.dot_gain / 100) / math.log(0.5)
        tones = ToneMap(limits, gamma / exponent).compute(np.arange(256**channel.itemsize))
        table = np.rint(tones * (supercell.WHITE / 255)).astype(np.uint16)
        a, b, side = supercell.supercell(self.cell, angle)
        tile = supercell.thresholds(a, b, side, self.dot, *(min(side, n) for n in self.shape))
        arguments = (frozen(channel), table, self.sources, tile, result)
        pool.for_bands(supercell.compare, *self.shape, *arguments)


def _as_uint16(channel: np.ndarray, limits: Limits) -> np.ndarray:
    result = np.empty(channel.shape, np.uint16)
    for rows in bands.row_slices(0, *channel.shape):
        result[rows] = np.rint(257 * ToneMap(limits)(channel[rows]))
    return result
