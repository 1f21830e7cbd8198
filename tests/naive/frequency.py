"""The frequency filters as the textbook writes them, in float64."""

import numpy as np


def distances(shape, center=(0, 0)):
    """Each bin's distance from a frequency in a centered spectrum, the shorter way round."""
    offsets = [
        (np.arange(size) - size // 2 - at + size / 2) % size - size / 2
        for size, at in zip(shape, center, strict=True)
    ]
    return np.sqrt(offsets[0][:, None] ** 2 + offsets[1] ** 2)


def lowpass_gain(d, kind, cutoff, order=2):
    if kind == "ideal":
        return 1.0 * (d <= cutoff)
    if kind == "gaussian":
        return np.exp(-(d**2) / (2 * cutoff**2))
    return 1 / (1 + (d / cutoff) ** (2 * order))


def bandstop_gain(d, kind, low, high, order=2):
    center, width = (low + high) / 2, high - low
    if kind == "ideal":
        return 1.0 * ((d < low) | (d > high))
    with np.errstate(divide="ignore"):
        if kind == "gaussian":
            return 1 - np.exp(-(((d**2 - center**2) / (d * width)) ** 2))
        return 1 / (1 + (d * width / (d**2 - center**2)) ** (2 * order))


def transform(image):
    return np.fft.fftshift(np.fft.fft2(np.asarray(image, np.float64)))


def multiply(image, gain):
    return np.fft.ifft2(np.fft.ifftshift(transform(image) * gain)).real


def filtered(image, gain_at, pad=False):
    """Filter by a function of the distance. Mirroring doubles the size, and so every frequency."""
    height, width = image.shape
    if not pad:
        return multiply(image, gain_at(distances(image.shape)))
    mirrored = np.pad(image, [(0, height), (0, width)], "symmetric")
    return multiply(mirrored, gain_at(distances(mirrored.shape) / 2))[:height, :width]


def angles(shape, frequency):
    y, x = np.indices(shape, sparse=True)
    return 2 * np.pi * (frequency[0] * y / shape[0] + frequency[1] * x / shape[1])


def sinusoid(shape, frequency, amplitude=20, phase=1.0):
    return amplitude * np.cos(angles(shape, frequency) + phase)


def psnr(result, truth):
    return 10 * np.log10(255**2 / np.mean((result - np.asarray(truth, np.float64)) ** 2))
