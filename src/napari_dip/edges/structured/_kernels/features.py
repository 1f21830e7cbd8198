"""What a tree may ask about a position. Every feature is one probe's byte minus another's.

A probe is ``(blur, channel, row, col)``, in half-size pixels from the position. Model files name
features by their place in `FEATURES`, so a change here or in the channels needs a new file version.
"""

import numpy as np

from napari_dip.edges.structured._kernels.channels import CHANNELS

PATCH = 16  # the side of the segmentation that a tree predicts, in image pixels
MARGIN = 16  # how far from a position its probes may lie, in image pixels

_WINDOW = range(-8, 8)
_SIMILARITY_GRID = (-7, -4, 0, 3, 6)


def _list_features() -> tuple[np.ndarray, np.ndarray]:
    probes = [(0, CHANNELS, 0, 0)]  # always zero
    probes += [(0, c, row, col) for c in range(CHANNELS) for row in _WINDOW for col in _WINDOW]
    features = [np.column_stack([np.arange(1, len(probes)), np.zeros(len(probes) - 1, int)])]
    pairs = np.column_stack(np.triu_indices(len(_SIMILARITY_GRID) ** 2, 1))
    for channel in range(CHANNELS):
        features.append(len(probes) + pairs)
        probes += [(1, channel, row, col) for row in _SIMILARITY_GRID for col in _SIMILARITY_GRID]
    return np.array(probes, np.int64), np.concatenate(features).astype(np.int64)


# 3328 regular features, then 3900 of self-similarity.
PROBES, FEATURES = _list_features()


def with_margin(picture: np.ndarray) -> np.ndarray:
    """Mirror an RGB picture outward by `MARGIN`, and on to sides that are multiples of 4."""
    height, width = picture.shape[:2]
    padding = ((MARGIN, MARGIN + -height % 4), (MARGIN, MARGIN + -width % 4), (0, 0))
    return np.ascontiguousarray(np.pad(picture, padding, "symmetric"))
