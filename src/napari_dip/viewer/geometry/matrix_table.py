"""Showing a matrix so that it can be copied."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from qtpy.QtWidgets import QApplication, QPushButton

from napari_dip.viewer.dock import Stage
from napari_dip.viewer.dock.table_view import TableView

PIXEL_COLUMNS = ("row", "col", "1")


@dataclass
class MatrixTable:
    """A matrix in a tab, with a Copy button. With ``each``, a numbered stack of matrices."""

    title: str
    matrix: np.ndarray
    columns: Sequence[str] = PIXEL_COLUMNS
    each: str = ""

    def show(self, stage: Stage) -> None:
        entries = np.round(self.matrix, 14) + 0.0  # without rounding dust, or −0
        frame = pd.DataFrame(entries.reshape(-1, len(self.columns)), columns=list(self.columns))
        if self.each:
            frame.index = pd.Index(1 + frame.index // entries.shape[1], name=self.each)
        view = TableView(frame, self.title)
        view.view.setSortingEnabled(False)
        copy = QPushButton("Copy", toolTip="Copy as a Python list, with every digit.")
        text = str(entries.tolist()).replace("], ", "],\n ")
        copy.clicked.connect(lambda: QApplication.clipboard().setText(text))
        view.layout().insertWidget(1, copy)
        stage.panel.put(self.title, view)
        stage.titles.append(self.title)
