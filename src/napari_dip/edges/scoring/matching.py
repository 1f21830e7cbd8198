"""The exact one-to-one matcher: the most pairs, and among those the shortest in total.

Seekers (one annotator's pixels) take targets (detected pixels). The scores depend only on *which*
targets are taken, and that saves most of the work:

1. Ignoring lengths, seat each seeker in turn, moving others along if need be. A search that fails
   has found a crowd: more seekers than targets within their reach. Every largest matching takes
   all those targets, so the crowd is settled, and no later search enters it.
2. The remaining seekers can all be seated, and have a choice. Shortest augmenting paths (Jonker
   and Volgenant) find the cheapest one. Links are sorted by length, so a search stops reading a
   seeker's links at the first that cannot beat the best free target so far.

Pixels are flat indices into a plane with a blank margin, and unsigned, which spares numba its test
for negative indices.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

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


def as_seekers(mask: np.ndarray) -> np.ndarray:
    """List a mask's pixels out of order: seated one after another, they would push long queues.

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

    def taken_by(self, seekers: np.ndarray) -> np.ndarray:
        """Say of each pixel whether the best matching with these flat indices pairs it."""
        first, linked, lengths = _link(seekers, self._numbers, *self._reach)
        taken, has_choice = np.zeros(self.pixels.size, bool), np.ones(seekers.size, bool)
        _settle_crowds(first, linked, taken, has_choice)
        _choose_nearest(first, linked, lengths, taken, has_choice)
        return taken


@kernel
def _link(
    seekers: np.ndarray, numbers: np.ndarray, offsets: np.ndarray, offset_lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List each seeker's targets and their distances, from ``first[seeker]`` on."""
    first = np.empty(seekers.size + 1, np.uint64)
    linked = np.empty(seekers.size * offsets.size, np.uint32)
    lengths = np.empty(linked.size, np.int32)
    count = np.uint64(0)
    for seeker in range(seekers.size):
        first[seeker] = count
        pixel = seekers[seeker]
        # A branch for each offset could not be predicted, so 64 answers are gathered as bits.
        for block in range(0, offsets.size, 64):
            steps, hits = offsets[block : block + 64], np.uint64(0)
            for bit in range(steps.size):
                is_target = numbers[np.uint64(pixel + steps[bit])] != _NONE
                hits |= np.uint64(is_target) << np.uint64(bit)
            while hits:
                step = np.uint64(block) + trailing_zeros(hits)
                linked[count] = numbers[np.uint64(pixel + offsets[step])]
                lengths[count] = offset_lengths[step]
                count += np.uint64(1)
                hits &= hits - np.uint64(1)
    first[seekers.size] = count
    return first, linked, lengths


@kernel
def _settle_crowds(
    first: np.ndarray, linked: np.ndarray, taken: np.ndarray, has_choice: np.ndarray
) -> None:
    """Mark the crowds' targets as taken, and their seekers as having no choice."""
    holder = np.empty(taken.size, np.uint32)
    seen_by = np.empty(taken.size, np.int64)  # the latest search to get here; _FAR in a crowd
    for target in range(taken.size):
        holder[target], seen_by[target] = _NONE, -1
    came_from = np.empty(taken.size, np.uint32)
    seat = np.empty(has_choice.size, np.uint32)
    queue = np.empty(has_choice.size, np.uint32)
    for start in range(has_choice.size):
        queue[0], seat[start] = start, _NONE
        done, queued, free = 0, 1, _NONE
        while done < queued and free == _NONE:
            seeker = queue[done]
            done += 1
            for link in range(first[seeker], first[seeker + 1]):
                target = linked[link]
                if seen_by[target] < start:
                    seen_by[target], came_from[target] = start, seeker
                    if holder[target] == _NONE:
                        free = target
                        break
                    queue[queued] = holder[target]
                    queued += 1
        if free != _NONE:
            _move_along(free, came_from, holder, seat)
            continue
        for place in range(queued):
            has_choice[queue[place]] = False
            if place:
                target = seat[queue[place]]
                taken[target], seen_by[target] = True, _FAR


@kernel
def _choose_nearest(
    first: np.ndarray,
    linked: np.ndarray,
    lengths: np.ndarray,
    taken: np.ndarray,
    has_choice: np.ndarray,
) -> None:
    """Seat the seekers that have a choice at the least total length, and mark their targets."""
    holder = np.empty(taken.size, np.uint32)
    price = np.empty(taken.size, np.int64)  # rises with demand, and is 0 while a target is free
    distance = np.empty(taken.size, np.int64)
    for target in range(taken.size):
        holder[target], price[target] = _NONE, 0
        distance[target] = -_FAR if taken[target] else _FAR  # no path leads into a crowd
    came_from = np.empty(taken.size, np.uint32)
    reached = np.empty(taken.size, np.uint32)  # the finished targets, then the frontier
    seat = np.empty(has_choice.size, np.uint32)
    for start in range(has_choice.size):
        if not has_choice[start]:
            continue
        seeker, seat[start] = np.uint32(start), _NONE
        finished, count, so_far = 0, 0, 0
        free, free_distance = _NONE, _FAR
        while True:
            for link in range(first[seeker], first[seeker + 1]):
                if so_far + lengths[link] >= free_distance:
                    break
                target = linked[link]
                through = so_far + lengths[link] + price[target]
                if through < min(distance[target], free_distance):
                    came_from[target] = seeker
                    if holder[target] == _NONE:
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
            seeker = holder[target]
            link = first[seeker]
            while linked[link] != target:
                link += np.uint64(1)
            so_far = least - price[target] - lengths[link]
        for place in range(count):
            target = reached[place]
            price[target] += max(free_distance - distance[target], 0)
            distance[target] = _FAR
        taken[free] = True
        _move_along(free, came_from, holder, seat)


@kernel(inline=True)
def _move_along(
    target: np.uint32, came_from: np.ndarray, holder: np.ndarray, seat: np.ndarray
) -> None:
    """Walk a path back from a free target, moving each seeker on it one seat forward."""
    while target != _NONE:
        seeker = came_from[target]
        holder[target] = seeker
        seat[seeker], target = target, seat[seeker]
