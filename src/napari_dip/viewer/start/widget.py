"""The panel that finds a method and opens its widget."""

import html
from typing import Any

from magicgui import widgets
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from napari_dip._core.errors import InputError
from napari_dip.viewer.dock import Dock
from napari_dip.viewer.dock.base import BaseDock
from napari_dip.viewer.start.entries import PLUGIN, TASKS, Entry, all_entries

_ENTRY = Qt.ItemDataRole.UserRole


class Start(BaseDock):
    """Lists every method by task. A click opens its widget on the selected layer."""

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, "Open")
        self._entries: list[Entry] = []
        self.search = widgets.LineEdit(tooltip="Enter opens the first method that is found.")
        self.search.native.setPlaceholderText("Search, also by Fiji's or OpenCV's name")
        self.search.native.setClearButtonEnabled(True)
        self.tree = QTreeWidget(columnCount=2, headerHidden=True, indentation=14)
        self.tree.setStyleSheet("QTreeView::item { padding: 2px 0; }")
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.tree.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.run.tooltip = "Open the marked method on the selected layer."
        for part in (self.search.native, self.tree, self.bar.native):
            self.column.addWidget(part, stretch=int(part is self.tree))
        self.search.changed.connect(self._fill)
        self.search.native.returnPressed.connect(self._open_marked)
        self.run.changed.connect(self._open_marked)
        self.tree.itemClicked.connect(self._on_item)
        self.tree.itemActivated.connect(self._on_item)
        self.open()

    def found(self) -> list[Entry]:
        """List the entries that fit the search, the best first."""
        ranks = {entry: entry.rank(self.search.value) for entry in self._entries}
        return sorted(filter(ranks.get, ranks), key=lambda entry: -ranks[entry])

    def open_entry(self, entry: Entry) -> Any:
        """Bring a method's widget to the front, set on the selected layer, and return it."""
        widget = self.viewer.window.add_plugin_dock_widget(PLUGIN, entry.widget)[1]
        if isinstance(widget, Dock) and entry.method:
            widget.method.value = entry.method
            widget.take_selected_layer()
        widget.tab.bring_to_front()
        return widget

    def on_open(self) -> None:
        if not self._entries:
            self.submit(all_entries, self._take)  # importing every topic takes a moment

    def _take(self, entries: list[Entry]) -> None:
        self._entries = entries
        self._fill()

    def _fill(self) -> None:
        self.tree.clear()
        is_searching = bool(self.search.value.strip())
        self.tree.setRootIsDecorated(not is_searching)
        if is_searching:
            self.tree.addTopLevelItems(list(map(_item, self.found())))
            self.tree.setCurrentItem(self.tree.topLevelItem(0))
        for task in () if is_searching else TASKS:
            group = QTreeWidgetItem(self.tree, [task])
            group.setFirstColumnSpanned(True)
            group.addChildren([_item(entry) for entry in self._entries if entry.task == task])
        is_empty = self._entries and not self.tree.topLevelItemCount()
        self.bar.say("No method has these words; try fewer." if is_empty else "")

    def _on_item(self, item: QTreeWidgetItem) -> None:
        if entry := item.data(0, _ENTRY):
            self.open_entry(entry)
        else:
            item.setExpanded(not item.isExpanded())

    def _open_marked(self) -> None:
        if (item := self.tree.currentItem()) and item.data(0, _ENTRY):
            self._on_item(item)
        else:
            self.bar.fail(InputError("Search for a method, or click one under its task."))


def _item(entry: Entry) -> QTreeWidgetItem:
    item = QTreeWidgetItem([entry.label, "" if entry.label == entry.widget else entry.widget])
    item.setData(0, _ENTRY, entry)
    others = f"<p>Elsewhere: {html.escape(entry.other_names)}</p>" * bool(entry.other_names)
    item.setToolTip(0, f"<p>{html.escape(entry.summary)}</p>{others}")
    return item
