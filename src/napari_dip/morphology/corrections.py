"""Correcting single objects, as with a click."""

from typing import Literal

import numpy as np

from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Labels, LabelsResult, Points, Rgb
from napari_dip.morphology.label_images import LabelStack

Action = Literal["delete", "merge", "split"]


@operation
def correct_objects(
    labels: Labels,
    action: Action = "delete",
    at: Points = (),
    *,
    volume: bool = False,
    rgb: Rgb = None,
) -> LabelsResult:
    """Delete, merge or split the objects at some pixels. All others keep their numbers.

    Parameters
    ----------
    labels
        A number for each object, and 0 for the background. A mask is labeled first.
    action
        Merged objects take the first one's number. An object is split in two by the shortest
        straight cut through the pixel, and the smaller part gets a new number.
    at
        The pixels, each with an index for every axis, such as ``[(row, col)]``.
    volume
        Take the last three axes as one volume, not as separate planes.

    Examples
    --------
    >>> correct_objects([[4, 4, 7, 0, 9]], "merge", [(0, 0), (0, 2)]).tolist()
    [[4, 4, 4, 0, 9]]
    >>> correct_objects([[4, 4, 4, 4, 4]], "split", [(0, 3)]).tolist()
    [[4, 4, 4, 4, 5]]
    """
    stack = LabelStack(labels, rgb)
    shape = stack.stack.data.shape
    pixels, depth = _as_indices(at, shape), len(shape) - 2 - volume
    if action == "merge" and len({pixel[:depth] for pixel in pixels}) > 1:
        raise InputError("These objects lie in different planes; merge objects of one plane.")

    def correct(index: tuple[int, ...], part: np.ndarray) -> np.ndarray:
        here = [pixel[depth:] for pixel in pixels if pixel[:depth] == index]
        if empty := [index + pixel for pixel in here if not part[pixel]]:
            raise InputError(f"There is no object at {empty[0]}; choose a pixel inside one.")
        for pixel in here:
            own = part == part[pixel]
            if action == "split":
                part[_smaller_part(own, pixel)] = part.max() + 1
            else:
                part[own] = 0 if action == "delete" else part[here[0]]
        return part

    return stack.map_parts(correct, volume)


def _as_indices(at: object, shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    wanted = f"a list of pixels within the labels of shape {shape}"
    points = np.floor(np.atleast_2d(as_reals(at, "at", wanted)) + 0.5)
    if not points.size:
        return []
    if points.shape[1:] != (len(shape),) or not ((points >= 0) & (points < shape)).all():
        raise InputError(f"at must be {wanted}, not {at!r:.80}.")
    return list(map(tuple, points.astype(int).tolist()))


def _smaller_part(own: np.ndarray, pixel: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """Cut an object along the shortest line, or the smallest plane, through a pixel."""
    points = np.argwhere(own)
    offsets = (points - pixel).astype(np.float32)
    normals = np.argwhere(np.ones((13 if own.ndim == 2 else 7,) * own.ndim))
    normals = (normals - normals.mean(axis=0))[: len(normals) // 2]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    best, least = None, np.inf
    for normal in normals:
        along = offsets @ normal
        beyond = along > 0.01 if 2 * np.count_nonzero(along > 0.01) <= len(along) else along < -0.01
        # Per pixel cut off, or a sliver from the nearest edge would always win.
        size = np.maximum(1.5 - abs(along), 0).sum() / (beyond.sum() + 1e-9) ** 0.25
        if beyond.any() and size < least:
            best, least = beyond, size
    if best is None:
        raise InputError(f"The object at {pixel} is too small to split.")
    return tuple(points[best].T)
