"""Mappings made of convex patches of the result, each with a 3×3 matrix back to the source.

A patch is where all its borders ``(a, b, c)`` have ``a·row + b·col + c ≥ 0``. A whole perspective
view is one patch, bordered by its horizon; a mesh has one for each triangle.
"""

from functools import partial

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip.geometry.points import homogeneous
from napari_dip.geometry.sampler import Mapping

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
    return partial(_map_patches, frozen(grown), frozen(inverses), frozen(row_spans))


@kernel(inline=True)
def _span(borders: np.ndarray, row: int, start: int, stop: int) -> tuple[int, int]:
    """Narrow a row's columns to those inside all borders."""
    first, last = float(start), float(stop - 1)
    for side in range(len(borders)):
        slope, rest = borders[side, 1], borders[side, 0] * row + borders[side, 2]
        if slope > 0:
            first = max(first, -rest / slope)
        elif slope < 0:
            last = min(last, -rest / slope)
        elif rest < 0:
            return start, start
    return (int(np.ceil(first)), int(last) + 1) if first <= last else (start, start)


@kernel
def _map_patches(
    borders: np.ndarray,
    inverses: np.ndarray,
    row_spans: np.ndarray,
    at: np.ndarray,
    top: int,
    left: int,
) -> None:
    _, height, width = at.shape
    cols = np.empty(width)  # converting them anew for each row would cost as much as all the rest
    for j in range(width):
        cols[j] = left + j
    for i in range(height):
        if _span(borders[0], top + i, left, left + width) != (left, left + width):
            for j in range(width):
                at[0, i, j] = at[1, i, j] = np.nan
    for patch in range(len(inverses)):
        if row_spans[patch, 1] < top - 1 or row_spans[patch, 0] > top + height:
            continue
        m = inverses[patch]
        y_step, x_step, w_step = m[0, 1], m[1, 1], m[2, 1]
        for i in range(height):
            row = top + i
            start, stop = _span(borders[patch], row, left, left + width)
            y, x, w = m[0, 0] * row + m[0, 2], m[1, 0] * row + m[1, 2], m[2, 0] * row + m[2, 2]
            for j in range(np.uint64(start - left), np.uint64(stop - left)):
                shrink = 1 / (w + w_step * cols[j]) if w_step else 1 / w  # affine: one division
                at[0, i, j] = (y + y_step * cols[j]) * shrink
                at[1, i, j] = (x + x_step * cols[j]) * shrink
