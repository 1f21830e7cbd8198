"""Mappings made of convex patches of the result, each with a 3×3 matrix back to the source.

A patch is where all its borders ``(a, b, c)`` have ``a·row + b·col + c ≥ 0``. A whole perspective
view is one patch, bordered by its horizon; a mesh has one for each triangle.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from napari_dip._core.stack import frozen
from napari_dip.geometry._kernels.patches import map_patches
from napari_dip.geometry.points import homogeneous

# Fills ``at``, of shape (2, h, w), with the source's (row, col) for the tile at (top, left).
Mapping = Callable[[np.ndarray, int, int], None]

_OVERLAP = 1e-7  # pixels by which patches grow, so that rounding opens no seam between them


def projective(inverse: np.ndarray) -> Mapping:
    """Map through a matrix, on the side of its horizon where the third coordinate is positive."""
    return _patches(inverse[None, 2:], inverse[None], np.array([[-np.inf, np.inf]]))


def polygons(outlines: np.ndarray, inverses: np.ndarray) -> Mapping:
    """Map inside convex ``(N, corners, 2)`` outlines, each through its own matrix."""
    corners = homogeneous(outlines)
    borders = np.cross(corners, np.roll(corners, -1, axis=1))
    borders *= np.sign(borders @ corners.mean(axis=1)[..., None])
    rows = outlines[..., 0]
    return _patches(borders, inverses, np.stack([rows.min(axis=1), rows.max(axis=1)], axis=1))


def triangles(src: np.ndarray, dst: np.ndarray) -> Mapping:
    """Map each of the ``(N, 3, 2)`` triangles ``dst`` back to its own in ``src``."""
    inverses = np.linalg.solve(homogeneous(dst), homogeneous(src)).transpose(0, 2, 1).copy()
    inverses[:, 2] = 0, 0, 1
    return polygons(dst, inverses)


def _patches(borders: np.ndarray, inverses: np.ndarray, row_spans: np.ndarray) -> Mapping:
    grown = borders.copy()
    grown[..., 2] += _OVERLAP * np.hypot(borders[..., 0], borders[..., 1])
    return partial(map_patches, frozen(grown), frozen(inverses), frozen(row_spans))
