"""Poisson counts by inverting their distribution, from one draw each.

NumPy's sampler takes a varying number of draws, so rounding one pixel would change all later noise.
"""

import math

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def poisson_counts(means: np.ndarray, normal_draws: np.ndarray) -> np.ndarray:
    """Return the count with each mean that is as far into its distribution as the draw."""
    counts = np.empty(means.size)
    for index in range(means.size):
        mean, z = means[index], normal_draws[index]
        if mean > 30:  # the Cornish–Fisher expansion
            counts[index] = max(np.rint(mean + math.sqrt(mean) * z + (z * z - 1) / 6), 0.0)
            continue
        count, chance = 0, math.exp(-mean)
        left = 0.5 * math.erfc(-z / math.sqrt(2)) - chance
        while left > 1e-12 and count < 100:
            count += 1
            chance *= mean / count
            left -= chance
        counts[index] = count
    return counts
