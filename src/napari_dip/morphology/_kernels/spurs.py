"""Pruning: each line is followed from its free end, and cut if a junction comes soon."""

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels.pratt_tables import matching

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


def without_spurs(mask: np.ndarray, length: int) -> np.ndarray:
    """Return the mask without the spurs of up to ``length`` pixels."""
    lines = np.pad(mask != 0, 1)
    stride = lines.shape[1]
    longest = min(length, int(np.count_nonzero(lines)))
    _prune(lines.reshape(-1), stride, _STEPS @ np.array([stride, 1]), longest)
    return lines[1:-1, 1:-1].copy()


@kernel
def _prune(lines: np.ndarray, stride: int, steps: np.ndarray, longest: int) -> None:
    # All spurs are measured before any is cut, or cutting one would make its sibling look long.
    spurs = []
    path = np.empty(longest + 1, np.int64)
    for end in range(lines.size):
        if lines[end] and steps[_code(lines, end, stride)]:
            count = _delete_line(lines, stride, steps, end, longest + 1, path)
            if count <= longest and _code(lines, path[count], stride) != _ISOLATED:
                spurs.append((end, count))
            for index in range(count):
                lines[path[index]] = True
    for end, count in spurs:
        _delete_line(lines, stride, steps, end, count, path)


@kernel
def _delete_line(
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
