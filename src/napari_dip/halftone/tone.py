"""The tones that a halftone must reproduce, and the levels that it may use."""

from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from napari_dip._core._kernels.levels import look_up
from napari_dip._core.parameters import Range
from napari_dip._core.stack import frozen
from napari_dip._core.tones import Limits, to_tones

Gamma = Annotated[float, Range(0, above=True, slider=(0.2, 4), step=0.1)]
Levels = Annotated[int, Range(2, 256, slider=(2, 16))]

DISPLAY_GAMMA = 2.2


def apply_gamma(tones: np.ndarray, gamma: float) -> np.ndarray:
    """Map x to 255 (x/255)^gamma."""
    return tones if gamma == 1 else 255 * (tones / 255) ** gamma


class ToneMap(NamedTuple):
    """From pixel values to float64 tones, gamma included. ``as_ink`` gives 255 minus the tone."""

    value_range: Limits
    gamma: float = 1.0
    as_ink: bool = False

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Return the tones as a new C-contiguous array."""
        if values.dtype == np.bool_:
            values = values.astype(np.uint8)
        if values.dtype.kind != "u" or values.itemsize > 2:
            return self.compute(np.ascontiguousarray(values))
        return look_up(values, _table(self, 256**values.itemsize))

    def compute(self, values: np.ndarray) -> np.ndarray:
        """Return the tones by the formula, with no table."""
        tones = apply_gamma(to_tones(values, self.value_range), self.gamma)
        return 255 - tones if self.as_ink else tones

    @property
    def of_bytes(self) -> np.ndarray:
        """The tone of each uint8 value."""
        return _table(self, 256)


class OutputLevels(NamedTuple):
    """The output levels: the bytes that are written, and the tones that they stand for."""

    codes: np.ndarray
    tones: np.ndarray


@lru_cache(maxsize=16)
def output_levels(levels: int, gamma: float) -> OutputLevels:
    """Space the levels evenly from 0 to 255, rounded to whole numbers."""
    codes = np.floor(255 * np.arange(levels) / (levels - 1) + 0.5)
    return OutputLevels(frozen(codes, np.uint8), frozen(apply_gamma(codes, gamma)))


def search_table(bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Prepare ascending bounds for counting how many lie below a tone, with hardly a branch.

    Returns the bounds with infinity appended, and for each whole tone a count to go up from.
    """
    counts = np.searchsorted(bounds, np.arange(256.0)).astype(np.uint8)
    counts[0] = 0  # negative tones start here too
    return np.append(bounds, np.inf), counts


@lru_cache(maxsize=16)
def _table(tone_map: ToneMap, size: int) -> np.ndarray:
    return frozen(tone_map.compute(np.arange(size)))
