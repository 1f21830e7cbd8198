"""The filters' formulas: the gain at each frequency."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np

from napari_dip._core.arguments import Shape
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Range
from napari_dip.frequency._kernels.gains import (
    NEGLIGIBLE,
    butterworth,
    ideal,
    separable,
    smooth_ring,
)
from napari_dip.frequency.fourier import wrapped

FilterKind = Literal["gaussian", "ideal", "butterworth"]
Cutoff = Annotated[float, Range(0, above=True, slider=(1, 256), step=1)]
Order = Annotated[int, Range(1, 1000, slider=(1, 10))]

_FAINT = 2e-5  # cutting gains off at this height changes no pixel by a thousandth of a level
_SMALLEST_CUTOFF = 1e-100  # any smaller one gives the same gains, and its square would be 0


def isotropic_units(shape: Shape) -> tuple[float, float]:
    """Return a vertical and a horizontal cycle per image, in cycles per longer side."""
    return max(shape) / shape[0], max(shape) / shape[1]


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
            "gaussian": math.sqrt(-2 * math.log(NEGLIGIBLE)),
            "butterworth": NEGLIGIBLE ** (-0.5 / self.order),
        }
        return self.cutoff * in_cutoffs[self.kind]

    def response_radius(self, highest: float) -> float:
        """Return the periods of frequency 1 after which the response to a pixel has died away.

        It never does if the spectrum, which ends at the frequency ``highest``, cuts the gains off.
        """
        if (
            self.kind == "ideal"
            or replace(self, inverted=False)(np.zeros(1), np.array([highest])) > _FAINT
        ):
            return math.inf
        if self.kind == "gaussian":
            return 5.5 / (2 * math.pi * self.cutoff)  # standard deviations
        return 16 / (2 * math.pi * self.cutoff * math.sin(math.pi / (2 * self.order)))  # e-foldings

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        cutoff = max(self.cutoff, _SMALLEST_CUTOFF)
        gains = np.empty((rows.size, columns.size), np.float32)
        if self.kind == "ideal":
            ideal(rows, columns, 0.0, cutoff, gains)
        elif self.kind == "gaussian":  # the one round filter that is a product of two 1-D ones
            down, across = (np.exp(-0.5 * (axis / cutoff) ** 2) for axis in (rows, columns))
            separable(down, across, gains)
        else:
            butterworth((rows / cutoff) ** 2, (columns / cutoff) ** 2, self.order, gains)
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

    def response_radius(self, highest: float) -> float:
        """Return infinity: a ring's response has no simple bound."""
        return math.inf

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        gains = np.empty((rows.size, columns.size), np.float32)
        if self.kind == "ideal":
            ideal(rows, columns, self.low, self.high, gains)
        else:
            center = max((self.low + self.high) / 2, _SMALLEST_CUTOFF)
            width = 2 * (self.high - self.low) / (self.high + self.low)
            order = 0 if self.kind == "gaussian" else self.order
            smooth_ring((rows / center) ** 2, (columns / center) ** 2, width, order, gains)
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
