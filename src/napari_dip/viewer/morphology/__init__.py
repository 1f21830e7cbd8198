"""The morphology widgets."""

from napari_dip.viewer.morphology.counting import CountAndClassify
from napari_dip.viewer.morphology.operations import Morphology

__all__ = ["CountAndClassify", "Morphology"]
