"""The History widget: the steps behind a layer, to edit, undo, export and save."""

from napari_dip.viewer.history.widget import History

__all__ = ["History"]
