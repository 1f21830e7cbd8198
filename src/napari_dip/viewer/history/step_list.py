"""The list of the steps behind a layer, with a tick for each that can be switched off."""

from typing import Any

import numpy as np
from qtpy.QtCore import QSize, Qt, Signal
from qtpy.QtWidgets import QListWidget, QListWidgetItem

from napari_dip.pipeline.editing import can_bypass
from napari_dip.pipeline.export import changed_arguments
from napari_dip.pipeline.graph import Call, Source
from napari_dip.viewer.dock.workbench import title_of

_ROW_HEIGHT, _MOST_ROWS = 22, 7


class StepList(QListWidget):
    """Shows ``steps``. Its signals report only what the user does."""

    picked = Signal()
    switched = Signal(int, bool)  # the row, and whether it is now off

    def __init__(self) -> None:
        super().__init__(toolTip="The steps that made the selected layer. Untick one to skip it.")
        self.steps: list[Source | Call] = []
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # napari's theme leaves an empty box the color of the list.
        self.setStyleSheet("QListView::indicator:unchecked { border: 1px solid gray; }")
        self.currentRowChanged.connect(self.picked)
        self.itemChanged.connect(self._on_tick)

    @property
    def step(self) -> Source | Call | None:
        """The step that is picked."""
        return self.steps[self.currentRow()] if self.currentRow() >= 0 else None

    def show_steps(self, steps: list[Source | Call], row: int) -> None:
        """Show other steps, and pick one."""
        self.steps = steps
        self.blockSignals(True)
        while self.count() > len(steps):
            self.takeItem(self.count() - 1)
        while self.count() < len(steps):  # items are kept, since a click may be using one
            self.addItem(QListWidgetItem())
        for index, step in enumerate(steps):
            item, flags = self.item(index), Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
            state = (
                Qt.CheckState.Unchecked if getattr(step, "off", False) else Qt.CheckState.Checked
            )
            item.setFlags(flags | Qt.ItemFlag.ItemIsUserCheckable if can_bypass(step) else flags)
            item.setData(Qt.ItemDataRole.CheckStateRole, state if can_bypass(step) else None)
            item.setText(_in_words(step))
            item.setSizeHint(QSize(0, _ROW_HEIGHT))
        self.setCurrentRow(min(row, len(steps) - 1))
        self.blockSignals(False)
        self.setFixedHeight(_ROW_HEIGHT * min(max(len(steps), 3), _MOST_ROWS) + 8)

    def _on_tick(self, item: QListWidgetItem) -> None:
        self.switched.emit(self.row(item), item.checkState() == Qt.CheckState.Unchecked)


def _in_words(step: Source | Call) -> str:
    if isinstance(step, Source):
        return " ".join(f"source: {step.name}".split())
    values = [
        f"{name.replace('_', ' ')} {_short(value)}"
        for name, value in changed_arguments(step).items()
        if name not in step.operation.implied
    ]
    return title_of(step) + (f":  {', '.join(values)}" if values else "")


def _short(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return "…" if isinstance(value, np.ndarray) or len(str(value)) > 24 else str(value)
