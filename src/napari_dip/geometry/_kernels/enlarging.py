"""Separable resampling to more pixels: along each source row once, then down a ring of such rows.

Neighbors in the result read neighbors in the source, so a vector of values needs just one load
and one permutation for each tap.
"""

import numpy as np

from napari_dip._core._kernels.alignment import aligned
from napari_dip._core.intrinsics.prefetch import prefetch_run
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    constant,
    lanes_to_permute,
    maximum,
    minimum,
    simd,
    span,
)
from napari_dip._core.jit import kernel

_MOST_LANES = 16
WIDE = 32  # values that are summed down at once; no row of the result may be shorter
Taps = tuple[int, ...]  # its length is known at compile time


def in_vectors(starts: np.ndarray, weights: np.ndarray, channels: int) -> tuple[np.ndarray, ...]:
    """Regroup a filter into vectors of whole pixels: their starts, lanes and weights by tap."""
    count = lanes_to_permute()
    pixels = count // channels
    pixel, channel = np.divmod(np.arange(count) % (pixels * channels), channels)
    cols = np.minimum(np.arange(0, len(starts), pixels)[:, None] + pixel, len(starts) - 1)
    firsts = starts[::pixels]
    lanes = (starts[cols] - firsts[:, None]) * channels + channel
    by_tap = np.ascontiguousarray(weights.T.astype(np.float32).take(cols, axis=1).swapaxes(0, 1))
    return firsts * channels, lanes.astype(np.uint32), by_tap


@kernel
def enlarge(
    source: np.ndarray,
    channels: int,
    taps: Taps,
    across: tuple[np.ndarray, ...],
    down: tuple[np.ndarray, ...],
    bounds: tuple[float, float],
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fill rows of values, with ``across`` from `in_vectors`. Both filters have all the taps."""
    (firsts, lanes, across_weights), (starts, down_weights) = across, down
    line = np.zeros(source.shape[1] + len(taps) * channels + _MOST_LANES, np.float32)
    stride = (out.shape[1] // 16 + 2) * 16
    ring = aligned(np.zeros(len(taps) * stride + 16, np.float32))[: len(taps) * stride]
    ring = ring.reshape(len(taps), stride)
    ready = starts[start]
    for row in range(start, stop):
        while ready < min(starts[row] + len(taps), len(source)):
            values = source[ready]
            for at in range(values.size):
                line[at] = values[at]
            _along(line, channels, taps, firsts, lanes, across_weights, ring[ready % len(taps)])
            prefetch_run(values, values.size, values.size)  # the next row
            ready += 1
        _down(ring, starts[row], taps, down_weights[row], bounds, out[row])


@simd
def _along(
    line: Array,
    channels: Value,
    taps: Taps,
    firsts: Array,
    lanes: Array,
    weights: Array,
    out: Array,
) -> None:
    count = lanes_to_permute()
    step = count - constant(count, np.int64) % channels
    for vector in span(0, firsts.shape[0]):
        first, order = firsts[vector], lanes.load(count, vector, 0)
        terms = [
            line.load(count, first + tap * channels).permute(order)
            * weights.load(count, vector, tap, 0)
            for tap in range(len(taps))
        ]
        out[vector * step] = sum(terms[1:], terms[0])


@simd
def _down(
    ring: Array, start: Value, taps: Taps, weights: Array, bounds: tuple[Value, Value], out: Array
) -> None:
    lines = [((start + tap) % len(taps), weights[tap]) for tap in range(len(taps))]
    for step in span(0, out.shape[0], WIDE):
        col = minimum(step, out.shape[0] - WIDE)
        terms = [ring.load(WIDE, line, col) * weight for line, weight in lines]
        total = sum(terms[1:], terms[0] if out.dtype.kind == "f" else terms[0] + 0.5)
        out.prefetch_page_ahead(WIDE, col)
        out[col] = minimum(maximum(total, bounds[0]), bounds[1])
