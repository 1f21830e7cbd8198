"""A list of choices with a tick box each."""

from collections.abc import Iterable
from typing import Any

from qtpy.QtCore import QSize, Qt
from qtpy.QtWidgets import QListWidget, QListWidgetItem

from napari_dip._core.errors import InputError
from napari_dip.viewer.dock.controls.values import Composite

_MOST_ROWS_SHOWN = 6
_ROW_HEIGHT = 18


class TickList(Composite):
    """Holds the list of the ticked choices, from ``(label, choice)`` pairs."""

    def __init__(self, choices: Iterable[tuple[str, Any]] = (), ticked: Iterable[Any] = ()) -> None:
        super().__init__([])
        self.choices: tuple[Any, ...] = ()
        self._view = QListWidget()
        self._view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._view.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        # napari's theme leaves an empty box the color of the list.
        self._view.setStyleSheet("QListView::indicator:unchecked { border: 1px solid gray; }")
        self._view.itemChanged.connect(lambda item: self.announce())
        self.native.layout().addWidget(self._view)
        self.offer(choices, ticked)

    def offer(self, choices: Iterable[tuple[str, Any]], ticked: Iterable[Any]) -> None:
        """Replace the choices, without announcing it."""
        pairs, ticked = list(choices), list(ticked)
        self.choices = tuple(choice for _, choice in pairs)
        self._view.clear()
        for label, choice in pairs:
            item = QListWidgetItem(label)
            item.setCheckState(_state(choice in ticked))
            item.setSizeHint(QSize(0, _ROW_HEIGHT))
            self._view.addItem(item)
        self._view.setFixedHeight(_ROW_HEIGHT * min(max(len(pairs), 2), _MOST_ROWS_SHOWN) + 6)

    def get_value(self) -> list[Any]:
        return [
            choice
            for row, choice in enumerate(self.choices)
            if self._view.item(row).checkState() == Qt.CheckState.Checked
        ]

    def assign(self, value: Iterable[Any]) -> None:
        ticked = list(value)
        if unknown := [choice for choice in ticked if choice not in self.choices]:
            raise InputError(f"{unknown[0]!r} is not one of {self.choices}.")
        for row, choice in enumerate(self.choices):
            self._view.item(row).setCheckState(_state(choice in ticked))


def _state(ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
