"""The measures of objects in a volume, whose planes lie end to end as the rows of one plane."""

import math
from dataclasses import replace

import numpy as np

from napari_dip._core import progress
from napari_dip.morphology._kernels.objects import Objects
from napari_dip.morphology._kernels.outlines import surface_areas

_FACE_MIDDLES = np.vstack([np.eye(3), -np.eye(3)]) / 2


def volume_centroids(objects: Objects, height: int) -> tuple[np.ndarray, ...]:
    """Return the objects' mean plane, row and column, for planes of this height."""
    planes, rows = (replace(objects, rows=part).moments for part in np.divmod(objects.rows, height))
    return planes.row, rows.row, rows.col


def volume_columns(
    objects: Objects, height: int, sides: tuple[float, ...]
) -> dict[str, np.ndarray]:
    """Measure the objects, for voxels of this depth, height and width."""
    planes, rows = np.divmod(objects.rows, height)
    voxels, starts = objects.moments.area, objects.first[:-1]
    volume = voxels * math.prod(sides)
    surface = surface_areas(replace(objects, rows=objects.rows + planes), sides, height + 1)
    diameter = np.cbrt(6 / np.pi * volume)
    firsts = np.column_stack([planes, rows, objects.spans[:, 0]]).astype(np.int64)
    lasts = np.column_stack([planes, rows, objects.spans[:, 1] - 1])
    low, high = np.minimum.reduceat(firsts, starts), np.maximum.reduceat(lasts, starts) + 1
    hulls = [
        _hull(firsts[a:b], lasts[a:b], sides)
        for a, b in zip(starts, objects.first[1:], strict=True)
    ]
    longest, hull_voxels = np.reshape(hulls, (-1, 2)).T
    names = "centroid_plane", "centroid_row", "centroid_col"
    return {
        "volume": volume,
        "surface_area": surface,
        "sphericity": np.minimum(np.pi * diameter**2 / surface, 1),
        "equivalent_diameter": diameter,
        "feret_max": longest,
        "solidity": voxels / hull_voxels,
        **dict(zip(names, volume_centroids(objects, height), strict=True)),
        **dict(zip(("bbox_front", "bbox_top", "bbox_left"), low.T, strict=True)),
        **dict(zip(("bbox_depth", "bbox_height", "bbox_width"), (high - low).T, strict=True)),
    }


def _hull(firsts: np.ndarray, lasts: np.ndarray, sides: tuple[float, ...]) -> tuple[float, float]:
    """Return the greatest width of some runs' convex hull, and the voxels in it."""
    from scipy.spatial import ConvexHull, distance  # slow to import

    progress.checkpoint()
    ends = np.vstack([firsts, lasts]) - firsts[0]
    points = (ends[:, None] + _FACE_MIDDLES).reshape(-1, 3)
    if len(firsts) == 1:
        return distance.pdist(points * sides).max(), ends[1, 2] + 1
    hull = ConvexHull(points)
    faces, inside = hull.equations, 0.0
    slopes = np.where(abs(faces[:, 2]) < 1e-9, 1e-12, faces[:, 2])
    rows = np.arange(ends[:, 1].min(), ends[:, 1].max() + 1)[:, None]
    for plane in range(ends[-1, 0] + 1):  # each face bounds each row of voxels on one side
        bounds = (1e-6 - faces[:, 3] - plane * faces[:, 0] - rows * faces[:, 1]) / slopes
        west, east = bounds[:, slopes < 0].max(axis=1), bounds[:, slopes > 0].min(axis=1)
        inside += np.maximum(np.floor(east) - np.ceil(west) + 1, 0).sum()
    return distance.pdist(points[hull.vertices] * sides).max(), inside
