"""What a viewer gets when it first meets anything of ours."""

from typing import Any

import napari

import napari_dip
from napari_dip.viewer.gl_context import guard_removals
from napari_dip.viewer.private import put_our_writers_first


def offer_dip(viewer: Any) -> None:
    """Add the name ``dip`` to a viewer's console, if it has one, and put our guards in place."""
    if hasattr(viewer, "update_console"):
        viewer.update_console({"dip": napari_dip})
    guard_removals(viewer)
    put_our_writers_first()


def activate(context: Any) -> None:
    """Run when napari first uses anything of ours, such as the reader or a sample."""
    offer_dip(napari.current_viewer())
