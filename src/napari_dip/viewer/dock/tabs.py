"""Keeping our docks in one tabbed area, since stacked ones crush each other."""

import re
import weakref
from typing import Any

from qtpy.QtCore import QEvent, QObject, QTimer, Signal
from qtpy.QtWidgets import QDockWidget, QMainWindow

from napari_dip.viewer.private import name_dock

# napari names a dock for the plugin's display name from a menu, and for its name from a script.
_SUFFIXES = (" (Napari-dip)", " (napari-dip)")


class TabPlace(QObject):
    """Makes a widget's dock a tab beside our others. The user may then move it anywhere."""

    front_changed = Signal(bool)

    def __init__(self, widget: Any, viewer: Any) -> None:
        super().__init__(widget)
        self._viewer = weakref.ref(viewer)
        self._names: list[str] = []
        self._is_placed = self._was_hidden = False
        # napari is still laying the dock out while it shows it.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.bring_to_front)
        widget.installEventFilter(self)

    def eventFilter(self, widget: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.ParentChange:
            self._is_placed = False
            self._take_names(widget.parent())
        elif event.type() == QEvent.Type.Show and (self._was_hidden or not self._is_placed):
            self._was_hidden = False
            self._soon.start()
        elif event.type() == QEvent.Type.Hide and self._is_placed and widget.parent() is not None:
            dock = widget.parent()
            self._was_hidden = dock.isHidden()
            # napari's menus hide an open widget, though whoever picks one behind a tab wants it.
            if self._was_hidden and not dock.isFloating() and dock.geometry().right() < 0:
                self._soon.start()
        return False

    def bring_to_front(self) -> None:
        """Show the widget's tab."""
        self._soon.stop()
        dock = self.parent().parent()
        if isinstance(dock, QDockWidget) and isinstance(window := dock.parent(), QMainWindow):
            if not self._is_placed:
                self._place(dock, window)
            dock.show()
            dock.raise_()

    def _take_names(self, dock: Any) -> None:
        """Answer to both of napari's names, so that no widget opens twice."""
        for name in self._names:
            name_dock(self._viewer(), name, None)
        self._names = []
        if isinstance(dock, QDockWidget) and (name := dock.windowTitle()).endswith(_SUFFIXES):
            title = name.rpartition(" (")[0]
            dock.setWindowTitle(re.split(" (?:and|by) ", title)[0])  # a tab has little room
            self._names = [title + suffix for suffix in _SUFFIXES]
            for name in self._names:
                name_dock(self._viewer(), name, dock)

    def _place(self, dock: QDockWidget, window: QMainWindow) -> None:
        self._is_placed = True
        dock.visibilityChanged.connect(self.front_changed)
        for place in window.findChildren(TabPlace):
            other = place.parent().parent()
            if (
                place._is_placed
                and other is not dock
                and not (other.isHidden() or other.isFloating() or dock.isFloating())
                and window.dockWidgetArea(other) == window.dockWidgetArea(dock)
            ):
                window.tabifyDockWidget(other, dock)
                return
