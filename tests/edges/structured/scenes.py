"""Generated pictures whose stripes are stronger than the boundaries of their shapes."""

import numpy as np
from skimage.morphology import thin


def scene(seed, shape=(96, 112)):
    rng = np.random.default_rng(seed)
    row, col = np.indices(shape)
    regions = np.zeros(shape, np.uint8)
    for label in (1, 2, 3):
        down, across = (
            row - rng.uniform(0.2, 0.8) * shape[0],
            col - rng.uniform(0.2, 0.8) * shape[1],
        )
        distance = np.hypot(down, across) if label % 2 else np.maximum(abs(down), abs(across))
        regions[distance < rng.uniform(0.15, 0.25) * shape[0]] = label
    colors = rng.permutation([(150, 110, 110), (110, 150, 110), (110, 110, 160), (150, 150, 90)])
    angle = rng.uniform(0, np.pi)
    stripes = 45 * np.sin(row * np.sin(angle) + col * np.cos(angle))
    picture = colors[regions] + stripes[..., None] + rng.normal(0, 4, (*shape, 3))
    return picture.clip(0, 255).astype(np.uint8), regions


def outlines(regions):
    edges = np.zeros(regions.shape, bool)
    edges[:-1] |= regions[:-1] != regions[1:]
    edges[:, :-1] |= regions[:, :-1] != regions[:, 1:]
    return thin(edges)  # as the benchmark's truth is, for its matching is one to one
