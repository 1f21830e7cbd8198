"""Slow twins of the enhancing kernels. They take and give float64, unrounded."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, ndimage, stats


def windows(plane, size):
    """Return each pixel's mirrored window, on two new last axes."""
    padding = [(size // 2, size // 2)] * 2 + [(0, 0)] * (plane.ndim - 2)
    return sliding_window_view(np.pad(plane * 1.0, padding, "reflect"), (size, size), (0, 1))


def bell(size, sigma):
    line = np.exp(-0.5 * ((np.arange(size) - size // 2) / sigma) ** 2)
    return np.outer(line, line) / line.sum() ** 2


def mean(plane, size):
    return windows(plane, size).mean(axis=(-2, -1))


def median(plane, size):
    return np.median(windows(plane, size), axis=(-2, -1))


def gaussian(plane, sigma, size):
    return (windows(plane, size) * bell(size, sigma)).sum(axis=(-2, -1))


def background(plane, radius, light):
    first, second = (np.max, np.min) if light else (np.min, np.max)
    size = 2 * radius + 1
    return second(windows(first(windows(median(plane, 3), size), (-2, -1)), size), (-2, -1))


def bilateral(colors, sigma_space, sigma_tone, size, opacity):
    around = windows(colors, size)
    distances = np.square(around - colors[..., None, None]).mean(axis=2)
    weights = bell(size, sigma_space) * np.exp(-distances / (2 * sigma_tone**2))
    return _average(around, weights * windows(opacity, size))


def non_local_means(colors, sigma, patch, search, opacity):
    reach, (height, width) = search // 2, opacity.shape
    padded = np.pad(colors, [(reach + patch // 2,) * 2] * 2 + [(0, 0)], "reflect")
    patches = sliding_window_view(padded, (patch, patch), (0, 1))
    own = patches[reach : reach + height, reach : reach + width]
    distances = np.empty((height, width, search, search))
    for row, col in np.ndindex(search, search):
        others = patches[row : row + height, col : col + width]
        distances[..., row, col] = np.square(own - others).mean(axis=(2, 3, 4))
    weights = np.exp(-np.maximum(distances - 2 * sigma**2, 0) / (1.5**2 * sigma**2 / patch))
    return _average(windows(colors, search), weights * windows(opacity, search))


def _average(around, weights):
    return (around * weights[:, :, None]).sum(axis=(3, 4)) / weights.sum(axis=(2, 3))[..., None]


def bm3d(noisy, wavelet):
    """Denoise a plane whose noise has the standard deviation 1."""
    height, width = noisy.shape
    noisy = guide = np.pad(noisy * 1.0, 40, "reflect")
    haar = linalg.hadamard(2)
    while len(haar) < 16:
        haar = np.vstack([np.kron(haar, [1, 1]), np.kron(np.eye(len(haar)), [1, -1])])
    haar /= np.linalg.norm(haar, axis=1, keepdims=True)
    window = np.outer(*[np.kaiser(8, 2)] * 2)
    for first, matrix in ((16, wavelet), (36, fft.dct(np.eye(8), axis=0, norm="ortho"))):
        matrix = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
        inverse = np.linalg.inv(matrix)
        blocks, guides = (sliding_window_view(plane, (8, 8)) for plane in (noisy, guide))
        sums, weights = np.zeros_like(noisy), np.zeros_like(noisy)
        for top in range(first, height + 73 - first, 4):
            for left in range(first, width + 73 - first, 4):
                near = guides[top - 16 : top + 16, left - 16 : left + 16]
                distances = np.square(near - guides[top, left]).sum(axis=(2, 3))
                keys = distances.astype(np.float32).view(np.uint32) >> 10
                down, right = np.divmod(np.argsort(keys, axis=None, kind="stable")[:16], 32)
                at = top - 16 + down, left - 16 + right
                values, model = (
                    np.tensordot(haar, matrix @ b[at] @ matrix.T, 1) for b in (blocks, guides)
                )
                gains = 1.0 * (abs(values) > 2.65) if first == 16 else model**2 / (model**2 + 0.9)
                gains[0, 0, 0] = 1
                clean = inverse @ np.tensordot(haar.T, values * gains, 1) @ inverse.T
                weight = window / np.square(gains).sum()
                for row, col, block in zip(*at, clean, strict=True):
                    sums[row : row + 8, col : col + 8] += weight * block
                    weights[row : row + 8, col : col + 8] += weight
        guide = sums / np.maximum(weights, 1e-30)
    return guide[40:-40, 40:-40]


def demosaic(mosaic, pattern, method):
    """Apply the filters as the paper prints them."""
    green = [[0, 0, -1, 0, 0], [0, 0, 2, 0, 0], [-1, 2, 4, 2, -1]]
    across = [[0, 0, 0.5, 0, 0], [0, -1, 0, -1, 0], [-1, 4, 5, 4, -1]]
    diagonal = [[0, 0, -1.5, 0, 0], [0, 2, 0, 2, 0], [-1.5, 0, 6, 0, -1.5]]
    if method == "bilinear":
        green = [[0] * 5, [0, 0, 2, 0, 0], [0, 2, 0, 2, 0]]
        across = [[0] * 5, [0] * 5, [0, 4, 0, 4, 0]]
        diagonal = [[0] * 5, [0, 2, 0, 2, 0], [0] * 5]
    green, across, diagonal = (np.array(top + top[1::-1]) / 8 for top in (green, across, diagonal))
    result = np.empty((*mosaic.shape, 3))
    for row, col, channel in np.ndindex(2, 2, 3):
        own, beside, wanted = pattern[2 * row + col], pattern[2 * row + 1 - col], "rgb"[channel]
        at_green = across if beside == wanted else across.T
        weights = green if wanted == "g" else at_green if own == "g" else diagonal
        filtered = ndimage.correlate(mosaic * 1.0, weights, mode="mirror")
        result[row::2, col::2, channel] = (mosaic if own == wanted else filtered)[row::2, col::2]
    return result


def poisson_counts(means, normal_draws):
    return stats.poisson.ppf(stats.norm.cdf(normal_draws), means)
