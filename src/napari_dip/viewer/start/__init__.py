"""The Start panel: every method by task, with a search box."""

from napari_dip.viewer.start.widget import Start

__all__ = ["Start"]
