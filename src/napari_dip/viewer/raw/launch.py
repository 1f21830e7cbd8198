"""Starting napari on some files."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

import napari

from napari_dip._core.errors import USER_ERRORS
from napari_dip.raw import Layout
from napari_dip.viewer.dock.notices import notify_error
from napari_dip.viewer.reader import open_files

_DISPLAY_SETTINGS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def show_files(layouts: Mapping[Path, Layout | None]) -> None:
    """Show files until the window closes. A bad one is named there, unless all are bad."""
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_SETTINGS)):
        raise OSError("There is no display for a window; try napari-dip info or convert instead.")
    viewer = napari.Viewer()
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
    napari.run()
