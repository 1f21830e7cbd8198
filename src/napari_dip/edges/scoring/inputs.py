"""What the benchmark accepts as an edge map and as truth, and how it reads them."""

import math
import os
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Range
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits, as_limits
from napari_dip.edges.truth_files import read_ground_truth

_BRIGHT = 0.6  # edges are rare, so a map that is mostly brighter than this is paper with ink on it
_MOST_THRESHOLDS = 9999

ThresholdCount = Annotated[int, Range(1, _MOST_THRESHOLDS, slider=(1, 99))]


def as_thresholds(thresholds: Any) -> np.ndarray:
    """Return the listed thresholds in rising order, or so many evenly spaced between 0 and 1."""
    wanted = f"a count, or a list of up to {_MOST_THRESHOLDS} values from 0 to 1 such as [0.5, 1.0]"
    values = as_reals(thresholds, "thresholds", wanted)
    if values.ndim == 0 and not 0 < values < 1:
        count = Parameter("thresholds", ThresholdCount).check(thresholds)
        return np.linspace(1 / (count + 1), 1 - 1 / (count + 1), count)
    is_list = values.ndim == 1 and 0 < values.size <= _MOST_THRESHOLDS
    if not is_list or not ((values >= 0) & (values <= 1)).all():
        raise InputError(f"thresholds must be {wanted}, not {thresholds!r:.80}.")
    return np.unique(values)


def as_strengths(edge_map: Any, rgb: bool | None, value_range: Limits | None) -> np.ndarray:
    """Return one edge map as float64 from 0 to 1."""
    stack = Stack(edge_map, rgb, value_range, name="edge map")
    return plane_strengths(stack.visible_gray(stack.single_plane("Scoring")), value_range)


def plane_strengths(plane: np.ndarray, value_range: Limits | None) -> np.ndarray:
    """Return a gray plane of an edge map as float64 from 0 to 1."""
    limits = natural_range(plane) if value_range is None else as_limits(value_range)
    if limits is None:
        raise InputError(
            "An edge map holds floats from 0 to 1, bytes or a mask, but this one runs from "
            f"{plane.min():g} to {plane.max():g}; scale or clip it, or pass value_range=(no edge, "
            "strongest edge)."
        )
    black, white = limits
    return np.clip((plane.astype(np.float64) - black) / (white - black), 0, 1)


def is_black_on_white(strengths: np.ndarray) -> bool:
    """Say whether a map from 0 to 1 seems to draw its edges dark."""
    return bool(2 * np.count_nonzero(strengths > _BRIGHT) > strengths.size)


def as_annotators(truth: Any, shape: tuple[int, ...]) -> tuple[list[np.ndarray], bool]:
    """Return a mask for each annotator, and whether any of them was drawn black on white."""
    masks = [_as_mask(plane) for plane in _planes(truth, shape)]
    if not masks:
        raise InputError("The truth has no annotator; pass at least one mask of true edges.")
    on_paper = [is_black_on_white(mask) for mask in masks]
    return [mask ^ flip for mask, flip in zip(masks, on_paper, strict=True)], any(on_paper)


def natural_range(values: np.ndarray) -> Limits | None:
    """Return what stands for no edge and for the strongest one, if dtype and values tell."""
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high <= 1 + 1e-6:  # a mask of any type too
        return 0.0, 1.0
    if values.dtype.kind in "iu" and low >= 0 and high <= 255:
        return 0.0, 255.0
    return (0.0, 65535.0) if values.dtype.str[1:] == "u2" else None


def _planes(truth: Any, shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    if isinstance(truth, str | os.PathLike):
        truth = read_ground_truth(truth)
    if isinstance(truth, list | tuple) and not (truth and _is_row(truth[0])):
        for part in truth:
            yield from _planes(part, shape)
        return
    stack = Stack(truth, rgb=False, name="truth")
    if stack.plane_shape != shape:
        stack = Stack(truth, name="truth")  # it may have colors
    if stack.plane_shape != shape:
        hint = "use the truth of this very picture"
        if stack.plane_shape == shape[::-1]:
            hint = "one of them is transposed, as when a raw file's width and height are swapped"
        elif stack.data.shape[:2] == shape and math.prod(stack.data.shape[2:]) > 1:
            hint = "put the annotators on the first axis, with numpy.moveaxis(truth, -1, 0)"
        raise InputError(
            f"The edge map has shape {shape} but the truth has shape {stack.plane_shape}; {hint}."
        )
    for index in np.ndindex(stack.leading):
        yield stack.visible_gray(stack.plane(index))


def _is_row(item: Any) -> bool:
    return not isinstance(item, str | os.PathLike) and np.ndim(item) < 2


def _as_mask(plane: np.ndarray) -> np.ndarray:
    if plane.dtype == bool:
        return plane
    low, high = plane.min(), plane.max()
    if np.any((plane != low) & (plane != high)):
        raise InputError(
            f"The truth must be binary, but has {np.unique(plane).size} different values; "
            "threshold it, or if it labels regions, pass its skimage.segmentation.find_boundaries."
        )
    return plane == high if high != low else np.zeros(plane.shape, bool)
