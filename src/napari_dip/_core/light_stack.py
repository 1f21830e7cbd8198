"""Sparing light work on floats the pass that finds their range and refuses NaN."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from napari_dip._core import limits
from napari_dip._core._kernels.extremes import FEWEST, extremes, no_notes
from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE, Limits, default_range

Result = TypeVar("Result")


class LightStack(Stack):
    """A stack whose kernel notes the extremes as it reads, so that the checks can come last."""

    _notes: np.ndarray | None = None  # only inside `in_one_pass`; NaN where nothing is noted

    def in_one_pass(self, compute: Callable[[], Result]) -> Result:
        """Run ``compute``, whose kernel fills `notes`, and then refuse NaN and infinity.

        On a large float32 picture it may meet them, and gets a guessed `value_range`. After a wrong
        guess, it runs again.
        """
        is_plain = self.data.dtype == np.float32 and not (self.lazy or self.has_alpha)
        if not is_plain or self.leading or self.data.size < FEWEST or self._known_extremes:
            return compute()
        finite, self.finite, self._notes = self.finite, False, np.full(1, np.nan)
        try:
            with np.errstate(invalid="ignore"):
                result = compute()
            self.extremes(self.data)
        finally:
            self.finite, self._notes, guess = finite, None, vars(self).pop("value_range", None)
        return result if guess is None or guess == self.value_range else compute()

    def notes(self, count: int) -> np.ndarray:
        """Serve as `Notes`, for a kernel that reads the whole image."""
        if self._notes is None:
            return no_notes(count)
        self._notes = np.full((count, 2), np.nan, np.float32)
        return self._notes

    @cached_property
    def value_range(self) -> Limits:
        """The values of black and white. Inside `in_one_pass`, a few rows may settle them."""
        if self._notes is not None and not self._given_range:
            guess = default_range(self.dtype, [self.data[:: len(self.data) // 8 + 1]])
            if guess in ((0, 1), BYTE_RANGE):
                return guess
        return self._given_range or self._default_range(slice(self.colors))

    def extremes(self, values: np.ndarray) -> Limits:
        """Return the least and most of some values. Inside `in_one_pass`, this makes the check."""
        if self._notes is not None and not self._known_extremes:
            noted = extremes(self._notes)
            self._known_extremes = extremes(self.data) if math.isnan(noted[0]) else noted
            if not math.isfinite(sum(self._known_extremes)):
                limits.require_finite(self.data, self.name)
        return super().extremes(values)
