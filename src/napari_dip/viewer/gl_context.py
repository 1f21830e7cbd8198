"""Keeping napari from crashing after a layer is removed.

On a removal napari 0.9 runs its queued OpenGL commands at once, in whichever context is current.
After the window was painted that is Qt's own, so buffers are made and deleted in the wrong one, and
a later drawing reads a buffer that is not there. Making the canvas's context current avoids it.
"""

import weakref
from typing import Any

from napari_dip.viewer.private import canvas_widget, unwrap

_guarded: weakref.WeakSet[Any] = weakref.WeakSet()


def guard_removals(viewer: Any) -> None:
    """Guard every removal from a viewer with a window, also those that the user makes."""
    viewer = unwrap(viewer)
    if not hasattr(viewer, "window") or viewer in _guarded:
        return
    _guarded.add(viewer)
    owner = weakref.ref(viewer)

    def use_canvas_context(_event: Any) -> None:
        if (viewer := owner()) is not None and (canvas := canvas_widget(viewer)) is not None:
            canvas.makeCurrent()

    for event in (viewer.layers.events.removing, viewer.layers.events.end_batch):
        event.connect(use_canvas_context, position="first")
