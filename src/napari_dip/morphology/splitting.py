"""Watershed, and splitting objects that touch."""

from typing import Annotated

import numpy as np

from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Labels, LabelsResult, Mask, Range, Rgb
from napari_dip._core.stack import Stack
from napari_dip.morphology._kernels.flooding import flood, h_maxima
from napari_dip.morphology._kernels.outlines import ellipse_fits
from napari_dip.morphology._kernels.runs import connected_runs
from napari_dip.morphology.distances import distance
from napari_dip.morphology.label_images import LabelPlane, LabelStack
from napari_dip.morphology.masks import map_masks, map_together, mask_bytes, mask_of


@declares(spreads="TZCQ")
@operation
def watershed(
    relief: Image, markers: Labels, mask: Mask | None = None, *, rgb: Rgb = None
) -> LabelsResult:
    """Flood a relief from markers, the lowest pixels first, until the floods meet.

    Think of the picture as a landscape, with a spring at each marker. As the water rises, each
    pixel takes the number of the first flood that reaches it, so the regions meet on the ridges.
    Water passes through the sides of pixels, and no line is left between the regions.

    Parameters
    ----------
    relief
        The heights, such as a gradient or a negated `distance`.
    markers
        A number above 0 where each region starts. A mask is labeled first.
    mask
        Flood only the pixels that are not 0 here. By default, all.

    References
    ----------
    Beucher and Meyer, "The morphological approach to segmentation: the watershed transformation",
    in Mathematical Morphology in Image Processing, 1993.

    Examples
    --------
    >>> watershed([[0, 1, 2, 9, 1, 0]], [[1, 0, 0, 0, 0, 2]])
    array([[1, 1, 1, 2, 2, 2]], dtype=int32)
    """
    heights, starts = Stack(relief, rgb, name="relief"), LabelStack(markers, False, name="markers")
    region = (
        None if mask is None else Stack(mask, rgb if heights.rgb is False else None, name="mask")
    )

    def on_planes(plane: np.ndarray, seeds: np.ndarray, inside: np.ndarray | None) -> np.ndarray:
        gray, seeds = heights.visible_gray(plane), starts.numbered(seeds)
        if seeds.min() < 0 or seeds.max() >= 2**31:
            raise InputError("The markers must be numbers from 0 to 2³¹ − 1; label them anew.")
        gray = gray.astype(np.promote_types(gray.dtype, np.float32), copy=False)
        where = None if region is None or inside is None else mask_of(region, inside) != 0
        return flood(gray, seeds.astype(np.int32, copy=False), where)

    return map_together(on_planes, np.int32, heights, starts.stack, region)


@operation
def split_touching(
    mask: Mask, depth: Annotated[float, Range(0, 1, step=0.01)] = 0.05, *, rgb: Rgb = None
) -> LabelsResult:
    """Label the objects, and cut those that touch apart at their necks.

    This is a `watershed` of the `distance` from its maxima. Neighbors that together make a better
    ellipse than they do apart are joined again, so that a long or dented object stays whole.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    depth
        How much narrower than an object its neck must be, as a share of the object's width.

    References
    ----------
    Beucher and Meyer, "The morphological approach to segmentation: the watershed transformation",
    in Mathematical Morphology in Image Processing, 1993.

    Examples
    --------
    >>> row, col = np.mgrid[:30, :50]
    >>> pair = (np.hypot(row - 15, col - 15) < 11) | (np.hypot(row - 15, col - 33) < 11)
    >>> split_touching(pair)[15, [15, 33]].tolist()
    [1, 2]
    """

    def split(plane: np.ndarray) -> np.ndarray:
        # The 5 pixels keep the grid's own steps from counting as necks in thin objects.
        relief = np.log(distance(plane) + np.float32(5))
        return in_raster_order(join_ellipses(basins(relief, plane != 0, -np.log1p(-0.999 * depth))))

    return map_masks(mask, rgb, split, np.int32)


def basins(relief: np.ndarray, mask: np.ndarray, depth: float) -> np.ndarray:
    """Split a mask by a watershed from the relief's `h_maxima`, with h = ``depth``."""
    labels = flood(-relief, h_maxima(relief, mask, depth), mask)
    # Water does not pass through corners, so what hangs on by one takes its neighbor's number.
    if (dry := mask & (labels == 0)).any():
        runs = connected_runs(mask_bytes(dry), 8)
        rows, cols = np.nonzero(dry)
        padded, numbers = np.pad(labels, 1), np.zeros(runs.count + 1, np.int32)
        near = np.max([padded[rows + down, cols + right] for down in (0, 2) for right in (0, 2)], 0)
        regions = runs.paint()[dry]
        np.maximum.at(numbers, regions, near)
        labels[dry] = numbers[regions]
    return labels


def join_ellipses(labels: np.ndarray) -> np.ndarray:
    """Join neighbors that fit an ellipse better together than apart, the best pairs first."""
    objects, pairs = LabelPlane(labels).objects, _neighbors(labels)
    owner = np.arange(labels.max() + 1, dtype=np.int32)
    while len(pairs):
        parts = np.searchsorted(objects.numbers, pairs)
        areas, fits = objects.moments.area[parts], ellipse_fits(objects)[parts]
        gains = ellipse_fits(objects, parts) - np.average(fits, axis=1, weights=areas)
        joined, taken = np.arange(owner.size, dtype=np.int32), set[int]()
        for one, other in pairs[np.argsort(-gains, kind="stable")[: np.sum(gains > 0)]].tolist():
            if one not in taken and other not in taken:
                taken |= {one, other}
                joined[other] = one
        if not taken:
            break
        owner, pairs = joined[owner], _distinct(*joined[pairs].T)
        objects = objects.renumbered(joined[objects.numbers])
    return owner[labels]


def in_raster_order(labels: np.ndarray) -> np.ndarray:
    """Number the objects from 1 in the order of their first pixels."""
    plane = LabelPlane(labels)
    starts = plane.objects.first[:-1]
    order = np.lexsort([plane.objects.spans[starts, 0], plane.objects.rows[starts]])
    return plane.paint(np.argsort(order).astype(np.int32) + 1)


def _neighbors(labels: np.ndarray) -> np.ndarray:
    found = []
    for one, other in (labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1]):
        meet = (one != other) & (np.minimum(one, other) > 0)
        found.append([one[meet], other[meet]])
    return _distinct(*np.hstack(found))


def _distinct(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    keys = np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other)
    return np.column_stack(np.divmod(np.unique(keys[one != other]), 1 << 32))
