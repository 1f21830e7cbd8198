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


def normalizer(points: np.ndarray) -> np.ndarray:
    """Return the matrix that centers points, at a root mean square distance of √2."""
    center = points.mean(axis=0)
    scale = 1 / np.sqrt(np.mean((points - center) ** 2))
    return np.diag([scale, scale, 1]) @ shift(*-center)


def direct_linear_transform(
    sources: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit ``(..., N, 3)`` points to ``(..., N, 2)``; return matrices and singular values."""
    *sets, count, _ = sources.shape
    equations = np.zeros((*sets, count, 2, 3, 3))
    equations[..., 0, 0, :] = equations[..., 1, 1, :] = sources
    equations[..., 2, :] = -targets[..., None] * sources[..., None, :]
    _, strengths, solutions = np.linalg.svd(
        equations.reshape(*sets, -1, 9), full_matrices=count == 4
    )
    return solutions[..., -1, :].reshape(*sets, 3, 3), strengths
