"""Echoes in a signal.

An echo ripples the spectrum, so the cepstrum (the spectrum of the log spectrum) has a sharp peak at
its delay. The logarithm flattens the pure tones of mosaics, color and dither, which mislead a plain
correlation.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from napari_dip.raw._kernels.cepstrum import divide_by_noise, take_log


def echoes(steps: np.ndarray, size: int, lags: int, bands: tuple[float, ...]) -> np.ndarray:
    """Return the cepstra of signals, in standard deviations of their noise, for each band.

    ``steps`` holds the differences of one signal a row, ``size`` is the FFT's and at least twice
    ``lags``, and a band is the highest frequency that counts, in cycles per value.
    """
    floor, weights = _curves(size, bands)
    levels = np.empty(weights.shape, np.complex64)
    take_log(fft.rfft(steps, size).view(np.float32), floor, weights, np.zeros_like(floor), levels)
    cepstra = fft.irfft(levels, overwrite_x=True)
    for cepstrum in cepstra:
        divide_by_noise(cepstrum[:lags])
    return cepstra[:, :lags]


@lru_cache(8)
def _curves(size: int, bands: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the least relative power at each frequency, and its weight in each band."""
    frequency = fft.rfftfreq(size)
    exponents = np.square(frequency / np.array(bands)[:, None])
    weights = np.where(exponents < 30, np.exp(-exponents), 0)
    return (frequency**2 / 100 + 1e-9).astype(np.float32), weights.astype(np.float32)
