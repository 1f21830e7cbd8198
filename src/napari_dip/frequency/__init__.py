"""The frequency domain: spectra, filters, and removing periodic noise.

Frequencies are in cycles per image, as ``(vertical, horizontal)``.
"""

from napari_dip.frequency.convolution import convolve, frequency_response
from napari_dip.frequency.filters import bandpass, bandstop, highpass, lowpass, notch
from napari_dip.frequency.periodic import find_peaks, periodic_noise, remove_periodic_noise
from napari_dip.frequency.spectra import (
    band_transfer_function,
    filtered_spectrum,
    phase,
    spectrum,
    transfer_function,
)

__all__ = [
    "band_transfer_function",
    "bandpass",
    "bandstop",
    "convolve",
    "filtered_spectrum",
    "find_peaks",
    "frequency_response",
    "highpass",
    "lowpass",
    "notch",
    "periodic_noise",
    "phase",
    "remove_periodic_noise",
    "spectrum",
    "transfer_function",
]
