"""Measuring, classifying and selecting the objects of a label image."""

from collections.abc import Callable

import numpy as np

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Labels, LabelsResult, PointsResult, Rgb, Spacing
from napari_dip.morphology._kernels.objects import Moments, Objects
from napari_dip.morphology._kernels.shapes import shape_indices
from napari_dip.morphology.components import Area
from napari_dip.morphology.label_images import LabelPlane, LabelStack
from napari_dip.morphology.spacing import pixel_sides
from napari_dip.morphology.volume_properties import volume_centroids


@operation
def classify(labels: Labels, *, spacing: Spacing = None, rgb: Rgb = None) -> LabelsResult:
    """Paint each object with the number of its shape, as `measure` finds it.

    The numbers are 1 circle, 2 ellipse, 3 square, 4 rectangle, 5 triangle and 6 other, which is
    the order of ``SHAPES``.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. A mask is labeled first.
    spacing
        A pixel's sides along the last axes, which matter if they are unequal.

    Examples
    --------
    >>> labels = np.zeros((20, 60), int)
    >>> labels[5:15, 5:15], labels[5:15, 25:55] = 1, 2
    >>> classify(labels)[10, [10, 20, 30]].tolist()
    [3, 0, 4]
    """
    sides = pixel_sides(spacing, 2)
    return LabelStack(labels, rgb).repaint(
        lambda objects: shape_indices(objects, sides) + 1, np.int32
    )


@operation
def centroids(labels: Labels, *, volume: bool = False, rgb: Rgb = None) -> PointsResult:
    """Find the mean (row, col) of each object's pixels, in the order of `measure`'s rows.

    For an object of n pixels, that is (Σ row / n, Σ col / n): its center of mass.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. A mask is labeled first.
    volume
        Take the last three axes as one volume, not as separate planes.

    Returns
    -------
    ndarray
        One point a row. For a stack, the plane's index comes before row and column.

    Examples
    --------
    >>> centroids([[1, 1, 0, 5]])
    array([[0. , 0.5],
           [0. , 3. ]])
    """
    stack = LabelStack(labels, rgb)
    if not volume:
        return _points(stack, lambda objects: objects.moments)
    (height, width), parts = stack.stack.plane_shape, []
    for index in stack.indices(volume):
        found = volume_centroids(LabelPlane(stack.read(index).reshape(-1, width)).objects, height)
        parts.append(np.column_stack([np.tile(index, (len(found[0]), 1)), *found]))
    return np.concatenate(parts)


@operation
def hole_centroids(labels: Labels, *, rgb: Rgb = None) -> PointsResult:
    """Find the mean (row, col) of each hole that `measure` counts, object by object.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. A mask is labeled first.

    Returns
    -------
    ndarray
        One point a row. For a stack, the plane's index comes before row and column.

    Examples
    --------
    >>> hole_centroids([[1, 1, 1, 1], [1, 0, 0, 1], [1, 1, 1, 1]])
    array([[1. , 1.5]])
    """
    return _points(LabelStack(labels, rgb), lambda objects: objects.holes()[0].moments)


@operation
def select_objects(
    labels: Labels,
    *,
    min_size: Area = 1,
    drop_border: bool = False,
    volume: bool = False,
    rgb: Rgb = None,
) -> LabelsResult:
    """Clear the objects that are small or touch the border. The others keep their numbers.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. A mask is labeled first.
    min_size
        The area, in pixels, of the smallest object that stays.
    drop_border
        Leave out the objects that touch the picture's border, which may be cut off.
    volume
        Take the last three axes as one volume. Its first and last planes are no border.

    Returns
    -------
    ndarray
        int32 labels, or 64-bit ones where the input's dtype may hold larger numbers.

    Examples
    --------
    >>> select_objects([[7, 0, 9, 9]], min_size=2).tolist()
    [[0, 0, 9, 9]]
    """
    planes = LabelStack(labels, rgb)
    height, width = planes.stack.plane_shape

    def selected(objects: Objects) -> np.ndarray:
        kept = objects.moments.area >= min_size
        if drop_border:
            (starts, stops), rows = objects.spans.T, objects.rows % height
            touch = (rows == 0) | (rows == height - 1) | (starts == 0) | (stops == width)
            kept &= ~np.logical_or.reduceat(touch, objects.first[:-1])
        return objects.numbers * kept

    return planes.repaint(selected, planes.result_dtype, volume)


def _points(planes: LabelStack, moments: Callable[[Objects], Moments]) -> np.ndarray:
    return np.concatenate(
        [
            np.column_stack([np.tile(index, (found.row.size, 1)), found.row, found.col])
            for index, found in planes.each_plane(moments).items()
        ]
    )
