"""Every use of a name that napari, npe2 or magicgui does not promise to keep.

`tests/viewer/test_private.py` tries each function here, so an upgrade that breaks one names it.
"""

from typing import Any

from npe2 import PluginManager


def unwrap(viewer: Any) -> Any:
    """Return the viewer behind the proxy that plugins get, through which no layer `is` itself."""
    return getattr(viewer, "__wrapped__", viewer)


def qt_viewer(viewer: Any) -> Any:
    """Return the Qt widget that holds a viewer's canvas, layer list and console."""
    return unwrap(viewer).window._qt_viewer


def canvas_widget(viewer: Any) -> Any:
    """Return the OpenGL widget on which layers are drawn."""
    return qt_viewer(viewer).canvas.native


def label_of(control: Any) -> Any:
    """Return the QLabel that a magicgui container put beside a control, or None."""
    row = control._labeled_widget()
    return None if row is None else row._label_widget.native


def name_dock(viewer: Any, name: str, dock: Any) -> None:
    """Make napari find a dock under one more name, or with None under that name no more."""
    docks = unwrap(viewer).window._wrapped_dock_widgets
    if dock is None:
        docks.pop(name, None)
    else:
        docks.setdefault(name, dock)


def put_our_writers_first() -> None:
    """Make napari save PNG and TIFF with us; of equal writers it takes the first that it met."""
    writers = PluginManager.instance()._contrib._writers
    writers.sort(key=lambda entry: entry[-1].plugin_name != "napari-dip")
