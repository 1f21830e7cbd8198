"""The halftoning widgets."""

from napari_dip.viewer.halftone.making import ColorHalftone, Halftone

__all__ = ["ColorHalftone", "Halftone"]
