"""Points as ``(row, col)``, and sending them through 3×3 matrices."""

import numpy as np

from napari_dip._core.arguments import Shape


def homogeneous(points: np.ndarray) -> np.ndarray:
    """Append a 1 to each point."""
    return np.concatenate([points, np.ones((*points.shape[:-1], 1))], axis=-1)


def move(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Send ``(..., 2)`` points through a 3×3 matrix."""
    moved = homogeneous(points) @ matrix.T
    return moved[..., :2] / moved[..., 2:]


def shift(rows: float, cols: float) -> np.ndarray:
    """Return the 3×3 matrix of a translation."""
    return np.array([[1, 0, rows], [0, 1, cols], [0, 0, 1.0]])


def corners_of(shape: Shape, margin: float = 0.0) -> np.ndarray:
    """Return the corner pixels' centers, top-left first, clockwise, moved out by ``margin``."""
    bottom, right = shape[0] - 1 + margin, shape[1] - 1 + margin
    return np.array([[-margin, -margin], [-margin, right], [bottom, right], [bottom, -margin]])
