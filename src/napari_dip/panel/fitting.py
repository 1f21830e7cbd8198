"""Turning, cropping and resizing a picture to a panel."""

from typing import NamedTuple

import numpy as np

from napari_dip import geometry
from napari_dip._core.arguments import Shape, as_reals, as_shape
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange
from napari_dip._core.paper import on_paper
from napari_dip._core.stack import Stack, frozen
from napari_dip.panel.description import Panel


class Framing(NamedTuple):
    """Which part of a picture a panel shows, and how.

    Attributes
    ----------
    rows, cols
        The part, in the picture's own pixels.
    size
        What it is resized to, before it is turned.
    turns
        Quarter turns counter-clockwise.
    shape
        The result's height and width. The turned part lies at its center, on white.
    """

    rows: slice
    cols: slice
    size: Shape
    turns: int
    shape: Shape

    @staticmethod
    def of(
        shape: Shape,
        panel: Panel,
        fit: str | None = "cover",
        rotate: str | int = "auto",
        center: tuple[float, float] = (0.5, 0.5),
        zoom: float = 1.0,
    ) -> "Framing":
        """Work out what `render`'s arguments mean for a picture of some height and width."""
        wanted = "two shares (down, across) from 0 to 1, such as (0.5, 0.5)"
        middle, sides = as_reals(center, "center", wanted), np.array(shape)
        if middle.shape != (2,) or not ((middle >= 0) & (middle <= 1)).all():
            raise InputError(f"center must be {wanted}, not {center!r:.80}.")
        if rotate == "auto":
            lean = (panel.height or panel.width) - panel.width
            rotate = 90 if fit and lean * (shape[0] - shape[1]) < 0 else 0
        turns = int(rotate) // 90
        order = -1 if turns % 2 else 1
        down, across = shape[::order]
        if fit is None:
            return Framing(slice(0, shape[0]), slice(0, shape[1]), shape, turns, (down, across))
        height = panel.height or max(round(panel.width * down / across), 1)
        whole = as_shape((height, panel.width), "part of the picture")
        room = np.array(whole[::order])
        ratios = room / sides
        scale = zoom * {"cover": ratios.max(), "contain": ratios.min(), "stretch": ratios}[fit]
        part = np.clip(np.rint(room / scale), 1, sides).astype(int)
        size = np.clip(np.rint(sides * scale), 1, room).astype(int).tolist()
        top, left = (
            np.clip(np.rint(middle * sides - part / 2), 0, sides - part).astype(int).tolist()
        )
        rows, cols = slice(top, top + int(part[0])), slice(left, left + int(part[1]))
        return Framing(rows, cols, (size[0], size[1]), turns, whole)

    def grid(self) -> GridChange:
        """Say how large the result's pixels are in the picture, and where its part begins."""
        start = np.array([self.rows.start, self.cols.start])
        step = ([self.rows.stop, self.cols.stop] - start) / self.size
        is_turned = self.turns % 2 == 1
        origin = start + (step - 1) / 2
        return GridChange(tuple(step[:: -1 if is_turned else 1]), tuple(origin), is_turned)

    def resized(self, stack: Stack, plane: np.ndarray) -> np.ndarray:
        """Return the part of one of a stack's planes, as turned sRGB bytes on white."""
        part = plane[self.rows, self.cols]
        if part.shape[:2] == self.size:
            return frozen(np.rot90(on_paper(stack, part), self.turns))
        if part.dtype == np.bool_ or stack.has_alpha:  # soft edges need tones, and their background
            stack = Stack(part := on_paper(stack, part), True)
        # Neither rings, which would put gray dots around black letters.
        part = geometry.resize(
            part,
            self.size,
            interpolation="area" if part.shape[0] > self.size[0] else "bilinear",
            linear_light=True,
            rgb=stack.rgb,
            value_range=stack.value_range,
        )
        return frozen(np.rot90(on_paper(stack, part), self.turns))

    def padded(self, colors: np.ndarray) -> np.ndarray:
        """Put what `resized` gave at the center of the panel."""
        down, across = np.subtract(self.shape, colors.shape[:2])
        if not down and not across:
            return colors
        margins = [(spare // 2, spare - spare // 2) for spare in (down, across, 0)]
        return frozen(np.pad(colors, margins, constant_values=255))
