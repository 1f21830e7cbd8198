"""The frequency-domain widgets."""

from napari_dip.viewer.frequency.filters import Convolve, FrequencyFilter
from napari_dip.viewer.frequency.periodic import RemovePeriodicNoise
from napari_dip.viewer.frequency.spectrum import Spectrum

__all__ = ["Convolve", "FrequencyFilter", "RemovePeriodicNoise", "Spectrum"]
