"""A control for a footprint: a preset and its radius, over a grid of cells to click."""

from typing import Any, get_args

import numpy as np
from magicgui import widgets
from qtpy.QtCore import QLineF, QRectF, Qt, Signal
from qtpy.QtGui import QColor, QImage, QPainter, QPen
from qtpy.QtWidgets import QWidget

from napari_dip import morphology
from napari_dip._core.limits import MAX_MATRIX_SIDE, as_matrix
from napari_dip._core.parameters import Parameter
from napari_dip.morphology.footprints import FootprintShape, centered
from napari_dip.viewer.dock.controls.values import Composite
from napari_dip.viewer.dock.run_bar import row

_CUSTOM = "custom"
_SMALLEST_SIDE, _LARGEST_SIDE = 96, 180  # of the grid on screen
_UNSET, _SET, _LINES, _ORIGIN = map(QColor, ("#30343c", "#f0f1f2", "#808890", "#e69f00"))


class CellGrid(QWidget):
    """Shows square ``cells``. A click turns one over, and a drag carries that on to others."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("footprint cells")
        self._ink = True
        self.show_cells(np.ones((1, 1), bool))

    def show_cells(self, cells: np.ndarray) -> None:
        """Take other cells, and the room that they need."""
        self.cells = cells
        side = min(max(16 * len(cells), _SMALLEST_SIDE), _LARGEST_SIDE)
        self.setFixedSize(side, side)
        self.update()

    def paintEvent(self, _event: Any) -> None:
        count, side = len(self.cells), self.width()
        step = side / count
        colors = np.where(self.cells, _SET.rgb(), _UNSET.rgb()).astype(np.uint32).tobytes()
        painter = QPainter(self)
        painter.drawImage(self.rect(), QImage(colors, count, count, QImage.Format.Format_RGB32))
        if step >= 5:
            painter.setPen(_LINES)
            for at in np.minimum(np.rint(np.arange(count + 1) * step), side - 1):
                painter.drawLine(QLineF(at, 0, at, side))
                painter.drawLine(QLineF(0, at, side, at))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(_ORIGIN, 2))
        painter.drawEllipse(
            QRectF((side - step / 2) / 2, (side - step / 2) / 2, step / 2, step / 2)
        )
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        if cell := self._cell_under(event):
            self._ink = not self.cells[cell]
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if (cell := self._cell_under(event)) and self.cells[cell] != self._ink:
            self.cells[cell] = self._ink
            self.update()
            self.edited.emit()

    def _cell_under(self, event: Any) -> tuple[int, int] | None:
        point, count = event.position(), len(self.cells)
        y, x = (int(at * count // self.width()) for at in (point.y(), point.x()))
        return (y, x) if 0 <= y < count and 0 <= x < count else None


class FootprintControl(Composite):
    """Holds a square bool array with odd sides. It also takes a preset's name, or any matrix."""

    def __init__(self, parameter: Parameter) -> None:
        self.preset = widgets.ComboBox(
            choices=[*get_args(FootprintShape), _CUSTOM],
            tooltip="A shape to start from. Click or drag on the cells to change it.",
        )
        self.radius = widgets.SpinBox(
            value=1,
            max=(MAX_MATRIX_SIDE - 1) // 2,
            tooltip="How far the grid reaches from its origin, the ringed cell.",
        )
        self.radius.native.setFixedWidth(88)
        self.grid = CellGrid()
        choosers = row(self.preset, widgets.Label(value="radius"), self.radius)
        super().__init__([choosers], "vertical")
        self.native.layout().addWidget(self.grid)
        self.preset.changed.connect(self._redraw)
        self.radius.changed.connect(self._redraw)
        self.grid.edited.connect(self._on_edit)
        self.value = parameter.default

    def get_value(self) -> np.ndarray:
        return self.grid.cells.copy()

    def set_value(self, value: Any) -> None:
        with self.preset.changed.blocked(), self.radius.changed.blocked():
            if value is None:
                self.preset.value, self.radius.value = "square", 1
            elif isinstance(value, str):
                self.preset.value = value
            else:
                matrix = as_matrix(value, "footprint")
                self.radius.value, self.preset.value = max(matrix.shape) // 2, _CUSTOM
                self.grid.cells = centered(matrix, (max(matrix.shape),) * 2)
        self._redraw()

    def _redraw(self) -> None:
        radius = self.radius.value
        if self.preset.value == _CUSTOM:
            excess = max(len(self.grid.cells) // 2 - radius, 0)
            kept = slice(excess, len(self.grid.cells) - excess)
            self.grid.show_cells(centered(self.grid.cells[kept, kept], (2 * radius + 1,) * 2))
        else:
            self.grid.show_cells(morphology.footprint(self.preset.value, radius))
        self.announce()

    def _on_edit(self) -> None:
        with self.preset.changed.blocked():
            self.preset.value = _CUSTOM
        self.announce()
