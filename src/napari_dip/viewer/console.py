"""Making ``dip`` ready in napari's console."""

from typing import Any

import napari

import napari_dip


def offer_dip(viewer: Any) -> None:
    """Add the name ``dip`` to a viewer's console, if it has one."""
    if hasattr(viewer, "update_console"):
        viewer.update_console({"dip": napari_dip})


def activate(context: Any) -> None:
    """Run when napari first uses anything of ours, such as the reader or a sample."""
    offer_dip(napari.current_viewer())
