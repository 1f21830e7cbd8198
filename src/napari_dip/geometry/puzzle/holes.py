"""Finding the white, upright rectangles that were cut out of a picture.

A hole may touch white parts of the picture, so its connected region need not be a rectangle. But
it is a white rectangle that cannot grow, and unlike those inside a highlight or a white sky, most
pixels around it are not white.
"""

from typing import NamedTuple

import numpy as np

from napari_dip.geometry._kernels.rectangles import crisp_rectangles

_PURE = 254.5
_CRISP, _ALL_AROUND = 0.55, 0.9  # shares of the surrounding pixels


class Hole(NamedTuple):
    """A rectangle of pixels."""

    top: int
    left: int
    rows: int
    cols: int

    @property
    def area(self) -> tuple[slice, slice]:
        """The index of its pixels."""
        return slice(self.top, self.top + self.rows), slice(self.left, self.left + self.cols)


def find_holes(darkest: np.ndarray, white: float, min_size: int) -> list[Hole]:
    """List the holes in reading order, from the tone of each pixel's darkest channel."""
    pure, pale = darkest >= max(_PURE, white), darkest >= white
    # Pure white comes first: it tells a hole from pale surroundings. Lossy files have none.
    candidates = [
        hole
        for hole in _rectangles(pure, min_size)
        if _crispness(pale, hole) >= _CRISP or _crispness(pure, hole) >= _ALL_AROUND
    ] + _rectangles(pale, min_size)
    holes, taken = [], np.zeros(darkest.shape, bool)
    for hole in candidates:
        if not taken[hole.area].any():
            taken[hole.area] = True
            holes.append(hole)
    return sorted(holes)


def surroundings(values: np.ndarray, hole: Hole, distance: int = 1) -> list[np.ndarray | None]:
    """Return the lines above, right of, below and left of a hole; None if off the picture."""
    rows, cols = hole.area
    above, below = rows.start - distance, rows.stop - 1 + distance
    left, right = cols.start - distance, cols.stop - 1 + distance
    return [
        values[above, cols] if above >= 0 else None,
        values[rows, right] if right < values.shape[1] else None,
        values[below, cols] if below < values.shape[0] else None,
        values[rows, left] if left >= 0 else None,
    ]


def _crispness(white: np.ndarray, hole: Hole) -> float:
    return 1 - np.concatenate([s for s in surroundings(white, hole) if s is not None]).mean()


def _rectangles(white: np.ndarray, min_size: int) -> list[Hole]:
    """List the crisp rectangles, those with the most outline first."""
    sums = np.zeros((white.shape[0] + 1, white.shape[1] + 1), np.int32)
    np.cumsum(np.cumsum(white, axis=0, dtype=np.int32), axis=1, out=sums[1:, 1:])
    found = crisp_rectangles(white, sums, min(min_size, max(white.shape) + 1), _CRISP)
    return [Hole(*entry[1:]) for entry in sorted(found, reverse=True)]
