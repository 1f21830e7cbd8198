"""Which ink a pixel is, and which inks it may become."""

import numpy as np

from napari_dip._core.jit import kernel

NO_INK = 255
_NO_CORNER = 8
_TOLERANCE = 3  # in each channel: what JPEG and rounding leave of a pure color


@kernel
def find_inks(
    colors: np.ndarray, nominal: np.ndarray, inks: np.ndarray, start: int, stop: int
) -> None:
    """Give each pixel the number of the ink that it equals, or `NO_INK`."""
    keys = np.empty(inks.shape[1], np.int32)
    for row in range(start, stop):
        pixels, found = colors[row], inks[row]
        for col in range(len(keys)):
            keys[col] = pixels[col, 0] << 16 | pixels[col, 1] << 8 | pixels[col, 2]
            found[col] = NO_INK
        for ink in range(len(nominal)):
            key = np.int32(nominal[ink, 0] << 16 | nominal[ink, 1] << 8 | nominal[ink, 2])
            for col in range(len(keys)):
                found[col] = ink if keys[col] == key else found[col]


def allowed_inks(colors: np.ndarray, nominal: np.ndarray) -> np.ndarray:
    """Return the inks that each pixel may take, one bit for each.

    A pure ink color keeps its ink. Where a pixel and its neighbors are all gray, or all tints of
    one ink, it keeps to the gray inks, or to that ink and white. A blend of two inks beside a pure
    pixel of one, as on the soft edge of a letter, keeps to those two.
    """
    nominal = nominal.astype(np.int64)
    bits = 1 << np.arange(len(nominal))
    is_gray = np.ptp(nominal, axis=1) == 0
    # A tolerance around a middle gray would put a flat step in each gradient.
    tolerances = np.where(is_gray & (nominal[:, 0] % 255 > 0), 0, _TOLERANCE)
    near = (np.abs(np.arange(256)[:, None] - nominal.T[:, None]) <= tolerances) @ bits
    # Of the color cube's corners, with red as bit 0, the last is white.
    corners = (255 * (np.arange(8)[:, None, None] >> np.arange(3) & 1) == nominal).all(
        axis=2
    ) @ bits
    tints = (corners | corners[7]) * (corners > 0) * (corners[7] > 0)
    tints[0] |= bits[is_gray].sum() * (tints[0] > 0)
    allowed = np.empty(colors.shape[:2], np.uint16)
    _allow(colors, nominal, near, tints, allowed)
    return allowed


@kernel
def _allow(
    colors: np.ndarray,
    nominal: np.ndarray,
    near: np.ndarray,
    tints: np.ndarray,
    allowed: np.ndarray,
) -> None:
    height, width = allowed.shape
    every = (1 << len(nominal)) - 1
    # Three rows of marks: a bit for a pixel's pure ink, and from bit 16 on one for its `_corner`.
    marks, around = np.zeros((3, width + 2), np.int32), np.empty(width, np.int32)
    for row in range(-1, height):
        below, pixels = marks[(row + 1) % 3], colors[min(row + 1, height - 1)]
        for col in range(width):
            red, green, blue = pixels[col, 0], pixels[col, 1], pixels[col, 2]
            pure = near[0, red] & near[1, green] & near[2, blue]
            below[col + 1] = pure & -pure | 1 << 16 + _corner(red, green, blue)
        if row < 0:
            continue
        here, above = marks[row % 3], marks[(row + 2) % 3]
        for col in range(width):
            around[col] = (
                above[col + 1] | below[col + 1] | here[col] | here[col + 1] | here[col + 2]
            )
        for col in range(width):
            inks, hues = here[col + 1] & every, around[col] >> 16 & ~(1 << 7)
            if not inks and hues < 1 << _NO_CORNER and not hues & (hues - 1):
                inks = tints[_corner(colors[row, col, 0], colors[row, col, 1], colors[row, col, 2])]
            if not inks and around[col] & every and tints[0] != every:
                inks = _blend(colors[row, col], nominal, around[col])
            allowed[row, col] = inks if inks else every


@kernel(inline=True)
def _corner(red: int, green: int, blue: int) -> int:
    """Return the corner of the color cube that a color is a tint of; a gray is one of black."""
    least = min(red, green, blue)
    full = (red == 255) | (green == 255) << 1 | (blue == 255) << 2
    low = (red == least) | (green == least) << 1 | (blue == least) << 2
    return full if full | low == 7 else _NO_CORNER


@kernel
def _blend(color: np.ndarray, nominal: np.ndarray, beside: int) -> int:
    """Find two inks, one of them ``beside``, between which a color lies; or return 0."""
    for first in range(len(nominal)):
        if beside >> first & 1:
            for second in range(len(nominal)):
                along = length = distance = 0
                for channel in range(3):
                    step = nominal[second, channel] - nominal[first, channel]
                    offset = color[channel] - nominal[first, channel]
                    along += step * offset
                    length += step * step
                    distance += offset * offset
                if 0 < along < length and distance - along * along / length <= _TOLERANCE**2:
                    return 1 << first | 1 << second
    return 0
