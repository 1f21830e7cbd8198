"""Block matching and 3-D filtering (Dabov, Foi, Katkovnik and Egiazarian, 2007) on one tile.

Similar 8×8 blocks are stacked and transformed along all three axes, where the picture is a few
large coefficients and the noise many small ones. A first pass drops the small ones. A second
matches on that pilot, and shrinks each coefficient by the Wiener gain that the pilot predicts.

A block is four vectors of two rows each. Planes are in units of the noise's standard deviation.
"""

from functools import reduce

import numpy as np

from napari_dip._core._kernels.alignment import aligned
from napari_dip._core.intrinsics.simd import (
    Array,
    Value,
    Variable,
    constant,
    minimum,
    simd,
    span,
    where,
)
from napari_dip._core.jit import kernel

_SIDE = 8
_REACH = 16  # blocks are sought from −16 to 15 pixels away, on both axes
_SEARCH = 2 * _REACH
_PLACES = _SEARCH * _SEARCH
_PASS_MARGIN = _REACH + _SIDE // 2
MARGIN = 2 * _PASS_MARGIN

_GROUP = 16  # blocks in a stack
_STEP = 4  # pixels from one reference block to the next
_THRESHOLD, _WIENER_NOISE = 2.65, 0.9  # chosen on BSDS500's training pictures
_WINDOW = np.outer(*[np.kaiser(_SIDE, 2.0)] * 2).astype(np.float32)


def _dct() -> np.ndarray:
    return np.cos(np.outer(np.arange(_SIDE), np.arange(_SIDE) + 0.5) * np.pi / _SIDE)


def spline_wavelet() -> np.ndarray:
    """Return the matrix of the periodic biorthogonal 1.5 wavelet transform."""
    low = np.array([3, -3, -22, 22, 128, 128, 22, -22, -3, 3]) / 128
    smooth = np.eye(_SIDE)
    details: list[np.ndarray] = []
    while len(smooth) > 1:
        details.insert(0, smooth[::2] - smooth[1::2])
        smooth = np.tensordot(low, [np.roll(smooth, 4 - at, axis=0)[::2] for at in range(10)], 1)
    return np.vstack([smooth, *details])


def _transforms(matrix: np.ndarray) -> np.ndarray:
    """Lay out a matrix with rows of length 1, and its inverse, as `_transform` takes them."""
    matrix = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    laid_out = [
        np.hstack([np.repeat(m.T, _SIDE, axis=1), m.T, m.T])
        for m in (matrix, np.linalg.inv(matrix))
    ]
    return np.array(laid_out, np.float32)


_DCT, _WAVELET = _transforms(_dct()), _transforms(spline_wavelet())


