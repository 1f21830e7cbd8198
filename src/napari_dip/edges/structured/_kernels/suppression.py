"""Non-maximum suppression: keeping only the crest of each ridge in an edge map."""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip.edges.structured._kernels.filters import derivatives, triangle

_FADE = 5  # pixels from the border, where the trees see mirrored content


def suppress(edges: np.ndarray) -> np.ndarray:
    """Zero each pixel of a float32 map that a neighbor across its ridge exceeds by over 1%."""
    down, across = derivatives(triangle(edges, 4))
    across_twice = derivatives(across)[1]
    down_twice, mixed = derivatives(down)
    thin = np.empty(edges.shape, np.float32)
    height, width = edges.shape
    pool.for_bands(_suppress, height, 4 * width, edges, down_twice, across_twice, mixed, thin)
    return thin


@kernel(inline=True)
def _between(edges: np.ndarray, y: float, x: float) -> float:
    height, width = edges.shape
    y, x = min(max(y, 0.0), height - 1.0), min(max(x, 0.0), width - 1.0)
    top, left = np.uint64(int(y)), np.uint64(int(x))
    bottom, right = np.uint64(min(int(y) + 1, height - 1)), np.uint64(min(int(x) + 1, width - 1))
    upper = edges[top, left] + (x - int(x)) * (edges[top, right] - edges[top, left])
    lower = edges[bottom, left] + (x - int(x)) * (edges[bottom, right] - edges[bottom, left])
    return upper + (y - int(y)) * (lower - upper)


@kernel
def _suppress(
    edges: np.ndarray,
    down_twice: np.ndarray,
    across_twice: np.ndarray,
    mixed: np.ndarray,
    thin: np.ndarray,
    start: int,
    stop: int,
) -> None:
    height, width = edges.shape
    sines, cosines = np.empty(width), np.empty(width)
    for row in range(start, stop):
        for col in range(width):
            y = down_twice[row, col] * (-1.0 if mixed[row, col] > 0 else 1.0)
            x = across_twice[row, col] + 1e-5
            scale = 1 / np.sqrt(x * x + y * y + 1e-60)
            sines[col], cosines[col] = y * scale, x * scale
        row_fade = min(row, _FADE) * min(height - 1 - row, _FADE) / _FADE**4
        for col in range(width):
            ahead = _between(edges, row + sines[col], col + cosines[col])
            behind = _between(edges, row - sines[col], col - cosines[col])
            fade = row_fade * (min(col, _FADE) * min(width - 1 - col, _FADE))
            thin[row, col] = edges[row, col] * fade * (1.01 * edges[row, col] >= max(ahead, behind))
