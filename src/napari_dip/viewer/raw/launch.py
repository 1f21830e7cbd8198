"""Starting napari on some files."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import napari
from napari.utils import history
from qtpy.QtCore import QTimer

from napari_dip._core.errors import USER_ERRORS
from napari_dip.raw import Layout
from napari_dip.viewer.dock.notices import notify_error
from napari_dip.viewer.private import canvas_widget
from napari_dip.viewer.reader import open_files

_DISPLAY_SETTINGS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
_ROOMY = 1300  # in napari's first window, a widget leaves the canvas 150 pixels


def roomy_viewer() -> Any:
    """Open a window that has room for a picture beside a widget."""
    viewer = napari.Viewer()
    if (window := canvas_widget(viewer).window()).width() < _ROOMY:
        window.resize(window.screen().availableSize())  # at once; the window manager takes a while
        window.showMaximized()
    return viewer


def show_files(layouts: Mapping[Path, Layout | None]) -> None:
    """Show files until the window closes. A bad one is named there, unless all are bad."""
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_SETTINGS)):
        raise OSError("There is no display for a window; try napari-dip info or convert instead.")
    viewer = roomy_viewer()
    errors = []
    for path, layout in layouts.items():
        try:
            open_files(viewer, [path], layout)
        except USER_ERRORS as error:
            errors.append(error)
    if len(errors) == len(layouts):
        viewer.close()
        raise errors[0]
    for failure in errors:
        notify_error(failure)
    for remember in (history.update_open_history, history.update_save_history):
        remember(str(path.absolute()))  # file dialogs start beside the files
    if not viewer.window.dock_widgets:  # else a widget is asking for a layout
        viewer.window.add_plugin_dock_widget("napari-dip", "Start")
        QTimer.singleShot(0, viewer.reset_view)  # once the dock has taken its room
    napari.run()
