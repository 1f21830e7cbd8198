"""The widgets that lay results side by side, score them and report on them."""

from napari_dip.viewer.compare.halftones import CompareHalftones
from napari_dip.viewer.compare.layers import CompareLayers

__all__ = ["CompareHalftones", "CompareLayers"]
