"""The nearest set pixel by city-block distance, handed on in one sweep down and one up."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def nearest_set(mask: np.ndarray) -> np.ndarray:
    """Return, for each pixel in C order, the flat index of the nearest set one."""
    height, width = mask.shape
    source = np.empty(height * width, np.int32)
    distance = np.empty(height * width, np.int32)
    for row in range(height):
        for col in range(width):
            source[row * width + col] = row * width + col
            distance[row * width + col] = 0 if mask[row, col] else 2**31 - 2
    for step in (1, -1):
        for rows_done in range(height):
            for cols_done in range(width):
                at = rows_done * width + cols_done
                at = at if step == 1 else source.size - 1 - at
                above, beside = at - step * width * (rows_done > 0), at - step * (cols_done > 0)
                other = above if distance[above] <= distance[beside] else beside
                if distance[other] + 1 < distance[at]:
                    distance[at], source[at] = distance[other] + 1, source[other]
    return source
