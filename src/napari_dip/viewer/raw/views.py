"""The pictures in Import Raw Image: the candidates' thumbnails, and the live preview."""

import html
from typing import Any

import numpy as np
from qtpy.QtCore import QRect, QSize, Qt
from qtpy.QtGui import QIcon, QImage, QPainter, QPixmap
from qtpy.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QWidget

from napari_dip.raw import Candidate
from napari_dip.raw.layout import percent

THUMBNAIL = QSize(104, 66)
_KEEP_ASPECT = Qt.AspectRatioMode.KeepAspectRatio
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
            colors = rest.partition(f" {candidate.layout.dtype}")[0].replace(
                "line-interleaved", "lines"
            )
            item = QListWidgetItem(
                _icon(picture), f"{sides}\n{colors}, {percent(candidate.confidence)}"
            )
            item.setToolTip(f"<p>{html.escape(str(candidate))}</p>")
            self.addItem(item)


class Preview(QWidget):
    """Shows ``picture`` as large as it can."""

    def __init__(self) -> None:
        super().__init__()
        self.picture: np.ndarray | None = None
        self.setMinimumHeight(110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip("The middle frame under these fields. Red pixels lie past the file's end.")

    def show_picture(self, picture: np.ndarray | None) -> None:
        """Replace the picture, which is uint8 RGB."""
        self.picture = picture
        self.update()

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
    image = image.scaled(room.size(), _KEEP_ASPECT, _SMOOTH)
    painter = QPainter(device)
    painter.drawImage(
        (room.width() - image.width()) // 2, (room.height() - image.height()) // 2, image
    )
    painter.end()
