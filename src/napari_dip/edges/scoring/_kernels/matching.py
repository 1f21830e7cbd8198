"""The exact one-to-one matcher: the most pairs, and among those the shortest in total.

Sources (one annotator's pixels) are paired with targets (detected pixels). The scores depend only
on *which* targets are taken, and that saves most of the work:

1. Ignoring lengths, match each source in turn along an augmenting path. A search that fails has
   found a Hall violator: more sources than targets within their reach. Every maximum matching
   takes all those targets, so the set is settled, and no later search enters it.
2. The remaining sources can all be matched, and have a choice. Shortest augmenting paths (Jonker
   and Volgenant) find the cheapest one. Links are sorted by length, so a search stops reading a
   source's links at the first that cannot beat the best free target so far.

Pixels are flat indices into a plane with a blank margin, and unsigned, which spares numba its test
for negative indices.
"""

import numpy as np

from napari_dip._core.intrinsics.bits import lowest_bit
from napari_dip._core.jit import kernel

_NONE = np.uint32(2**32 - 1)
_FAR = 2**62
_STEPS_PER_RADIUS = 2**24  # lengths are whole numbers, so that sums of them compare exactly


def reach(radius: float, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """List the flat offsets of the pixels within a radius, nearest first, and their lengths."""
    span = np.arange(-int(radius), int(radius) + 1)
    lengths = np.hypot(span[:, None], span).ravel()
    order = np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths <= radius)]
    offsets = (span[:, None] * stride + span).ravel()[order]
    return offsets, np.rint(lengths[order] * _STEPS_PER_RADIUS / max(radius, 1)).astype(np.int32)


def as_sources(mask: np.ndarray) -> np.ndarray:
    """List a mask's pixels out of order: matched in order, they would need long augmenting paths.

    They are shuffled only within blocks, whose rows stay in the cache.
    """
    pixels = np.flatnonzero(mask)
    place = np.arange(pixels.size)
    turn = place // 2048 * 8 + np.array([0, 4, 2, 6, 1, 5, 3, 7])[place % 8]
    return pixels[np.argsort(turn, kind="stable")]


class Targets:
    """The pixels of a mask with a blank margin as wide as the reach, ready to be paired."""

    def __init__(self, mask: np.ndarray, offsets: np.ndarray, lengths: np.ndarray) -> None:
        self.pixels = np.flatnonzero(mask)
        self._reach = offsets, lengths
        self._numbers = np.full(mask.size, _NONE)
        self._numbers[self.pixels] = np.arange(self.pixels.size, dtype=np.uint32)

    def taken_by(self, sources: np.ndarray) -> np.ndarray:
        """Say of each pixel whether the best matching with these flat indices pairs it."""
        first, linked, lengths = _link(sources, self._numbers, *self._reach)
        taken, has_choice = np.zeros(self.pixels.size, bool), np.ones(sources.size, bool)
        _settle_violators(first, linked, taken, has_choice)
        _choose_nearest(first, linked, lengths, taken, has_choice)
        return taken


