"""The passes over a histogram's levels, of which a deep picture has 65536."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def occupied(tones: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the tones that occur, and their counts."""
    kept_tones, kept_counts, size = np.empty_like(tones), np.empty_like(counts), np.uint64(0)
    for level in range(counts.size):
        kept_tones[size], kept_counts[size] = tones[level], counts[level]
        size += np.uint64(counts[level] > 0)
    return kept_tones[:size], kept_counts[:size]


@kernel
def otsu_merits(tones: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the variance between the sides, unscaled, for a split after each tone but the last."""
    weights, masses, weight, mass = np.empty(counts.size), np.empty(counts.size), 0.0, 0.0
    for level in range(counts.size):
        weight, mass = weight + counts[level], mass + counts[level] * tones[level]
        weights[level], masses[level] = weight, mass
    for level in range(counts.size - 1):
        darker, lighter = weights[level], weight - weights[level]
        gap = masses[level] / darker - (mass - masses[level]) / lighter
        weights[level] = darker * lighter * (gap * gap)
    return weights[:-1]
