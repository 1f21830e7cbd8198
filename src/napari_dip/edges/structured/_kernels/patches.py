"""The segmentations that leaves predict: at most four segments, at two bits a pixel.

Pixels are numbered column by column. Byte ``i`` of a packed patch holds pixels i, i + 64, i + 128
and i + 192, from the low bits up, so a patch fills one cache line and unpacks in whole vectors.
"""

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.edges.structured._kernels.features import PATCH

MAX_SEGMENTS = 4
PACKED_BYTES = PATCH * PATCH // 4
_SPECK = 5  # a segment of at most this many pixels joins its neighbors


def pack_patches(labels: np.ndarray) -> np.ndarray:
    """Pack ``(N, 16, 16)`` segmentations, with only their largest segments. A flat one is 0."""
    packed = np.zeros((len(labels), PACKED_BYTES), np.uint8)
    _pack(labels.transpose(0, 2, 1).reshape(len(labels), -1), packed)
    return packed


@kernel
def _pack(labels: np.ndarray, packed: np.ndarray) -> None:
    patch = np.empty(PATCH * PATCH, np.int64)
    for index in range(len(labels)):
        areas, numbers = np.zeros(256, np.int64), np.full(256, -1)
        for label in labels[index]:
            areas[label] += 1
        for number in range(MAX_SEGMENTS):
            largest = areas.argmax()
            if number == 0 or areas[largest] > _SPECK:
                numbers[largest], areas[largest] = number, 0
        for pixel in range(patch.size):
            patch[pixel] = numbers[labels[index, pixel]]
        _fill_gaps(patch)
        # Numbering in order of appearance makes equal segmentations equal bytes.
        renumbered, segments = np.full(MAX_SEGMENTS, -1), 0
        for pixel in range(patch.size):
            if renumbered[patch[pixel]] < 0:
                renumbered[patch[pixel]], segments = segments, segments + 1
            shift = 2 * (pixel // PACKED_BYTES)
            packed[index, pixel % PACKED_BYTES] |= renumbered[patch[pixel]] << shift


@kernel
def _fill_gaps(patch: np.ndarray) -> None:
    """Grow the segments into the pixels marked −1, a ring at a time."""
    while patch.min() < 0:
        before = patch.copy()
        for pixel in range(patch.size):
            if before[pixel] < 0:
                col, row = divmod(pixel, PATCH)
                patch[pixel] = max(
                    before[pixel - PATCH * (col > 0)],
                    before[pixel + PATCH * (col < PATCH - 1)],
                    before[pixel - (row > 0)],
                    before[pixel + (row < PATCH - 1)],
                )
