"""The filters' formulas: the gain at each frequency."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from napari_dip._core.arguments import Shape
from napari_dip._core.errors import InputError
from napari_dip._core.jit import kernel
from napari_dip._core.parameters import Range
from napari_dip.frequency.fourier import wrapped

FilterKind = Literal["gaussian", "ideal", "butterworth"]
Cutoff = Annotated[float, Range(0, above=True, slider=(1, 256), step=1)]
Order = Annotated[int, Range(1, 1000, slider=(1, 10))]

# Smaller gains count as zero: float32 cannot show their effect, and is slow on the tiniest numbers.
_NEGLIGIBLE = 2.0**-26
_SMALLEST_CUTOFF = 1e-100  # any smaller one gives the same gains, and its square would be 0


@dataclass(frozen=True)
class Disk:
    """A low-pass, or with ``inverted`` the high-pass that is 1 minus it."""

    kind: FilterKind
    cutoff: float
    order: int = 2
    inverted: bool = False

    @property
    def reach(self) -> float:
        """The frequency beyond which all gains are zero."""
        if self.inverted:
            return math.inf
        in_cutoffs = {
            "ideal": 1.0,
            "gaussian": math.sqrt(-2 * math.log(_NEGLIGIBLE)),
            "butterworth": _NEGLIGIBLE ** (-0.5 / self.order),
        }
        return self.cutoff * in_cutoffs[self.kind]

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        cutoff = max(self.cutoff, _SMALLEST_CUTOFF)
        gains = np.empty((rows.size, columns.size), np.float32)
        if self.kind == "ideal":
            _ideal(rows, columns, 0.0, cutoff, gains)
        elif self.kind == "gaussian":  # the one round filter that is a product of two 1-D ones
            down, across = (np.exp(-0.5 * (axis / cutoff) ** 2) for axis in (rows, columns))
            _outer(down, across, gains)
        else:
            _butterworth((rows / cutoff) ** 2, (columns / cutoff) ** 2, self.order, gains)
        return np.subtract(1, gains, out=gains) if self.inverted else gains


@dataclass(frozen=True)
class Ring:
    """A band-pass, or with ``inverted`` the band-stop that is 1 minus it."""

    kind: FilterKind
    low: float
    high: float
    order: int = 2
    inverted: bool = False

    def __post_init__(self) -> None:
        if self.low >= self.high:
            raise InputError(
                f"The band's low end ({self.low:g}) must be below its high end ({self.high:g}); "
                "lower the one or raise the other."
            )

    @property
    def reach(self) -> float:
        """The frequency beyond which all gains are zero."""
        return self.high if self.kind == "ideal" and not self.inverted else math.inf

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        gains = np.empty((rows.size, columns.size), np.float32)
        if self.kind == "ideal":
            _ideal(rows, columns, self.low, self.high, gains)
        else:
            center = max((self.low + self.high) / 2, _SMALLEST_CUTOFF)
            width = 2 * (self.high - self.low) / (self.high + self.low)
            order = 0 if self.kind == "gaussian" else self.order
            _smooth_ring((rows / center) ** 2, (columns / center) ** 2, width, order, gains)
        return np.subtract(1, gains, out=gains) if self.inverted else gains


@dataclass(frozen=True, eq=False)
class Notches:
    """A product of high-passes, one around each frequency and one around its negative."""

    hole: Disk
    frequencies: np.ndarray
    shape: Shape
    inverted: bool = False

    def __call__(self, horizontal: np.ndarray, vertical: np.ndarray) -> np.ndarray:
        height, width = self.shape
        gains = np.ones((horizontal.size, vertical.size), np.float32)
        for down, across in (*self.frequencies, *-self.frequencies):
            offsets = wrapped(horizontal - across, width)
            near = np.abs(offsets) <= self.hole.reach
            if near.any():
                gains[near] *= 1 - self.hole(offsets[near], wrapped(vertical - down, height))
        return np.subtract(1, gains, out=gains) if self.inverted else gains


@kernel
def _ideal(
    rows: np.ndarray, columns: np.ndarray, low: float, high: float, gains: np.ndarray
) -> None:
    for row in range(rows.size):
        down, out = rows[row] * rows[row], gains[row]
        for col in range(columns.size):
            distance = math.sqrt(down + columns[col] * columns[col])
            out[col] = 1.0 if (distance >= low) & (distance <= high) else 0.0


@kernel
def _outer(rows: np.ndarray, columns: np.ndarray, gains: np.ndarray) -> None:
    for row in range(rows.size):
        factor, out = rows[row], gains[row]
        for col in range(columns.size):
            out[col] = _flushed(factor * columns[col])


@kernel
def _butterworth(rows: np.ndarray, columns: np.ndarray, order: int, gains: np.ndarray) -> None:
    """Take the squares of frequencies, in units of the cutoff."""
    ratios = np.empty(columns.size)
    for row in range(rows.size):
        for col in range(columns.size):
            ratios[col] = rows[row] + columns[col]
        _roll_off(ratios, order, gains[row])


@kernel
def _smooth_ring(
    rows: np.ndarray, columns: np.ndarray, width: float, order: int, gains: np.ndarray
) -> None:
    """Take the squares of frequencies, in units of the ring's radius. Order 0 is the Gaussian."""
    ratios = np.empty(columns.size)
    for row in range(rows.size):
        for col in range(columns.size):
            squared = rows[row] + columns[col]
            ratios[col] = (squared - 1) * (squared - 1) / (squared * width * width)
        if order:
            _roll_off(ratios, order, gains[row])
        else:
            for col in range(columns.size):
                gains[row, col] = _flushed(math.exp(-ratios[col])) if ratios[col] < 20 else 0.0


@kernel
def _roll_off(ratios: np.ndarray, order: int, out: np.ndarray) -> None:
    """Give 1 / (1 + ratio^order). Squaring the whole line at once lets the loops vectorize."""
    powers = np.ones(ratios.size)
    while order:
        for col in range(ratios.size):
            powers[col] *= ratios[col] if order & 1 else 1.0
            ratios[col] *= ratios[col]
        order >>= 1
    for col in range(ratios.size):
        out[col] = _flushed(1 / (1 + powers[col]))


@kernel(inline=True)
def _flushed(gain: float) -> float:
    return gain if gain >= _NEGLIGIBLE else 0.0
