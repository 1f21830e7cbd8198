"""The rounds of Pratt's shrinking, thinning and skeletonizing.

Each step works on whole `tiles` of bits. Whether a pixel is a candidate for deletion depends only
on the mask within two pixels of it, so a round visits just the tiles that were within two pixels
of a candidate in the round before. All others are asleep, and cost nothing.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from napari_dip._core import progress
from napari_dip._core.jit import kernel
from napari_dip.morphology import tiles
from napari_dip.morphology.bits import NO_BITS
from napari_dip.morphology.patterns import BRIDGE, CENTER, KEEP, MARK, SIMPLE
from napari_dip.morphology.tiles import ROWS, columns, load, matcher, store

Method = Literal["shrink", "thin", "skeletonize"]

_SHRINK, _THIN, _SKELETONIZE = range(3)
_KINDS = {"shrink": _SHRINK, "thin": _THIN, "skeletonize": _SKELETONIZE}
_ROUNDS_BETWEEN_CHECKPOINTS = 32

_marked_s, _marked_t, _marked_k = (matcher(MARK[kind]) for kind in "STK")
_doomed_st, _doomed_k = (matcher(CENTER & ~KEEP[kind]) for kind in "SK")
_simple, _bridged = matcher(SIMPLE), matcher(CENTER | BRIDGE)

_EVEN, _ODD = 0x5555_5555_5555_5555, 0xAAAA_AAAA_AAAA_AAAA
# One tile each for (row mod 2, column mod 2) = (0, 0), (1, 1), (0, 1) and (1, 0).
_SUBFIELDS = np.tile(np.array([[_EVEN, 0], [0, _ODD], [_ODD, 0], [0, _EVEN]], np.uint64), ROWS // 2)
_SUBFIELDS = _SUBFIELDS.ravel()
_LEFT_TWO, _RIGHT_TWO = np.uint64(3), np.uint64(3 << 62)


class Rounds:
    """One plane on its way through the rounds. ``words`` is the mask as `tiles.pack` gives it."""

    def __init__(self, mask: np.ndarray, method: Method, preserve_topology: bool) -> None:
        self.words = tiles.pack(mask)
        self.count = 0
        self._kind, self._guarded = _KINDS[method], preserve_topology

    def run(self, at_once: int = _ROUNDS_BETWEEN_CHECKPOINTS) -> Iterator[None]:
        """Do all rounds, pausing after every ``at_once`` of them and after the last."""
        words, stride = self.words.reshape(-1), self.words.shape[1]
        marks, candidates = np.zeros((2, words.size), np.uint64)
        # A tile is named by its top word's index. Those of the frame never wake.
        listed = np.ones((len(self.words), stride // ROWS), bool)
        inside = np.arange(0, words.size, ROWS).reshape(listed.shape)[1:-1, 1:-1].flatten()
        awake, spare = np.empty((2, inside.size + 1), np.int64)
        awake[:-1], awake_count = inside, inside.size
        listed[1:-1, 1:-1] = False
        state = (words, marks, candidates, stride, inside, awake, spare, listed.reshape(-1))
        while awake_count:
            progress.checkpoint()
            done, awake_count = _run(*state, awake_count, self._kind, self._guarded, at_once)
            self.count += done
            if not awake_count and self._kind == _SKELETONIZE and not self._guarded:
                _bridge(words.copy(), words, stride, inside)
            yield


@kernel
def _run(
    words: np.ndarray,
    marks: np.ndarray,
    candidates: np.ndarray,
    stride: int,
    inside: np.ndarray,
    awake: np.ndarray,
    spare: np.ndarray,
    listed: np.ndarray,
    awake_count: int,
    kind: int,
    guarded: bool,
    most_rounds: int,
) -> tuple[int, int]:
    """Return the rounds done, and how many tiles are awake: none after the last round."""
    for done in range(1, most_rounds + 1):
        busy = spare[
            : _nominate(words, marks, candidates, stride, awake[:awake_count], spare, kind)
        ]
        awake_count = _wake(candidates, stride, busy, awake, listed)
        if guarded:
            changed = _delete_simple(words, candidates, stride, busy)
        else:
            changed = _delete(words, candidates, busy)
        if not changed and guarded and kind == _SHRINK:
            busy = spare[: _nominate_all(words, candidates, inside, spare)]
            awake_count = _wake(candidates, stride, busy, awake, listed)
            changed = _delete_simple(words, candidates, stride, busy)
        if not changed:
            return done, 0
    return most_rounds, awake_count


@kernel
def _nominate(
    words: np.ndarray,
    marks: np.ndarray,
    candidates: np.ndarray,
    stride: int,
    awake: np.ndarray,
    busy: np.ndarray,
    kind: int,
) -> int:
    """Find the candidates, list the tiles that have any in ``busy``, and count those."""
    for at in awake:
        if kind == _SHRINK:
            store(marks, at, _marked_s(words, at, stride))
        elif kind == _THIN:
            store(marks, at, _marked_t(words, at, stride))
        else:
            store(marks, at, _marked_k(words, at, stride))
    count = 0
    for at in awake:
        if kind == _SKELETONIZE:
            doomed = _doomed_k(marks, at, stride)
        else:
            doomed = _doomed_st(marks, at, stride)
        store(candidates, at, doomed)
        busy[count] = at
        count += columns(doomed) != NO_BITS
    return count


@kernel
def _nominate_all(
    words: np.ndarray, candidates: np.ndarray, inside: np.ndarray, busy: np.ndarray
) -> int:
    count = 0
    for at in inside:
        store(candidates, at, load(words, at))
        busy[count] = at
        count += columns(load(words, at)) != NO_BITS
    return count


@kernel
def _wake(
    candidates: np.ndarray, stride: int, busy: np.ndarray, awake: np.ndarray, listed: np.ndarray
) -> int:
    """List each tile within two pixels of a candidate in ``awake``, once, and count them."""
    count = 0
    for at in busy:
        for down in range(-1, 2):
            if down == 0:
                near = columns(load(candidates, at))
            else:
                edge = at if down < 0 else at + ROWS - 2
                near = candidates[edge] | candidates[edge + 1]
            for right in range(-1, 2):
                reach = near if right == 0 else near & (_LEFT_TWO if right < 0 else _RIGHT_TWO)
                other = np.uint64(at + down * ROWS + right * stride)
                is_new = (reach != NO_BITS) > listed[other // np.uint64(ROWS)]
                listed[other // np.uint64(ROWS)] |= is_new
                awake[np.uint64(count)] = other
                count += is_new
    for index in range(count):
        listed[awake[index] // ROWS] = False
    return count


@kernel
def _delete(words: np.ndarray, candidates: np.ndarray, busy: np.ndarray) -> bool:
    for at in busy:
        store(words, at, load(words, at) ^ load(candidates, at))
    return busy.size > 0


@kernel
def _delete_simple(
    words: np.ndarray, candidates: np.ndarray, stride: int, busy: np.ndarray
) -> bool:
    """Delete the candidates that are simple in their turn, going twice over the subfields."""
    count, deleted = busy.size, NO_BITS
    for visit in range(8):
        subfield = load(_SUBFIELDS, visit % 4 * ROWS)
        for index in range(count):
            at = busy[index]
            gone = load(candidates, at) & subfield & _simple(words, at, stride)
            store(words, at, load(words, at) ^ gone)
            deleted |= columns(gone)
        if visit == 3:  # few tiles have candidates left for the second time round
            count = 0
            for at in busy:
                busy[count] = at
                count += columns(load(candidates, at) & load(words, at)) != NO_BITS
    return deleted != NO_BITS


@kernel
def _bridge(before: np.ndarray, words: np.ndarray, stride: int, inside: np.ndarray) -> None:
    for at in inside:
        store(words, at, _bridged(before, at, stride))
