"""Making white transparent."""

import numpy as np

from napari_dip._core.jit import kernel

_LEAST_STEP = 24.0  # tones by which an edge pixel is paler than the ink; less is a gradient
_MOST_TINT = 0.15  # of the ink's distance from white, by which a mix of the two may be off


@kernel
def unmix_edges(
    tones: np.ndarray, clear: np.ndarray, cutout: np.ndarray, start: int, stop: int
) -> None:
    """Take the share of white out of the pixels that touch clear ones."""
    height, width, colors = tones.shape
    for row in range(start, stop):
        above, below = max(row - 1, 0), min(row + 1, height - 1)
        for col in range(width):
            before, after = max(col - 1, 0), min(col + 1, width - 1)
            touches = clear[above, col] | clear[below, col] | clear[row, before] | clear[row, after]
            if touches and not clear[row, col]:
                white = _white_in_edge(tones, row, col)
                for k in range(colors + 1):
                    cutout[row, col, k] = max(cutout[row, col, k] - white, 0.0)


@kernel
def _white_in_edge(tones: np.ndarray, row: int, col: int) -> float:
    """Take an edge pixel as a mix of white and its darkest neighbor, if it looks like one."""
    height, width, colors = tones.shape
    ink_row, ink_col, ink = row, col, 0.0  # squared distances from white, and their product
    for r in range(max(row - 1, 0), min(row + 2, height)):
        for c in range(max(col - 1, 0), min(col + 2, width)):
            darkness = 0.0
            for k in range(colors):
                darkness += (255.0 - tones[r, c, k]) ** 2
            if darkness > ink:
                ink_row, ink_col, ink = r, c, darkness
    own, shared = 0.0, 0.0
    for k in range(colors):
        own += (255.0 - tones[row, col, k]) ** 2
        shared += (255.0 - tones[row, col, k]) * (255.0 - tones[ink_row, ink_col, k])
    is_paler = np.sqrt(ink) - np.sqrt(own) >= _LEAST_STEP * np.sqrt(colors)
    if is_paler and own - shared**2 / ink <= _MOST_TINT**2 * ink:
        return np.rint(255 * (1 - shared / ink))
    return 0.0