def bm3d(noisy: np.ndarray, rows: int, cols: int) -> np.ndarray:
    """Denoise ``(C, ...)`` planes that have a `MARGIN`, matching on the first of them."""
    guide = noisy
    for margin, transforms in ((_PASS_MARGIN, _WAVELET), (MARGIN, _DCT)):
        sums, weights = np.zeros_like(noisy), np.zeros_like(noisy)
        bottom, right = (size + 2 * MARGIN - margin - _SIDE // 2 + 1 for size in (rows, cols))
        corners = margin - _SIDE // 2, bottom, right
        _filter(noisy, guide, guide is not noisy, *corners, transforms, _WINDOW, sums, weights)
        guide = np.divide(sums, weights, out=sums, where=weights > 0)
    return guide[:, MARGIN : MARGIN + rows, MARGIN : MARGIN + cols]


@kernel
def _filter(
    noisy: np.ndarray,
    guide: np.ndarray,
    is_second_pass: bool,
    first: int,
    bottom: int,
    right: int,
    transforms: np.ndarray,
    window: np.ndarray,
    sums: np.ndarray,
    weights: np.ndarray,
) -> None:
    keys, places = aligned(np.empty(_PLACES + 16, np.uint32)), np.empty((_GROUP, 2), np.int64)
    group = aligned(np.empty(64 * _GROUP + 16, np.float32))
    model = aligned(np.empty(64 * _GROUP + 16, np.float32))
    tables = aligned(np.empty(transforms.size + 16, np.float32))
    for index, value in enumerate(transforms.flat):
        tables[index] = value
    weight = np.empty(1, np.float32)
    for top in range(first, bottom, _STEP):
        for left in range(first, right, _STEP):
            _match(guide, top, left, keys, places)
            for channel in range(len(noisy)):
                _analyze(noisy, channel, places, tables, group)
                if is_second_pass:
                    _analyze(guide, channel, places, tables, model)
                    _shrink(group, model, weight)
                else:
                    _shrink(group, None, weight)
                _synthesize(group, channel, places, tables, window, weight, sums, weights)


@simd
def _match(planes: Array, top: Value, left: Value, keys: Array, places: Array) -> None:
    """List the blocks nearest to one, itself first. A key is a distance's high bits and a place."""
    for first in span(0, _SEARCH, 4):
        distances = [Variable(constant([0] * _SEARCH, np.float32)) for _ in range(4)]
        for col in span(left, left + _SIDE):
            # Each line that is loaded serves up to four rows of places.
            own = [planes[0, top + row, col].repeat(_SEARCH) for row in range(_SIDE)]
            for row in range(_SIDE + 3):
                line = planes.load(_SEARCH, 0, top - _REACH + first + row, col - _REACH)
                for down, distance in enumerate(distances):
                    if 0 <= row - down < _SIDE:
                        step = line - own[row - down]
                        distance += step * step
        for down, distance in enumerate(distances):
            start = (first + down) * _SEARCH
            place = constant(range(_SEARCH), np.uint32) + start
            keys[start] = (distance.view(np.uint32) & -_PLACES) + _PLACES + place
    itself = _REACH * _SEARCH + _REACH
    keys[itself] = constant(itself, np.uint32)
    floor = Variable(constant(0, np.uint32))  # keys below it wrap around to the top
    for index in span(0, _GROUP):
        least = reduce(minimum, [keys.load(64, at) - floor for at in range(0, _PLACES, 64)])
        floor += least.reduce(minimum)
        places[index, 0] = top - _REACH + (floor % _PLACES >> 5)
        places[index, 1] = left - _REACH + floor % _SEARCH
        floor += 1


def _transform(rows: list[Value], tables: Array, inverse: bool) -> list[Value]:
    """Multiply a block by a matrix from the left, and by its transpose from the right."""

    def combine(vectors: list[Value], part: int) -> Value:
        at = [(inverse * _SIDE + index) * 80 + 16 * part for index in range(_SIDE)]
        terms = [vector * tables.load(16, start) for vector, start in zip(vectors, at, strict=True)]
        return sum(terms[1:], terms[0])

    doubled = [row.take([*range(_SIDE)] * 2) for row in rows]
    pairs = [combine(doubled, part) for part in range(4)]
    return [
        combine([pair.take([c] * _SIDE + [_SIDE + c] * _SIDE) for c in range(_SIDE)], 4)
        for pair in pairs
    ]


def _haar(vectors: list[Value]) -> list[Value]:
    if len(vectors) == 1:
        return vectors
    pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
    return _haar([(a + b) * 0.5**0.5 for a, b in pairs]) + [(a - b) * 0.5**0.5 for a, b in pairs]


def _inverse_haar(vectors: list[Value]) -> list[Value]:
    if not (half := len(vectors) // 2):
        return vectors
    pairs = zip(_inverse_haar(vectors[:half]), vectors[half:], strict=True)
    return [value * 0.5**0.5 for a, b in pairs for value in (a + b, a - b)]


@simd
def _analyze(planes: Array, channel: Value, places: Array, tables: Array, group: Array) -> None:
    for index in span(0, _GROUP):
        top, left = places[index, 0], places[index, 1]
        rows = [planes.load(_SIDE, channel, top + row, left) for row in range(_SIDE)]
        for part, pair in enumerate(_transform(rows, tables, inverse=False)):
            group[64 * index + 16 * part] = pair


@simd
def _shrink(group: Array, model: Array | None, weight: Array) -> None:
    """Transform across the blocks, shrink, and go back. The weight is 1 / the noise left."""
    kept = Variable(constant([0] * 16, np.float32))
    for part in span(0, 64, 16):
        starts = [64 * index + part for index in range(_GROUP)]
        values = _haar([group.load(16, start) for start in starts])
        if model is None:
            gains = [(value * value > _THRESHOLD**2).astype(np.float32) for value in values]
        else:
            powers = [value * value for value in _haar([model.load(16, start) for start in starts])]
            gains = [power / (power + _WIENER_NOISE) for power in powers]
        # The mean stays whole, so that dark and light are treated alike.
        gains[0] = where(constant(range(16), np.uint32) + part < 1, 1.0, gains[0])
        kept += sum((gain * gain for gain in gains[1:]), gains[0] * gains[0])
        shrunk = _inverse_haar([value * gain for value, gain in zip(values, gains, strict=True)])
        for start, value in zip(starts, shrunk, strict=True):
            group[start] = value
    weight[0] = 1.0 / kept.reduce(Value.__add__)


@simd
def _synthesize(
    group: Array,
    channel: Value,
    places: Array,
    tables: Array,
    window: Array,
    weight: Array,
    sums: Array,
    weights: Array,
) -> None:
    shares = [window.load(_SIDE, row, 0) * weight[0] for row in range(_SIDE)]
    for index in span(0, _GROUP):
        top, left = places[index, 0], places[index, 1]
        rows = [group.load(_SIDE, 64 * index + _SIDE * row) for row in range(_SIDE)]
        pairs = _transform(rows, tables, inverse=True)
        for row, share in enumerate(shares):
            values = pairs[row // 2].take(range(row % 2 * _SIDE, (row % 2 + 1) * _SIDE))
            at = channel, top + row, left
            sums[at] = sums.load(_SIDE, *at) + values * share
            weights[at] = weights.load(_SIDE, *at) + share
