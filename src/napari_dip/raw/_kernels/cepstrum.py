"""The steps of a cepstrum that lie between and after its two FFTs."""

import math

import numpy as np

from napari_dip._core.jit import kernel

SHORTEST_ROW = 6


@kernel
def take_log(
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
def divide_by_noise(values: np.ndarray) -> None:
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


@kernel
def find_strongest(cepstra: np.ndarray, strength: np.ndarray, loudest: np.ndarray) -> None:
    """Fill in each lag's echo in its best band, and the lags with the strongest of all."""
    for lag in range(SHORTEST_ROW, strength.size):
        # Error diffusion makes the next row the opposite of this one in its finest detail.
        strength[lag] = max(abs(cepstra[0, lag]), max(cepstra[1, lag], cepstra[2, lag]))
        rival = lag
        for place in range(loudest.size):
            if strength[rival] > strength[loudest[place]]:
                rival, loudest[place] = loudest[place], rival
