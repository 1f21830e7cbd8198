"""Signs of a sensor's packed values, whose low bits are noise."""

import math

import numpy as np

from napari_dip.raw.detect.measures import clamp
from napari_dip.raw.detect.sampling import Bytes, spread
from napari_dip.raw.detect.signs.measures import ABSENT, steps_in
from napari_dip.raw.formats.packed import Mipi
from napari_dip.raw.layout import Layout


def low_bits(source: Bytes, codec: Mipi) -> float:
    """Find a byte of noise in each group. Padded rows move it, so each run is judged alone."""
    period, runs = codec.width_step + 1, source.sample[::3].astype(np.float32)
    if runs.shape[1] < 60:
        return ABSENT
    steps = np.abs(runs[:, 2 * period :] - runs[:, : -2 * period]).reshape(len(runs), -1, period)
    ratio = np.sort(_odd_lane(steps.mean(axis=1)).max(axis=1))[len(runs) // 2]
    return clamp(30 * math.log(ratio / 1.3), ABSENT, 10)


def low_bits_last(source: Bytes, layout: Layout) -> float:
    """Check that the byte of noise ends each group, in every row."""
    assert layout.codec
    period = layout.codec.width_step + 1
    rows = source.rows(layout, spread(32, layout.height))[:, : 120 * period]
    ratio = _odd_lane(steps_in(rows, 2 * period, period))[-1] if rows.shape[1] > 4 * period else 1
    return clamp(30 * math.log(ratio / 1.3), 2 * ABSENT, 14)


def _odd_lane(rough: np.ndarray) -> np.ndarray:
    """Return how far each place in a period, the last axis, stands out as the others' low bits."""
    ranked = np.sort(rough)
    others = ranked[..., -2:-1] + 1e-3
    is_blank = (rough < 0.02 * ranked[..., 1:2]) & (rough.shape[-1] > 3)  # RGB may lack a color too
    return np.where(is_blank, 4.0, np.where((rough > 30) & (others < 55), rough / others, 1.0))
