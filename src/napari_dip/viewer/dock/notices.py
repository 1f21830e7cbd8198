"""Telling the user what happened."""

from collections.abc import Callable
from pathlib import Path

import napari
from napari.utils import history, notifications
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDialog, QFileDialog, QVBoxLayout, QWidget

from napari_dip._core.errors import USER_ERRORS, explain
from napari_dip.viewer.files.layers import FILE_KEY


def notify_error(error: Exception) -> None:
    """Show a user's mistake as a sentence; a fault of ours keeps its traceback, to be reported."""
    if isinstance(error, USER_ERRORS):
        notifications.show_error(explain(error))
    else:
        notifications.notification_manager.receive_error(type(error), error, error.__traceback__)


def show_window(parent: QWidget, title: str, view: QWidget, size: tuple[int, int]) -> None:
    """Open a view in a window of its own."""
    window = QDialog(parent, windowTitle=title)
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    QVBoxLayout(window).addWidget(view)
    window.resize(*size)
    window.show()


def start_folder() -> Path:
    """Return where a file dialog starts: at the last save, or else beside the selected picture."""
    folder = Path(history.get_save_history()[0])
    if folder != Path.home():
        return folder
    viewer = napari.current_viewer()
    metadata = getattr(viewer and viewer.layers.selection.active, "metadata", {})
    return Path(metadata.get(FILE_KEY, {}).get("folder") or history.get_open_history()[0])


def suffix_of(name_filter: str) -> str:
    """Return the suffix in a file dialog's filter, such as ``"CSV (*.csv)"``."""
    return name_filter.rpartition("*")[2].rstrip(")")


def ask_and_save(parent: QWidget, name: str, filters: str, save: Callable[[Path], object]) -> None:
    """Ask where to save, offering ``name`` and ``filters`` such as ``"CSV (*.csv)"``, and save."""
    start = str(start_folder() / name)
    path, chosen_filter = QFileDialog.getSaveFileName(parent, "Save", start, filters)
    if not path:
        return
    target = Path(path)
    try:
        if not target.suffix:
            target = target.with_suffix(suffix_of(chosen_filter))
            if target.exists():  # the dialog did not ask about this name
                raise FileExistsError(f"{target} exists; choose it by its full name to replace it.")
        save(target)
        history.update_save_history(str(target))
    except USER_ERRORS as error:
        notify_error(error)
