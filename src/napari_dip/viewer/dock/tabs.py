"""Keeping our docks in one tabbed area, since stacked ones crush each other."""

from typing import Any

from qtpy.QtCore import QEvent, QObject, QTimer, Signal
from qtpy.QtWidgets import QDockWidget, QMainWindow

_SUFFIX = " (napari-dip)"


class TabPlace(QObject):
    """Makes a widget's dock a tab beside our others. The user may then move it anywhere."""

    front_changed = Signal(bool)

    def __init__(self, widget: Any) -> None:
        super().__init__(widget)
        self._is_placed = False
        # napari is still laying the dock out while it shows it.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.bring_to_front)
        widget.installEventFilter(self)

    def eventFilter(self, widget: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.ParentChange:
            self._is_placed = False
        elif event.type() == QEvent.Type.Show and not self._is_placed:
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

    def _place(self, dock: QDockWidget, window: QMainWindow) -> None:
        self._is_placed = True
        dock.setWindowTitle(dock.windowTitle().removesuffix(_SUFFIX))  # a tab has little room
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
