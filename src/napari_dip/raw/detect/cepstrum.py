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
from napari_dip.raw.detect.measures import mean_power


def echoes(steps: np.ndarray, size: int, lags: int, bands: tuple[float, ...]) -> np.ndarray:
    """Return the cepstra of signals, in standard deviations of their noise, for each band.

    ``steps`` holds the differences of one signal a row, ``size`` is the FFT's and at least twice
    ``lags``, and a band is the highest frequency that counts, in cycles per value.
    """
    levels = _weighted_log(mean_power(fft.rfft(steps, size)), _weights(size, bands))
    cepstra = fft.irfft(levels)
    _divide_by_noise(cepstra, lags)
    return cepstra[:, :lags]


@lru_cache(8)
def _weights(size: int, bands: tuple[float, ...]) -> np.ndarray:
    exponents = np.square(fft.rfftfreq(size) / np.array(bands)[:, None])
    return np.where(exponents < 30, np.exp(-exponents), 0).astype(np.float32)


@kernel
def _weighted_log(power: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Take the log, above a floor that the exact zeros of drawn shapes cannot pass."""
    power[0] = power[1]
    usual = mean_level = 0.0
    for at in range(power.size):
        usual += power[at] / power.size
    for at in range(power.size):
        floor = usual * ((at / power.size) ** 2 / 400 + 1e-9) + 1e-20
        power[at] = math.log(power[at] + floor)
        mean_level += power[at] / power.size
    levels = np.empty(weights.shape, np.complex64)
    for band in range(len(weights)):
        for at in range(power.size):
            levels[band, at] = (power[at] - mean_level) * weights[band, at]
    return levels


@kernel
def _divide_by_noise(cepstra: np.ndarray, lags: int) -> None:
    """Noise is greater at short lags, so it is measured in each octave and interpolated."""
    for band in range(len(cepstra)):
        values = cepstra[band]
        start, done, level_before = 0, 0, -1.0
        while start < lags:
            stop = max(32, 2 * start)
            stop = lags if 2 * stop > lags else stop
            stride = 7 if stop - start > 1000 else 1
            low, high = 1e-6, 10.0
            for _ in range(12):  # bisect for the upper quartile, which peaks do not move
                middle, above = math.sqrt(low * high), 0
                for lag in range(start, stop, stride):
                    above += abs(values[lag]) > middle
                if 4 * above * stride > stop - start:
                    low = middle
                else:
                    high = middle
            level = high / 1.15 + 1e-4
            level_before = level if level_before < 0 else level_before
            # The rest of the octave before was left unscaled until this one was known.
            center = (start + stop) // 2
            for lag in range(done, lags if stop == lags else center):
                share = min((lag - done) / max(center - done, 1), 1.0)
                values[lag] /= level_before + share * (level - level_before)
            start, done, level_before = stop, center, level
