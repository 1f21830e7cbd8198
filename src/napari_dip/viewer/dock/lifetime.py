"""Noticing that a widget's time is over."""

import weakref
from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QCoreApplication, QEvent, QObject


class Lifetime(QObject):
    """Watches a widget. ``on_end`` runs when its dock closes, it is destroyed or napari quits."""

    def __init__(
        self, widget: Any, on_show: Callable[[], object], on_end: Callable[[bool], object]
    ) -> None:
        """``on_end`` is told whether the viewer lives on, as it does when only the dock closed."""
        super().__init__(widget)
        self._on_show, self._on_end = on_show, on_end
        widget.installEventFilter(self)
        # Held weakly: if the garbage collector destroys the widget, its owner is already gone.
        weak_end = weakref.WeakMethod(on_end)
        widget.destroyed.connect(lambda: (end := weak_end()) and end(False))
        QCoreApplication.instance().aboutToQuit.connect(self._on_quit)

    def eventFilter(self, widget: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Show:
            self._on_show()
        elif event.type() == QEvent.Type.ParentChange and widget.parent() is None:
            self._on_end(True)
        return False

    def _on_quit(self) -> None:
        self._on_end(False)
