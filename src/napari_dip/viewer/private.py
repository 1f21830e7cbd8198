"""Every use of a name that napari, npe2 or magicgui does not promise to keep.

Where such a name has gone, its function finds another way or does nothing. So that this is noticed,
`tests/viewer/test_private.py` tries each function, with its names and without.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np
from npe2 import PluginManager

from napari_dip._core.errors import PRIVATE_API_ERRORS


@contextmanager
def _optional() -> Iterator[None]:
    """Make a function give up, and return None, at a name that has gone."""
    with suppress(*PRIVATE_API_ERRORS):
        yield


def unwrap(viewer: Any) -> Any:
    """Return the viewer behind the proxy that plugins get, through which no layer `is` itself."""
    return getattr(viewer, "__wrapped__", viewer)


def qt_viewer(viewer: Any) -> Any:
    """Return the Qt widget that holds a viewer's canvas, layer list and console."""
    return unwrap(viewer).window._qt_viewer


def canvas_widget(viewer: Any) -> Any:
    """Return the OpenGL widget on which layers are drawn."""
    with suppress(*PRIVATE_API_ERRORS):
        return qt_viewer(viewer).canvas.native
    from qtpy.QtWidgets import QApplication, QOpenGLWidget

    owners = [w for w in QApplication.allWidgets() if getattr(w, "viewer", None) is unwrap(viewer)]
    return next(filter(None, (owner.findChild(QOpenGLWidget) for owner in owners)), None)


@_optional()
def label_of(control: Any) -> Any:
    """Return the QLabel that a magicgui container put beside a control, or None."""
    row = control._labeled_widget()
    return None if row is None else row._label_widget.native


@_optional()
def name_dock(viewer: Any, name: str, dock: Any) -> None:
    """Make napari find a dock under one more name, or with None under that name no more."""
    docks = unwrap(viewer).window._wrapped_dock_widgets
    if dock is None:
        docks.pop(name, None)
    else:
        docks.setdefault(name, dock)


@_optional()
def put_our_writers_first() -> None:
    """Make napari save PNG and TIFF with us; of equal writers it takes the first that it met."""
    writers = PluginManager.instance()._contrib._writers
    writers.sort(key=lambda entry: entry[-1].plugin_name != "napari-dip")


@_optional()
def frame_cells(viewer: Any, frames: Iterable[tuple[Any, float]]) -> None:
    """Give the grid's cells views of their own, which still pan and zoom together.

    With ``(offset, scale)``, a cell shows ``offset + scale * p`` where a plain one shows ``p``.
    """
    for camera, frame in zip(qt_viewer(viewer).canvas.grid_cameras, frames, strict=False):
        camera.__class__, camera.frame = _framed_camera(), frame
        try:
            camera._on_center_change()
            camera._on_zoom_change()
        except PRIVATE_API_ERRORS:
            camera.__class__ = _framed_camera().__base__


@cache
def _framed_camera() -> type:
    from napari._vispy.camera import VispyCamera  # it loads OpenGL, which readers do without

    plain: Any = VispyCamera

    class FramedCamera(plain):
        def _frame(self) -> tuple[Any, float]:
            return self.frame if self._dims.ndisplay == 2 else (0.0, 1.0)

        @property
        def center(self) -> tuple[float, ...]:
            (offset, scale), own = self._frame(), plain.center.fget(self)
            return (*own[:-2], *(np.subtract(own[-2:], offset) / scale))

        @center.setter
        def center(self, center: tuple[float, ...]) -> None:
            offset, scale = self._frame()
            own = (*center[:-2], *(np.multiply(center[-2:], scale) + offset))
            self._view.camera.center = own[::-1]
            self._view.camera.view_changed()

        @property
        def zoom(self) -> float:
            return plain.zoom.fget(self) * self._frame()[1]

        @zoom.setter
        def zoom(self, zoom: float) -> None:
            plain.zoom.fset(self, zoom / self._frame()[1])

    return FramedCamera
