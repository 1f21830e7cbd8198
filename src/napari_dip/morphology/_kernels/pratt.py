"""The rounds of Pratt's shrinking, thinning and skeletonizing, and of Guo and Hall's thinning.

Each step works on whole `bit_tiles`. Whether a pixel is a candidate for deletion depends only
on the mask within two pixels of it, so a round visits just the tiles that were within two pixels
of a candidate in the round before. All others cost nothing.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from napari_dip._core import progress
from napari_dip._core.intrinsics.bit_tiles import SIDE, columns, load, matcher, store, window
from napari_dip._core.intrinsics.bits import lowest_bit
from napari_dip._core.jit import kernel
from napari_dip.morphology._kernels import tile_packing
from napari_dip.morphology._kernels.bits import ONE
from napari_dip.morphology._kernels.pratt_tables import BRIDGE, CENTER, GUO_HALL, KEEP, MARK

Method = Literal["shrink", "thin", "skeletonize"]

_SHRINK, _THIN, _SKELETONIZE = range(3)
_KINDS = {"shrink": _SHRINK, "thin": _THIN, "skeletonize": _SKELETONIZE}
_TILES_AT_ONCE = 256

_marked_s, _marked_t, _marked_k = (matcher(MARK[kind]) for kind in "STK")
_unsaved_st, _unsaved_k = (matcher(CENTER & ~KEEP[kind]) for kind in "SK")
_north_east, _south_west = map(matcher, GUO_HALL)
_isolated = matcher(np.arange(512) == 16)
_bridged = matcher(CENTER | BRIDGE)

_EVEN, _ODD, _LEFT_TWO, _RIGHT_TWO = 0x5555, 0xAAAA, 0x0003, 0xC000
# One tile each for (row mod 2, column mod 2) = (0, 0), (1, 1), (0, 1) and (1, 0).
_SUBFIELDS = np.tile([[_EVEN, 0], [0, _ODD], [_ODD, 0], [0, _EVEN]], SIDE // 2).astype(np.uint16)
_SUBFIELDS = _SUBFIELDS.ravel()


class Rounds:
    """One plane on its way through the rounds. ``words`` is the mask, from `tile_packing`."""

    def __init__(
        self, mask: np.ndarray, method: Method, preserve_topology: bool, bridge: bool = True
    ) -> None:
        self.words = tile_packing.pack(mask)
        self.count = 0
        self._kind, self._guarded = _KINDS[method], preserve_topology
        self._bridges = bridge and method == "skeletonize" and not preserve_topology

    def isolated_count(self) -> int:
        """Count the set pixels that have no set neighbor now."""
        found = np.zeros(self.words.size, np.uint16)
        _find_isolated(self.words.reshape(-1), self.words.shape[1], found)
        return int(np.bitwise_count(found.view(np.uint64)).sum())

    def run(self) -> Iterator[None]:
        """Do all rounds, pausing after each."""
        kind, guarded = self._kind, self._guarded
        words, stride = self.words.reshape(-1), self.words.shape[1]
        # The nth tile of candidates belongs to the nth busy tile, so they are read in a stream.
        marks, candidates, gone = np.zeros((3, words.size), np.uint16)
        # A tile is named by its top word's index. Those of the frame are never active.
        grid = np.arange(0, words.size, SIDE).reshape(len(self.words), -1)
        inside = grid[1:-1, 1:-1].flatten()
        active, busy = np.tile(inside, (2, 1))
        active_count = inside.size
        flags = np.zeros((2, -(-grid.size // 8) * 8), np.uint8)
        flags[1, inside // SIDE] = 1
        # This loop stays in Python: as a kernel it would compile all of its steps a second time.
        while active_count:
            progress.checkpoint()
            due = active[:active_count]
            if guarded and kind == _THIN:
                count = _thin(words, stride, due, marks, gone, candidates, busy)
            else:
                count = _mark(words, marks, stride, due, kind, candidates, busy)
            active_count = _activate(candidates, busy[:count], stride, active, flags)
            if guarded and kind == _THIN:
                changed = count > 0
            elif guarded:
                changed = _delete_simple(words, stride, candidates, busy[:count], gone)
            else:
                changed = _delete(words, candidates, busy[:count])
            if not changed and guarded and kind == _SHRINK:
                count = _mark_all(words, inside, candidates, busy)
                active_count = _activate(candidates, busy[:count], stride, active, flags)
                changed = _delete_simple(words, stride, candidates, busy[:count], gone)
            self.count += 1
            if not changed:
                active_count = 0
                if self._bridges:
                    _bridge(words.copy(), words, stride, inside)
            yield


@kernel
def _mark(
    words: np.ndarray,
    marks: np.ndarray,
    stride: int,
    active: np.ndarray,
    kind: int,
    candidates: np.ndarray,
    busy: np.ndarray,
) -> int:
    """Find the candidates, list the tiles that have any in ``busy``, and count those."""
    for at in active:
        if kind == _SHRINK:
            store(marks, at, _marked_s(window(words, at, stride)))
        elif kind == _THIN:
            store(marks, at, _marked_t(window(words, at, stride)))
        else:
            store(marks, at, _marked_k(window(words, at, stride)))
    count = 0
    for at in active:
        if kind == _SKELETONIZE:
            unsaved = _unsaved_k(window(marks, at, stride))
        else:
            unsaved = _unsaved_st(window(marks, at, stride))
        store(candidates, count * SIDE, unsaved)
        busy[count] = at
        count += columns(unsaved) != 0
    return count


@kernel
def _thin(
    words: np.ndarray,
    stride: int,
    active: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    deleted: np.ndarray,
    busy: np.ndarray,
) -> int:
    """Do Guo and Hall's two passes, list the tiles that changed in ``busy``, and count those."""
    for index in range(active.size):
        store(first, index * SIDE, _north_east(window(words, active[index], stride)))
    _delete(words, first, active)
    for index in range(active.size):
        store(second, index * SIDE, _south_west(window(words, active[index], stride)))
    _delete(words, second, active)
    count = 0
    for index in range(active.size):
        both = load(first, index * SIDE) | load(second, index * SIDE)
        store(deleted, count * SIDE, both)
        busy[count] = active[index]
        count += columns(both) != 0
    return count


