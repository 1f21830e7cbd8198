"""The widget that prepares pictures for panels and receipt printers."""

from napari_dip.viewer.panel.widget import PrepareForPanel

__all__ = ["PrepareForPanel"]