@kernel
def _link(
    sources: np.ndarray, numbers: np.ndarray, offsets: np.ndarray, offset_lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List each source's targets and their distances, from ``first[source]`` on."""
    first = np.empty(sources.size + 1, np.uint64)
    linked = np.empty(sources.size * offsets.size, np.uint32)
    lengths = np.empty(linked.size, np.int32)
    count = np.uint64(0)
    for source in range(sources.size):
        first[source] = count
        pixel = sources[source]
        # A branch for each offset could not be predicted, so 64 answers are gathered as bits.
        for block in range(0, offsets.size, 64):
            steps, hits = offsets[block : block + 64], np.uint64(0)
            for bit in range(steps.size):
                is_target = numbers[np.uint64(pixel + steps[bit])] != _NONE
                hits |= np.uint64(is_target) << np.uint64(bit)
            while hits:
                step = np.uint64(block + lowest_bit(hits))
                linked[count] = numbers[np.uint64(pixel + offsets[step])]
                lengths[count] = offset_lengths[step]
                count += np.uint64(1)
                hits &= hits - np.uint64(1)
    first[sources.size] = count
    return first, linked, lengths


@kernel
def _settle_violators(
    first: np.ndarray, linked: np.ndarray, taken: np.ndarray, has_choice: np.ndarray
) -> None:
    """Mark the Hall violators' targets as taken, and their sources as having no choice."""
    source_of = np.empty(taken.size, np.uint32)
    seen_by = np.empty(taken.size, np.int64)  # the latest search to get here; _FAR in a violator
    for target in range(taken.size):
        source_of[target], seen_by[target] = _NONE, -1
    came_from = np.empty(taken.size, np.uint32)
    target_of = np.empty(has_choice.size, np.uint32)
    queue = np.empty(has_choice.size, np.uint32)
    for start in range(has_choice.size):
        queue[0], target_of[start] = start, _NONE
        done, queued, free = 0, 1, _NONE
        while done < queued and free == _NONE:
            source = queue[done]
            done += 1
            for link in range(first[source], first[source + 1]):
                target = linked[link]
                if seen_by[target] < start:
                    seen_by[target], came_from[target] = start, source
                    if source_of[target] == _NONE:
                        free = target
                        break
                    queue[queued] = source_of[target]
                    queued += 1
        if free != _NONE:
            _augment(free, came_from, source_of, target_of)
            continue
        for place in range(queued):
            has_choice[queue[place]] = False
            if place:
                target = target_of[queue[place]]
                taken[target], seen_by[target] = True, _FAR


@kernel
def _choose_nearest(
    first: np.ndarray,
    linked: np.ndarray,
    lengths: np.ndarray,
    taken: np.ndarray,
    has_choice: np.ndarray,
) -> None:
    """Match the sources that have a choice at the least total length, and mark their targets."""
    source_of = np.empty(taken.size, np.uint32)
    potential = np.empty(taken.size, np.int64)  # the dual variable: 0 while a target is free
    distance = np.empty(taken.size, np.int64)
    for target in range(taken.size):
        source_of[target], potential[target] = _NONE, 0
        distance[target] = -_FAR if taken[target] else _FAR  # no path leads into a violator
    came_from = np.empty(taken.size, np.uint32)
    reached = np.empty(taken.size, np.uint32)  # the finished targets, then the frontier
    target_of = np.empty(has_choice.size, np.uint32)
    for start in range(has_choice.size):
        if not has_choice[start]:
            continue
        source, target_of[start] = np.uint32(start), _NONE
        finished, count, so_far = 0, 0, 0
        free, free_distance = _NONE, _FAR
        while True:
            for link in range(first[source], first[source + 1]):
                if so_far + lengths[link] >= free_distance:
                    break
                target = linked[link]
                through = so_far + lengths[link] + potential[target]
                if through < min(distance[target], free_distance):
                    came_from[target] = source
                    if source_of[target] == _NONE:
                        free, free_distance = target, through
                        break
                    if distance[target] == _FAR:
                        reached[count] = target
                        count += 1
                    distance[target] = through
            nearest, least = -1, free_distance
            for place in range(finished, count):
                if distance[reached[np.uint64(place)]] < least:
                    nearest, least = place, distance[reached[np.uint64(place)]]
            if nearest < 0:
                break
            target = reached[nearest]
            reached[nearest], reached[finished] = reached[finished], target
            finished += 1
            source = source_of[target]
            link = first[source]
            while linked[link] != target:
                link += np.uint64(1)
            so_far = least - potential[target] - lengths[link]
        for place in range(count):
            target = reached[place]
            potential[target] += max(free_distance - distance[target], 0)
            distance[target] = _FAR
        taken[free] = True
        _augment(free, came_from, source_of, target_of)


@kernel(inline=True)
def _augment(
    target: np.uint32, came_from: np.ndarray, source_of: np.ndarray, target_of: np.ndarray
) -> None:
    """Walk a path back from a free target, and swap its matched and unmatched links."""
    while target != _NONE:
        source = came_from[target]
        source_of[target] = source
        target_of[source], target = target, target_of[source]
