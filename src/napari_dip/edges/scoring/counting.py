"""One edge map against its annotators: the pixel counts that every score is made from."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from napari_dip import morphology
from napari_dip._core import limits, pool, progress
from napari_dip._core.errors import InputError
from napari_dip._core.tones import Limits
from napari_dip.edges.scoring import inputs
from napari_dip.edges.scoring._kernels import matching

MATCHED, FALSE, MISSED = 1, 2, 3


@dataclass(frozen=True, eq=False)
class Counts:
    """Pixel counts. All but ``true`` have one row for each threshold."""

    thresholds: np.ndarray
    detected: np.ndarray
    matched: np.ndarray  # detected pixels that are paired for at least one annotator
    pairs: np.ndarray  # a column for each annotator
    true: np.ndarray  # an entry for each annotator


class Comparison:
    """An edge map and its truth, checked and laid out with a margin for the kernels.

    ``notes`` say what was taken to be black on white.
    """

    def __init__(
        self,
        edge_map: Any,
        truth: Any,
        tolerance: float,
        thin: bool,
        invert: bool | None,
        rgb: bool | None = None,
        value_range: Limits | None = None,
    ) -> None:
        strengths = inputs.as_strengths(edge_map, rgb, value_range)
        annotators, truth_inverted = inputs.as_annotators(truth, strengths.shape)
        self.inverted = inputs.is_black_on_white(strengths) if invert is None else invert
        self.notes = [_MAP_NOTE] * (self.inverted and invert is None)
        self.notes += [_TRUTH_NOTE] * truth_inverted
        if self.inverted:
            # As bytes where they are such: 1 - 170/255 is not 85/255, and thresholds can tell.
            as_bytes = np.rint(strengths * 255)
            is_bytes = np.array_equal(as_bytes / 255, strengths)
            strengths = (255 - as_bytes) / 255 if is_bytes else 1 - strengths

        height, width = strengths.shape
        radius = tolerance * math.hypot(height, width)
        margin = int(radius) + 1  # one side margin serves the next row's start too
        self._padding = (margin, margin), (0, margin)
        self._inside = slice(margin, margin + height), slice(width)
        self._thin = thin
        _check_memory(int(max(map(np.count_nonzero, annotators))), radius)
        self._strengths = np.pad(strengths, self._padding, constant_values=-1)
        self._annotators = [np.pad(mask, self._padding) for mask in annotators]
        self._reach = matching.reach(radius, self._strengths.shape[1])

    def count(self, thresholds: np.ndarray) -> Counts:
        """Count at each of some rising thresholds."""
        levels = np.searchsorted(thresholds, self._strengths, "right").astype(np.uint16)
        sources = [matching.as_sources(mask) for mask in self._annotators]

        def count_from(level: int) -> list[int]:
            targets = self._targets(levels >= level)
            matched, pairs = np.zeros(targets.pixels.size, bool), []
            for annotator in sources:
                progress.checkpoint()
                taken = targets.taken_by(annotator)
                matched |= taken
                pairs.append(int(np.count_nonzero(taken)))
            return [matched.size, int(np.count_nonzero(matched)), *pairs]

        # Thresholds with no pixel between them see the same picture, as all do for a mask.
        present = (np.flatnonzero(np.bincount(levels.ravel())[1:]) + 1).tolist()
        rows = [*pool.parallel_map(count_from, present, report=True), [0] * (2 + len(sources))]
        table = np.array(rows)[np.searchsorted(present, np.arange(1, thresholds.size + 1))]
        true = np.array([annotator.size for annotator in sources])
        return Counts(thresholds, table[:, 0], table[:, 1], table[:, 2:], true)

    def outcomes(self, threshold: float) -> np.ndarray:
        """Label the pixels at one threshold as `MATCHED`, `FALSE` or `MISSED`."""
        targets = self._targets(self._strengths >= threshold)
        detected = np.zeros(self._strengths.shape, bool)
        detected.flat[targets.pixels] = True
        as_sources = matching.as_sources(detected)

        def pair(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            true = matching.Targets(mask, *self._reach)
            matched = targets.pixels[targets.taken_by(matching.as_sources(mask))]
            return matched, true.pixels[~true.taken_by(as_sources)]

        _check_memory(as_sources.size, math.sqrt(self._reach[0].size / math.pi))
        found = pool.parallel_map(pair, self._annotators, report=True)
        labels = np.zeros(detected.shape, np.int32)
        labels.flat[np.concatenate([missed for _, missed in found])] = MISSED
        labels[detected] = FALSE
        labels.flat[np.concatenate([matched for matched, _ in found])] = MATCHED
        return labels[self._inside].copy()

    def _targets(self, mask: np.ndarray) -> matching.Targets:
        mask = np.asarray(morphology.thin(mask)) if self._thin else mask
        return matching.Targets(mask, *self._reach)


_MAP_NOTE = (
    "The edge map is mostly white, so it was taken to draw its edges black on white, and inverted; "
    "set invert to True or False to settle it."
)
_TRUTH_NOTE = "The truth is mostly white, so it was taken to draw its edges black on white."


def _check_memory(sources: int, radius: float) -> None:
    links = int((sources + 8) * math.pi * (radius + 1) ** 2)
    try:
        limits.check_memory((pool.available_threads(), links), np.uint64)
    except InputError:
        raise InputError(
            f"Pairing {sources:,} edge pixels within {radius:.0f} pixels needs more memory than is "
            "free; lower the tolerance, or score a smaller copy of the picture."
        ) from None
