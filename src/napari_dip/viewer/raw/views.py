"""The pictures in Import Raw Image: the candidates' thumbnails, and the live preview."""

import html
from collections.abc import Callable
from typing import Any

import numpy as np
from qtpy.QtCore import QRect, QSize, Qt
from qtpy.QtGui import QIcon, QImage, QPainter, QPixmap
from qtpy.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QWidget

from napari_dip.raw import Candidate
from napari_dip.raw.layout import percent

THUMBNAIL = QSize(104, 66)
_KEEP_ASPECT = Qt.AspectRatioMode.KeepAspectRatio
_STRETCH = Qt.AspectRatioMode.IgnoreAspectRatio
_SMOOTH = Qt.TransformationMode.SmoothTransformation  # so that a halftone shows its tones


class Gallery(QListWidget):
    """The ranked candidates, side by side."""

    def __init__(self) -> None:
        super().__init__()
        self.candidates: list[Candidate] = []
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setMovement(QListWidget.Movement.Static)
        self.setWrapping(False)
        self.setIconSize(THUMBNAIL)
        self.setGridSize(THUMBNAIL + QSize(16, 44))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(THUMBNAIL.height() + 60)
        self.setToolTip("The layouts that the file may have, best first. Click one to try it.")

    def fill(self, candidates: list[Candidate], pictures: list[np.ndarray]) -> None:
        """Show these in place of the earlier ones."""
        self.clear()
        self.candidates = candidates
        for candidate, picture in zip(candidates, pictures, strict=True):
            sides, _, rest = str(candidate.layout).partition(" ")
            colors = (
                candidate.layout.pixel_format or rest.partition(f" {candidate.layout.dtype}")[0]
            )
            colors = colors.replace("line-interleaved", "lines")
            item = QListWidgetItem(
                _icon(picture), f"{sides}\n{colors}, {percent(candidate.confidence)}"
            )
            item.setToolTip(f"<p>{html.escape(str(candidate))}</p>")
            self.addItem(item)


class Preview(QWidget):
    """Shows ``picture`` as large as it can.

    ``on_point`` gets the place under the cursor, as shares of the height and the width, or None.
    """

    def __init__(self, on_point: Callable[[tuple[float, float] | None], object]) -> None:
        super().__init__()
        self._on_point = on_point
        self.setMouseTracking(True)
        self.picture: np.ndarray | None = None
        self.setMinimumHeight(90)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip("The middle frame under these fields. Red pixels lie past the file's end.")

    def show_picture(self, picture: np.ndarray | None) -> None:
        """Replace the picture, which is uint8 RGB."""
        self.picture = picture
        self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        if self.picture is not None:
            place, point = _centered(self.rect(), self.picture), event.position().toPoint()
            down = (point.y() - place.top() + 0.5) / place.height()
            across = (point.x() - place.left() + 0.5) / place.width()
            self._on_point((down, across) if place.contains(point) else None)

    def leaveEvent(self, event: Any) -> None:
        self._on_point(None)

    def paintEvent(self, event: Any) -> None:
        if self.picture is not None:
            _paint_centered(self, self.rect(), self.picture)


def _icon(picture: np.ndarray) -> QIcon:
    canvas = QPixmap(THUMBNAIL)
    canvas.fill(Qt.GlobalColor.transparent)
    _paint_centered(canvas, canvas.rect(), picture)
    icon = QIcon(canvas)
    icon.addPixmap(canvas, QIcon.Mode.Selected)  # not tinted
    return icon


def _paint_centered(device: Any, room: QRect, picture: np.ndarray) -> None:
    height, width, _ = picture.shape
    content = picture.tobytes()  # Qt does not copy it
    image = QImage(content, width, height, 3 * width, QImage.Format.Format_RGB888)
    place = _centered(room, picture)
    painter = QPainter(device)
    painter.drawImage(place.topLeft(), image.scaled(place.size(), _STRETCH, _SMOOTH))
    painter.end()


def _centered(room: QRect, picture: np.ndarray) -> QRect:
    size = QSize(*picture.shape[1::-1]).scaled(room.size(), _KEEP_ASPECT).expandedTo(QSize(1, 1))
    left, top = (room.width() - size.width()) // 2, (room.height() - size.height()) // 2
    return QRect(left, top, size.width(), size.height())
