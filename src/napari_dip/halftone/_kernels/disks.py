"""Drawing a disk in each cell of a grid."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel
def draw_disks(
    radii: np.ndarray, cell: int, most: float, result: np.ndarray, start: int, stop: int
) -> None:
    """Draw each row as the chords of the disks that cross it."""
    _, width, channels = result.shape
    middle, reach = (cell - 1) / 2, int(most / cell) + 1
    for row in range(start, stop):
        for i in range(max(row // cell - reach, 0), min(row // cell + reach + 1, len(radii))):
            rise = (row - i * cell - middle) ** 2
            for j in range(radii.shape[1]):
                center = j * cell + middle
                for channel in range(channels):
                    square = radii[i, j, channel] ** 2
                    if square == 0 or rise > square:
                        continue
                    half = np.sqrt(square - rise) + 1  # generous; the exact test follows
                    for col in range(
                        max(int(center - half), 0), min(int(center + half) + 1, width)
                    ):
                        if rise + (col - center) ** 2 <= square:
                            result[row, col, channel] = 255
