"""A table that sorts, reports its selection and exports as CSV."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from qtpy.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, Qt, Signal
from qtpy.QtWidgets import QPushButton, QTableView, QVBoxLayout, QWidget

from napari_dip._core.files import FilePath
from napari_dip._core.tables import write_csv
from napari_dip.viewer.dock.notices import ask_and_save


class _FrameModel(QAbstractTableModel):
    """Reads cells on demand and sorts an index, so that a million rows stay quick."""

    def __init__(self, frame: pd.DataFrame) -> None:
        super().__init__()
        self.frame = frame.reset_index(drop=frame.index.names == [None])
        self.order = np.arange(len(frame))

    def rowCount(self, parent: Any = None) -> int:
        return len(self.frame)

    def columnCount(self, parent: Any = None) -> int:
        return self.frame.shape[1]

    def data(self, index: Any, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        cell = self.frame.iat[self.order[index.row()], index.column()]
        return f"{cell:.6g}" if isinstance(cell, float | np.floating) else str(cell)

    def headerData(self, section: int, side: Any, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and side == Qt.Orientation.Horizontal
        return str(self.frame.columns[section]) if is_title else None

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        if column < 0:
            return
        cells = self.frame.iloc[:, column]
        self.layoutAboutToBeChanged.emit()
        held = self.persistentIndexList()  # the selection, which must follow its rows
        held_rows = [self.order[index.row()] for index in held]
        self.order = cells.sort_values(
            ascending=order == Qt.SortOrder.AscendingOrder,
            kind="stable",
            key=(lambda values: values.astype(str)) if cells.dtype == object else None,
        ).index.to_numpy()
        places = np.argsort(self.order)
        moved = [
            self.index(int(places[row]), index.column())
            for row, index in zip(held_rows, held, strict=True)
        ]
        self.changePersistentIndexList(held, moved)
        self.layoutChanged.emit()


class TableView(QWidget):
    """Shows ``frame``. Rows are numbered as in the frame, however the user sorts them."""

    picked = Signal(list)

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        super().__init__()
        self.frame = frame
        self._model = _FrameModel(frame)
        self._selecting = False
        self.view = QTableView()
        self.view.setModel(self._model)
        self.view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.view.setWordWrap(False)
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(22)
        self.view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        header = self.view.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setResizeContentsPrecision(30)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        self.view.setSortingEnabled(True)
        self.view.selectionModel().selectionChanged.connect(self._on_selection)
        export = QPushButton("Export CSV…", toolTip="Save the table, in the order shown.")
        export.clicked.connect(lambda: ask_and_save(self, f"{name}.csv", "CSV (*.csv)", self.save))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view)
        layout.addWidget(export)

    def showEvent(self, event: Any) -> None:
        # Only now is the theme's font known. Qt's own fit leaves room for an arrow in each title.
        metrics = self.view.horizontalHeader().fontMetrics()
        for column, title in enumerate(self._model.frame):
            needed = metrics.horizontalAdvance(str(title)) + 14
            self.view.setColumnWidth(column, max(needed, self.view.sizeHintForColumn(column)))

    def selected_rows(self) -> list[int]:
        """Return the selected rows."""
        spans = self.view.selectionModel().selection()
        shown = {row for span in spans for row in range(span.top(), span.bottom() + 1)}
        return sorted(self._model.order[list(shown)].tolist())

    def select_rows(self, rows: Iterable[int]) -> None:
        """Select rows and bring the first into view, without emitting ``picked``."""
        places = np.flatnonzero(np.isin(self._model.order, list(rows))).tolist()
        selection = QItemSelection()
        for place in places:
            selection.select(self._model.index(place, 0), self._model.index(place, 0))
        flags = QItemSelectionModel.SelectionFlag
        self._selecting = True
        self.view.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self._selecting = False
        if places:
            self.view.scrollTo(self._model.index(places[0], 0))

    def save(self, path: FilePath) -> None:
        """Save as CSV, in the order shown."""
        write_csv(self.frame.iloc[self._model.order], path)

    def _on_selection(self) -> None:
        if not self._selecting:
            self.picked.emit(self.selected_rows())
