"""Smoothing outlines, and pruning the spurs off skeletons."""

from typing import Annotated

import numpy as np

from napari_dip._core import pool
from napari_dip._core.jit import kernel
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, MaskResult, Range, Rgb
from napari_dip.morphology.footprints import Radius
from napari_dip.morphology.masks import map_masks
from napari_dip.morphology.patterns import matching

# The windows of a line's end, by the (row, col) step that leads on along the line.
_LINE_ENDS = {
    (-1, 0): "D1D/010/000",
    (1, 0): "000/010/D1D",
    (0, -1): "D00/110/D00",
    (0, 1): "00D/011/00D",
    (-1, -1): "100/010/000",
    (-1, 1): "001/010/000",
    (1, -1): "000/010/100",
    (1, 1): "000/010/001",
}
_STEPS = sum(np.outer(matching(window), step) for step, window in _LINE_ENDS.items())
_ISOLATED = 16


@operation
def smooth(mask: Mask, radius: Radius = 1, *, rgb: Rgb = None) -> MaskResult:
    """Smooth outlines: each pixel follows the majority of the square around it.

    Only pixels within the picture vote, and a tie changes nothing.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    radius
        The square is 2 radius + 1 pixels a side. Bumps and notches of about this size go.

    Examples
    --------
    >>> smooth([[0, 0, 1, 0, 0], [0, 0, 0, 0, 0], [1, 1, 0, 1, 1], [1, 1, 1, 1, 1]]).astype(int)
    array([[0, 0, 0, 0, 0],
           [0, 0, 0, 0, 0],
           [1, 1, 1, 1, 1],
           [1, 1, 1, 1, 1]])
    """

    def vote(plane: np.ndarray) -> np.ndarray:
        result = np.empty(plane.shape, bool)
        pool.for_bands(_majority, *plane.shape, plane, radius, result)
        return result

    return map_masks(mask, rgb, vote)


@operation
def prune(
    mask: Mask, length: Annotated[int, Range(0, slider=(1, 100))] = 10, *, rgb: Rgb = None
) -> MaskResult:
    """Remove the spurs of a skeleton: short branches from a free end to a junction.

    Longer branches, loops and lines with no junction stay whole, so objects and holes never change.

    Parameters
    ----------
    mask
        The lines: all pixels that are not 0.
    length
        The number of pixels in the longest spur that goes.

    Examples
    --------
    >>> prune([[0, 0, 0, 0, 1, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1, 1, 1, 1]], 2).astype(int)
    array([[0, 0, 0, 0, 0, 0, 0, 0, 0],
           [1, 1, 1, 1, 1, 1, 1, 1, 1]])
    """

    def cut(plane: np.ndarray) -> np.ndarray:
        lines = np.pad(plane != 0, 1)
        stride = lines.shape[1]
        longest = min(length, int(np.count_nonzero(lines)))
        _prune(lines.reshape(-1), stride, _STEPS @ np.array([stride, 1]), longest)
        return lines[1:-1, 1:-1].copy()

    return map_masks(mask, rgb, cut)


@kernel
def _majority(mask: np.ndarray, radius: int, result: np.ndarray, start: int, stop: int) -> None:
    height, width = mask.shape
    # Each column's set pixels less its unset ones, over the square's rows.
    leads = np.zeros(width + 2 * radius + 1, np.int32)
    inside, entering = leads[radius + 1 :], leads[2 * radius + 1 :]
    for row in range(start - 2 * radius, stop):
        if 0 <= row + radius < height:
            _add_votes(mask[row + radius], 1, inside)
        if row < start:
            continue
        lead = 0
        for col in range(radius):
            lead += inside[col]
        for col in range(width):
            lead += entering[col] - leads[col]
            result[row, col] = lead + (mask[row, col] != 0) > 0
        if row >= radius:
            _add_votes(mask[row - radius], -1, inside)


@kernel
def _add_votes(pixels: np.ndarray, sign: int, leads: np.ndarray) -> None:
    for col in range(pixels.size):
        leads[col] += sign if pixels[col] else -sign


@kernel
def _prune(lines: np.ndarray, stride: int, steps: np.ndarray, longest: int) -> None:
    # All spurs are measured before any is cut, or cutting one would make its sibling look long.
    spurs = []
    path = np.empty(longest + 1, np.int64)
    for end in range(lines.size):
        if lines[end] and steps[_code(lines, end, stride)]:
            count = _eat(lines, stride, steps, end, longest + 1, path)
            if count <= longest and _code(lines, path[count], stride) != _ISOLATED:
                spurs.append((end, count))
            for index in range(count):
                lines[path[index]] = True
    for end, count in spurs:
        _eat(lines, stride, steps, end, count, path)


@kernel
def _eat(
    lines: np.ndarray, stride: int, steps: np.ndarray, at: int, most: int, path: np.ndarray
) -> int:
    """Delete a line from its end up to a junction, note the pixels met, and count those deleted."""
    for count in range(most):
        path[count] = at
        step = steps[_code(lines, at, stride)]
        if not step:
            return count
        lines[at] = False
        at += step
    return most


@kernel(inline=True)
def _code(lines: np.ndarray, at: int, stride: int) -> int:
    code = 0
    for down in range(-1, 2):
        for right in range(-1, 2):
            code = 2 * code + lines[at + down * stride + right]
    return code
