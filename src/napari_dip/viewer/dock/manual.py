"""Showing a page of the manual, which comes with the package and so needs no network."""

from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt, QUrl
from qtpy.QtGui import QPixmap
from qtpy.QtWidgets import QTextBrowser

import napari_dip
from napari_dip.viewer.dock.notices import show_window

_PAGE_WIDTH = 760
# Where a topic's page is not named as its module.
_PAGES = {
    "open_picture": "files",
    "halftone": "halftoning",
    "panel": "panels",
    "history": "workbench",
    "start": "workbench",
}


def folder() -> Path:
    """Return the manual's folder: the wheel's copy, or in a checkout the original."""
    package = Path(napari_dip.__file__).parent
    return package / "manual" if (package / "manual").is_dir() else package.parents[1] / "docs"


def page_of(widget: type) -> str:
    """Name the page of a widget's topic, or else the first page."""
    topic = widget.__module__.removeprefix("napari_dip.viewer.").partition(".")[0]
    page = f"{_PAGES.get(topic, topic)}.md"
    return page if (folder() / page).is_file() else "index.md"


def show_page(parent: Any, page: str) -> None:
    """Open a page in a window of its own."""
    browser = _Browser(openExternalLinks=True)
    browser.setStyleSheet("QTextBrowser { color: black; background: white; }")  # for its links
    browser.document().setDocumentMargin(12)
    browser.setSource(QUrl.fromLocalFile(str(folder() / page)))
    show_window(parent, "napari-dip manual", browser, (_PAGE_WIDTH + 80, 640))


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Shrink the screenshots to the page's width."""
        if not name.path().endswith((".png", ".jpg")):
            return super().loadResource(kind, name)
        picture = QPixmap(self.document().baseUrl().resolved(name).toLocalFile())
        if picture.width() <= _PAGE_WIDTH:
            return picture
        return picture.scaledToWidth(_PAGE_WIDTH, Qt.TransformationMode.SmoothTransformation)
