"""Echoes in a signal.

An echo ripples the spectrum, so the cepstrum (the spectrum of the log spectrum) has a sharp peak at
its delay. The logarithm flattens the pure tones of mosaics, color and dither, which mislead a plain
correlation.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from napari_dip._core.jit import kernel


def echoes(steps: np.ndarray, size: int, lags: int, bands: tuple[float, ...]) -> np.ndarray:
    """Return the cepstra of signals, in standard deviations of their noise, for each band.

    ``steps`` holds the differences of one signal a row, ``size`` is the FFT's and at least twice
    ``lags``, and a band is the highest frequency that counts, in cycles per value.
    """
    floor, weights = _curves(size, bands)
    levels = np.empty(weights.shape, np.complex64)
    _take_log(fft.rfft(steps, size).view(np.float32), floor, weights, np.zeros_like(floor), levels)
    cepstra = fft.irfft(levels, overwrite_x=True)
    for cepstrum in cepstra:
        _divide_by_noise(cepstrum[:lags])
    return cepstra[:, :lags]


@lru_cache(8)
def _curves(size: int, bands: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the least relative power at each frequency, and its weight in each band."""
    frequency = fft.rfftfreq(size)
    exponents = np.square(frequency / np.array(bands)[:, None])
    weights = np.where(exponents < 30, np.exp(-exponents), 0)
    return (frequency**2 / 100 + 1e-9).astype(np.float32), weights.astype(np.float32)


@kernel
def _take_log(
    spectra: np.ndarray,
    floor: np.ndarray,
    weights: np.ndarray,
    power: np.ndarray,
    levels: np.ndarray,
) -> None:
    """Sum the ``power`` of spectra (real, imaginary, ...); weigh its log into ``levels``."""
    usual, mean_level = 1e-9, 0.0
    for run in range(len(spectra)):
        for at in range(power.size):
            real, imaginary = spectra[run, 2 * at], spectra[run, 2 * at + 1]
            power[at] += real * real + imaginary * imaginary
    power[0] = power[1]
    for at in range(power.size):
        usual += power[at] / power.size
    for at in range(power.size):  # the floor is for drawn shapes, which have exact zeros
        power[at] = math.log(power[at] + np.float32(usual) * floor[at])
        mean_level += power[at] / power.size
    for band in range(len(weights)):
        for at in range(power.size):
            levels[band, at] = (power[at] - mean_level) * weights[band, at]


@kernel
def _divide_by_noise(values: np.ndarray) -> None:
    """Noise is greater at short lags, so it is measured in each octave and interpolated."""
    start = done = 0
    level_before = 0.0
    while start < values.size:
        stop = 2 * start if start else 32
        stop = values.size if 2 * stop > values.size else stop
        stride = 7 if stop - start > 1000 else 1
        level, factor = 0.003, 60.0
        for _ in range(10):  # bisect for the upper quartile, which peaks do not move
            lag, above = start, 0
            while lag < stop:
                above += abs(values[lag]) > level
                lag += stride
            level = level * factor if 4 * above * stride > stop - start else level / factor
            factor = math.sqrt(factor)
        level = level / 1.15 + 1e-4
        # From the middle of the last octave to the middle of this one.
        center = (start + stop) // 2
        slope = (level - level_before) / (center - done) if start else 0.0
        while done < center or (stop == values.size and done < stop):
            values[done] /= level - slope * (center - done) * (done < center)
            done += 1
        start, level_before = stop, level
