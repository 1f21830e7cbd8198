"""Pictures as they are shown: bytes under a caption, and a grid of them painted with Qt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qtpy.QtCore import QPointF, QRectF, Qt
from qtpy.QtGui import QImage, QPainter

from napari_dip import halftone
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Role
from napari_dip._core.tones import to_bytes
from napari_dip.viewer.dock import Traced

GAP = 4
_SMALLEST_SIDE = 64
_FORMATS = {
    (): QImage.Format.Format_Grayscale8,
    (3,): QImage.Format.Format_RGB888,
    (4,): QImage.Format.Format_RGBA8888,
}
_LABEL_COLORS = np.random.default_rng(0).integers(70, 256, (251, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Tile:
    """A picture at full size and then halved again and again, with two lines of caption."""

    levels: list[np.ndarray]
    name: str
    note: str = ""

    @classmethod
    def of(cls, pixels: np.ndarray, name: str, note: str = "", gamma: float | None = 1) -> "Tile":
        """Average the smaller levels in the light of ``gamma``; for None, pixels are picked."""
        levels = [np.ascontiguousarray(pixels)]
        while gamma and max(levels[-1].shape[:2]) > _SMALLEST_SIDE:
            levels.append(halftone.true_tones(levels[-1], gamma=gamma, rgb=pixels.ndim == 3))
        return cls(levels, name, note)

    @property
    def pixels(self) -> np.ndarray:
        """The picture at full size: gray, RGB or RGBA bytes."""
        return self.levels[0]

    def paint(self, painter: QPainter, area: QRectF, center: QPointF, zoom: float) -> None:
        """Fill an area, with the picture's point ``center`` in its middle."""
        ratio = painter.device().devicePixelRatioF()
        level = 0 if zoom * ratio > 0.999 else max(round(-math.log2(zoom * ratio)), 1)
        level = min(level, len(self.levels) - 1)
        pixels, scale = self.levels[level], zoom * 2**level
        corner = area.center() - center * zoom
        corner = QPointF(round(corner.x()), round(corner.y()))
        # Qt converts all that it is given, and cannot address more than 32767 pixels a side.
        left, top = (max(int(side / scale), 0) for side in _xy(area.topLeft() - corner))
        right, bottom = (max(int(side / scale) + 1, 0) for side in _xy(area.bottomRight() - corner))
        part = np.ascontiguousarray(pixels[top:bottom, left:right])
        if not part.size:
            return
        height, width = part.shape[:2]
        image = QImage(part.data, width, height, part.strides[0], _FORMATS[part.shape[2:]])
        x, y = _xy(corner + QPointF(left, top) * scale)
        painter.save()
        painter.setClipRect(area, Qt.ClipOperation.IntersectClip)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, level > 0)
        painter.drawImage(QRectF(x, y, width * scale, height * scale), image)
        painter.restore()


def as_shown(picture: Traced, index: tuple[int, ...]) -> np.ndarray:
    """Return a plane as bytes. ``index`` counts from the last of a stack's axes.

    Masks on further axes, such as annotators', are merged.
    """
    stack = picture.picture.stack
    extra = max(len(stack.leading) - len(index), 0)
    given = zip(
        index[len(index) + extra - len(stack.leading) :], stack.leading[extra:], strict=True
    )
    index = tuple(min(at, size - 1) for at, size in given)
    if picture.role in (Role.MASK, Role.LABELS):
        labels = np.max([stack.plane(at + index) for at in np.ndindex(stack.leading[:extra])], 0)
        if not np.any((labels != 0) & (labels != labels.max())):
            return (labels != 0) * np.uint8(255)
        return (
            _LABEL_COLORS[labels.astype(np.int64) % len(_LABEL_COLORS)] * (labels != 0)[..., None]
        )
    plane = stack.plane((0,) * extra + index)
    tones = to_bytes(stack.without_alpha(plane), picture.limits)
    if (opacity := stack.opacity(plane)) is not None:
        alpha = np.rint(255 * opacity).astype(np.uint8)
        return np.dstack([np.broadcast_to(tones, (*stack.plane_shape, 3)), alpha])
    return tones if stack.colors == 3 else tones[..., 0]


def difference(first: Tile, second: Tile) -> Tile:
    """Return |first − second| as they are shown, stretched so that the largest is white."""
    if first.pixels.shape[:2] != second.pixels.shape[:2]:
        raise InputError("These two differ in size, so they have no difference; choose others.")
    one, other = (_on_black(tile.pixels) for tile in (first, second))
    apart = (np.maximum(one, other) - np.minimum(one, other)).max(axis=2)
    most = int(apart.max())
    note = f"white is {most} of 255 tones" if most else "they are equal"
    return Tile.of(to_bytes(apart, (0, most or 255)), f"|{first.name} − {second.name}|", note)


def extent(tiles: Sequence[Tile]) -> tuple[int, int]:
    """Return the height and width that hold each of the tiles."""
    height, width = np.max([tile.pixels.shape[:2] for tile in tiles], axis=0).tolist()
    return height, width


def paint_caption(painter: QPainter, area: QRectF, tile: Tile) -> None:
    """Write a tile's name and note at the top of an area."""
    metrics = painter.fontMetrics()
    lines = [
        metrics.elidedText(" ".join(line.split()), Qt.TextElideMode.ElideMiddle, int(area.width()))
        for line in (tile.name, tile.note)
    ]
    painter.drawText(
        area, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop, "\n".join(lines)
    )


def _on_black(pixels: np.ndarray) -> np.ndarray:
    pixels = np.atleast_3d(pixels)
    if pixels.shape[2] < 4:
        return pixels
    return (pixels[..., :3].astype(np.uint16) * pixels[..., 3:] // 255).astype(np.uint8)


def _xy(point: QPointF) -> tuple[float, float]:
    return point.x(), point.y()