@kernel
def _find_isolated(words: np.ndarray, stride: int, found: np.ndarray) -> None:
    for at in range(stride + SIDE, words.size - stride - SIDE, SIDE):
        store(found, at, _isolated(window(words, at, stride)))


@kernel
def _mark_all(
    words: np.ndarray, inside: np.ndarray, candidates: np.ndarray, busy: np.ndarray
) -> int:
    count = 0
    for at in inside:
        store(candidates, count * SIDE, load(words, at))
        busy[count] = at
        count += columns(load(words, at)) != 0
    return count


@kernel
def _activate(
    candidates: np.ndarray, busy: np.ndarray, stride: int, active: np.ndarray, flags: np.ndarray
) -> int:
    """List the tiles within two pixels of a candidate in ``active``, and count them.

    ``flags`` has two rows of a byte for each tile: near a candidate, and inside the frame.
    """
    near_candidate = flags[0]
    for index in range(busy.size):
        top, bottom = index * SIDE, index * SIDE + SIDE - 2
        above = candidates[top] | candidates[top + 1]
        below = candidates[bottom] | candidates[bottom + 1]
        level = columns(load(candidates, top))
        for down in range(-1, 2):
            near = above if down < 0 else below if down > 0 else level
            tile = busy[index] // SIDE + down
            near_candidate[np.uint64(tile - stride // SIDE)] |= near & _LEFT_TWO != 0
            near_candidate[np.uint64(tile)] |= near != 0
            near_candidate[np.uint64(tile + stride // SIDE)] |= near & _RIGHT_TWO != 0
    count, eights = 0, flags.view(np.uint64)
    for index in range(eights.shape[1]):
        flagged = eights[0, index] & eights[1, index]
        eights[0, index] = 0
        while flagged:
            active[count] = (8 * index + lowest_bit(flagged) // 8) * SIDE
            flagged &= flagged - ONE
            count += 1
    return count


@kernel
def _delete(words: np.ndarray, pixels: np.ndarray, busy: np.ndarray) -> bool:
    """Delete a tile of set pixels from each busy tile, and say whether there were any."""
    seen = load(words, 0)  # an empty tile, from the frame
    for index in range(busy.size):
        deleted = load(pixels, index * SIDE)
        store(words, busy[index], load(words, busy[index]) ^ deleted)
        seen = seen | deleted
    return columns(seen) != 0


@kernel
def _delete_simple(
    words: np.ndarray, stride: int, candidates: np.ndarray, busy: np.ndarray, gone: np.ndarray
) -> bool:
    """Delete the candidates that are simple in their turn, going twice over the subfields."""
    changed = False
    for _ in range(2):
        # The four passes follow each other through the picture while it is in the cache. Each stays
        # far enough behind the one before that its tiles' neighbors are done.
        first_pass, done = 0, np.zeros(4, np.int64)
        while first_pass < busy.size:
            stop = first_pass = min(first_pass + _TILES_AT_ONCE, busy.size)
            for subfield in range(4):
                start, done[subfield] = done[subfield], stop
                block = busy[start:stop]
                _find_simple(words, stride, candidates[start * SIDE :], block, subfield, gone)
                changed |= _delete(words, gone, block)
                if stop < busy.size:
                    reached = busy[stop] - stride - SIDE
                    while stop and busy[stop - 1] >= reached:
                        stop -= 1
        count = 0  # few tiles have candidates left for the second time round
        for index in range(busy.size):
            left = load(candidates, index * SIDE) & load(words, busy[index])
            store(candidates, count * SIDE, left)
            busy[count] = busy[index]
            count += columns(left) != 0
        busy = busy[:count]
    return changed


@kernel
def _find_simple(
    words: np.ndarray,
    stride: int,
    candidates: np.ndarray,
    busy: np.ndarray,
    subfield: int,
    found: np.ndarray,
) -> None:
    # Deleting right away would be correct too, but make each tile wait for the one before.
    due = load(_SUBFIELDS, subfield * SIDE)
    for index in range(busy.size):
        nw, n, ne, w, center, e, sw, s, se = window(words, busy[index], stride)
        # Simple means that just one of these four holds. It is ``SIMPLE``, but with a third
        # of the gates that its circuit would have.
        a, b, c, d = ~e & (ne | n), ~n & (nw | w), ~w & (sw | s), ~s & (se | e)
        simple = center & (a ^ b ^ c ^ d) & ~(a & b | c & d)
        store(found, index * SIDE, simple & due & load(candidates, index * SIDE))


@kernel
def _bridge(before: np.ndarray, words: np.ndarray, stride: int, inside: np.ndarray) -> None:
    for at in inside:
        store(words, at, _bridged(window(before, at, stride)))
