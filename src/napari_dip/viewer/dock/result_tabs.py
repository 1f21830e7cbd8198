"""The tabs under a widget's controls, which hold its tables and plots."""

from collections.abc import Callable, Collection
from typing import Any

from qtpy.QtWidgets import QSizePolicy, QTabWidget, QWidget


class ResultTabs(QTabWidget):
    """Holds views by title; index it to get one. It hides while it is empty."""

    def __init__(self) -> None:
        super().__init__()
        self.views: dict[str, QWidget] = {}
        self._unlinks: dict[str, Callable[[], object]] = {}
        self.setMinimumHeight(220)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.hide()

    def __getitem__(self, title: str) -> Any:
        return self.views[title]

    def put(self, title: str, view: QWidget, unlink: Callable[[], object] | None = None) -> None:
        """Show a view in place of the one with its title. ``unlink`` runs when it goes."""
        current = self.currentIndex()
        place = self.indexOf(self.views[title]) if title in self.views else self.count()
        self._drop(title)
        self.views[title] = view
        if unlink:
            self._unlinks[title] = unlink
        self.insertTab(place, view, title)
        self.setCurrentIndex(max(current, 0))
        self.show()

    def keep_only(self, titles: Collection[str]) -> None:
        """Remove all other views."""
        for title in self.views.keys() - set(titles):
            self._drop(title)
        self.setVisible(bool(self.views))

    def unlink_all(self) -> None:
        """Stop following the viewer. This touches no Qt object, so it is safe after they die."""
        while self._unlinks:
            self._unlinks.popitem()[1]()

    def _drop(self, title: str) -> None:
        if unlink := self._unlinks.pop(title, None):
            unlink()
        if (view := self.views.pop(title, None)) is not None:
            self.removeTab(self.indexOf(view))
            view.deleteLater()
