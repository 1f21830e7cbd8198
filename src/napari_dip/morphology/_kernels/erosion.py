"""Where a footprint fits: the one kernel behind erosion, dilation and hit-or-miss.

A strip of rows is folded into eight layers, one for each bit of a byte, and laid out as one long
string that stays in the cache. Moving the picture by any offset is then just reading from another
place, with no bits to shift, and one AND of bytes does eight pixels. The footprint is cut into
horizontal lines. Going from the shortest to the longest, the string is eroded to each length by
doubling, and each line then costs one AND, however long it is.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.min_max_filters import horizontal_lines
from napari_dip._core.jit import kernel

_LAYER_BYTES = 1 << 16


def fits(
    mask: np.ndarray, cells: np.ndarray, *, background: bool = False, negate: bool = False
) -> np.ndarray:
    """Find where all the cells lie on set pixels, or with ``background`` on unset ones.

    ``cells`` has odd sides. Everything outside the picture is unset.
    """
    result = np.empty(mask.shape, bool)
    height, width = mask.shape
    lines, row_reach, col_reach = horizontal_lines(cells), len(cells) // 2, cells.shape[1] // 2
    if row_reach > height:  # all rows beyond the picture are alike, so one on each side will do
        lines[:, 0] = np.clip(lines[:, 0] - row_reach, -height, height) + height
        row_reach = height
    cost = width * (8 + len(lines)) // 128  # bits make the work far lighter than a pixel's
    pool.for_bands(
        _fit, height, cost, mask, lines, row_reach, col_reach, background, negate, result
    )
    return result


@kernel
def _fit(
    mask: np.ndarray,
    lines: np.ndarray,
    row_reach: int,
    col_reach: int,
    background: bool,
    negate: bool,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    stride = col_reach + mask.shape[1]  # each row comes after a margin of outside pixels
    strips = -((start - stop) // (8 * max(_LAYER_BYTES // stride, 4 * row_reach, 1)))
    layer_rows = -((start - stop) // (8 * strips))
    size = (layer_rows + 2 * row_reach) * stride + 2 * col_reach
    eroded, longer = np.empty(size + col_reach, np.uint8), np.zeros(size + col_reach, np.uint8)
    found = np.empty(layer_rows * stride, np.uint8)

    for top in range(start, stop, 8 * layer_rows):
        _fill(eroded, 255 * background)
        for place in range(layer_rows + 2 * row_reach):
            for layer in range(8):
                row = top + layer * layer_rows + place - row_reach
                if 0 <= row < len(mask):
                    _fold(mask[row], 1 << layer, eroded[place * stride + col_reach :])

        _fill(found, 255)
        line, length = 0, 1
        while line < len(lines):
            while length < lines[line, 2]:
                step = min(length, lines[line, 2] - length)
                _lengthen(eroded, eroded[step:], longer[:size])
                eroded, longer = longer, eroded
                length += step
            # Lines of one length go two at a time, which halves the traffic to `found`.
            twin = line + (line + 1 < len(lines) and lines[line + 1, 2] == length)
            one = lines[line, 0] * stride + lines[line, 1]
            other = lines[twin, 0] * stride + lines[twin, 1]
            _require(eroded[one:], eroded[other:], found)
            line = twin + 1

        for row in range(top, min(top + 8 * layer_rows, stop)):
            layer, place = divmod(row - top, layer_rows)
            _unfold(found[place * stride :], 1 << layer, negate, result[row])


@kernel(inline=True)
def _fill(values: np.ndarray, value: int) -> None:
    for at in range(values.size):
        values[at] = value


@kernel(inline=True)
def _fold(pixels: np.ndarray, bit: int, folded: np.ndarray) -> None:
    for col in range(pixels.size):
        folded[col] ^= np.uint8(bit) if pixels[col] else np.uint8(0)


@kernel(inline=True)
def _unfold(folded: np.ndarray, bit: int, negate: bool, pixels: np.ndarray) -> None:
    for col in range(pixels.size):
        pixels[col] = (np.uint8(folded[col] & bit) != 0) != negate


@kernel(inline=True)
def _lengthen(eroded: np.ndarray, moved: np.ndarray, longer: np.ndarray) -> None:
    for at in range(longer.size):
        longer[at] = eroded[at] & moved[at]


@kernel(inline=True)
def _require(one: np.ndarray, other: np.ndarray, found: np.ndarray) -> None:
    for at in range(found.size):
        found[at] &= one[at] & other[at]
