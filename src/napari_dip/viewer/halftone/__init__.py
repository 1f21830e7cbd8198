"""The halftoning widgets."""

from napari_dip.viewer.halftone.comparing import CompareHalftones
from napari_dip.viewer.halftone.making import ColorHalftone, Halftone

__all__ = ["ColorHalftone", "CompareHalftones", "Halftone"]
