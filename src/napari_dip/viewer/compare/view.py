"""The view that covers napari's canvas with a grid of results, or with two of them.

napari's own grid needs a layer for each cell, and picks pixels where this averages them.
"""

import math
from typing import Any

from qtpy.QtCore import QEvent, QPointF, QRectF, QSignalBlocker, Qt, QTimer, Signal
from qtpy.QtGui import QColor, QPainter, QPen
from qtpy.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from napari_dip._core.errors import InputError
from napari_dip.viewer.compare.captioned_pictures import (
    GAP,
    Tile,
    difference,
    extent,
    paint_caption,
)

_MODES = {
    "Grid": "All side by side. Scroll to zoom, drag to move, and click to select one.",
    "Flicker": "The two chosen ones in turn.",
    "Swipe": "The two chosen ones on either side of a line that you drag.",
    "Difference": "Where the two chosen ones differ, and by how much.",
}
_FLICKER_MILLISECONDS = 500
_GRIP = 10  # how near to the swipe's line a drag moves it
_BACKGROUND, _INK, _ACCENT = QColor(24, 26, 31), QColor(235, 235, 235), QColor(255, 196, 0)


class ComparisonView(QWidget):
    """Buttons over `Cells`. ``first`` chooses the selected tile, and ``second`` its partner."""

    def __init__(self, canvas: QWidget) -> None:
        super().__init__(canvas)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setStyleSheet("QPushButton:checked { border: 1px solid #ffc400; }")
        self.cells = Cells()
        self.buttons = {
            name: QPushButton(name, toolTip=tip, checkable=True, checked=name == "Grid")
            for name, tip in _MODES.items()
        }
        self._modes = QButtonGroup(self)
        for button in self.buttons.values():
            self._modes.addButton(button)
        self._modes.buttonToggled.connect(self._on_choice)
        for name, tip, action in (
            ("Fit", "Show the pictures whole.", self.cells.fit),
            ("1:1", "Give each pixel one pixel of the screen.", self.cells.one_to_one),
            ("Close", "Go back to the layers.", self.hide),
        ):
            self.buttons[name] = QPushButton(name, toolTip=tip)
            self.buttons[name].clicked.connect(action)
        self.first = QComboBox(toolTip="The selected result.")
        self.second = QComboBox(toolTip="What to compare it with.")
        top, choosers = QHBoxLayout(), QHBoxLayout()
        for button in self.buttons.values():
            top.addWidget(button)
        top.insertStretch(len(_MODES))
        for box in (self.first, self.second):
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.currentIndexChanged.connect(self._on_choice)
            choosers.addWidget(box)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(GAP, GAP, GAP, GAP)
        layout.setSpacing(GAP)
        layout.addLayout(top)
        layout.addLayout(choosers)
        layout.addWidget(self.cells, stretch=1)
        self.cells.clicked.connect(self.first.setCurrentIndex)
        canvas.installEventFilter(self)
        self.hide()

    def set_tiles(self, tiles: list[Tile], first: int, second: int) -> None:
        """Take other tiles. The zoom stays while their size does."""
        if not (tiles and self.cells.tiles) or extent(tiles) != extent(self.cells.tiles):
            self.cells.fit()
        self.cells.tiles = tiles
        for box, index in ((self.first, first), (self.second, second)):
            with QSignalBlocker(box):
                box.clear()
                box.addItems([tile.name for tile in tiles])
                box.setCurrentIndex(index)
        self._on_choice()

    def cover(self) -> None:
        """Appear over the canvas."""
        self.setGeometry(self.parent().rect())
        self.show()
        self.raise_()

    def eventFilter(self, canvas: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(canvas.rect())
        return False

    def _on_choice(self, *_: Any) -> None:
        mode = self._modes.checkedButton().text()
        for box in (self.first, self.second):
            box.setVisible(mode != "Grid")
        self.cells.arrange(mode, self.first.currentIndex(), self.second.currentIndex())


class Cells(QWidget):
    """Paints the tiles. All share ``zoom``, which is None to fit, and ``center``."""

    clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self.zoom: float | None = None
        self.center = QPointF()
        self.swipe = 0.5
        self._mode, self._selected = "Grid", 0
        self._pair: list[Tile] = []
        self._trouble = ""
        self._pressed = self._last = QPointF()
        self._is_swiping = False
        self._flicker = QTimer(self, interval=_FLICKER_MILLISECONDS)
        self._flicker.timeout.connect(self._swap)

    def arrange(self, mode: str, first: int, second: int) -> None:
        """Show the grid with ``first`` selected, or two tiles in another mode."""
        self._mode, self._selected, self._trouble = mode, first, ""
        self._pair = [self.tiles[first], self.tiles[second]] if self.tiles else []
        if mode == "Difference" and self._pair:
            try:
                self._pair = [difference(*self._pair)]
            except InputError as error:
                self._trouble = str(error)
        (self._flicker.start if mode == "Flicker" else self._flicker.stop)()
        self.update()

    def fit(self) -> None:
        """Show the tiles whole."""
        self.zoom = None
        self.update()

    def one_to_one(self) -> None:
        """Give each pixel a whole number of the screen's: one, on most screens."""
        if self.tiles:
            ratio = self.devicePixelRatioF()
            self.center, self.zoom = self._camera()[0], max(round(ratio), 1) / ratio
            self.update()

    def areas(self) -> list[QRectF]:
        """Return where the pictures go, each under its caption, laid out to be largest."""
        count = len(self.tiles) if self._mode == "Grid" else 1
        (height, width), caption = extent(self.tiles), self._caption_height()

        def cell(columns: int) -> tuple[int, int]:
            return self.width() // columns, self.height() // math.ceil(count / columns)

        def zoom(columns: int) -> float:
            return min(
                (cell(columns)[0] - GAP) / width, (cell(columns)[1] - caption - GAP) / height
            )

        columns = max(range(1, count + 1), key=zoom)
        across, down = cell(columns)
        size = max(across - GAP, 1), max(down - caption - GAP, 1)
        return [
            QRectF(at % columns * across + GAP // 2, at // columns * down + caption, *size)
            for at in range(count)
        ]

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), _BACKGROUND)
            painter.setPen(_INK)
            if self._trouble or not self.tiles:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._trouble)
            elif self._mode == "Swipe":
                self._paint_swipe(painter, *self.areas())
            else:
                self._paint_cells(painter)

    def wheelEvent(self, event: Any) -> None:
        if not self.tiles:
            return
        center, zoom = self._camera()
        offset = event.position() - self.areas()[self._cell_at(event.position())].center()
        self.zoom = min(max(zoom * 2 ** (event.angleDelta().y() / 360), 1e-3), 64)
        self.center = center + offset / zoom - offset / self.zoom  # the point under it stays
        self.update()

    def mousePressEvent(self, event: Any) -> None:
        self._pressed = self._last = event.position()
        is_near = abs(event.position().x() - self.swipe * self.width()) < _GRIP
        self._is_swiping = self._mode == "Swipe" and (is_near or self.zoom is None)

    def mouseMoveEvent(self, event: Any) -> None:
        if self._is_swiping:
            self.swipe = min(max(event.position().x() / self.width(), 0), 1)
        elif self.tiles and self.zoom:
            self.center -= (event.position() - self._last) / self.zoom
        self._last = event.position()
        self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        is_click = (event.position() - self._pressed).manhattanLength() < 4
        if is_click and self.tiles and self._mode == "Grid":
            self.clicked.emit(self._cell_at(event.position()))

    def _paint_cells(self, painter: QPainter) -> None:
        camera, caption = self._camera(), self._caption_height()
        is_grid = self._mode == "Grid"
        for at, area in enumerate(self.areas()):
            tile = (self.tiles if is_grid else self._pair)[at]
            tile.paint(painter, area, *camera)
            above = max(area.height() / 2 - camera[0].y() * camera[1], 0)
            whole = area.adjusted(0, above - caption, 0, 0)  # a caption stays by its picture
            painter.setPen(_ACCENT if is_grid and at == self._selected else _INK)
            paint_caption(painter, whole.adjusted(2, 1, -2, 0), tile)
            if is_grid and at == self._selected:
                painter.drawRect(whole.adjusted(-1, 0, 0, 0))

    def _paint_swipe(self, painter: QPainter, area: QRectF) -> None:
        line, half = round(self.swipe * self.width()), area.width() / 2
        for is_right, tile in enumerate(self._pair):
            caption = QRectF(area.left() + is_right * half, 0, half, area.top())
            paint_caption(painter, caption, tile)
            painter.setClipRect(
                is_right * line, 0, self.width() if is_right else line, self.height()
            )
            tile.paint(painter, area, *self._camera())
            painter.setClipping(False)
        painter.setPen(QPen(_ACCENT, 2))
        painter.drawLine(QPointF(line, area.top()), QPointF(line, area.bottom()))
        painter.drawEllipse(QPointF(line, area.center().y()), _GRIP / 2, _GRIP / 2)

    def _camera(self) -> tuple[QPointF, float]:
        if self.zoom:
            return self.center, self.zoom
        (height, width), area = extent(self.tiles), self.areas()[0]
        return QPointF(width, height) / 2, min(area.width() / width, area.height() / height)

    def _cell_at(self, point: QPointF) -> int:
        distances = [(area.center() - point).manhattanLength() for area in self.areas()]
        return distances.index(min(distances))

    def _caption_height(self) -> int:
        lines = 1 + (self._mode != "Grid" or any(tile.note for tile in self.tiles))
        return lines * self.fontMetrics().lineSpacing() + 2

    def _swap(self) -> None:
        self._pair.reverse()
        self.update()
