"""Watershed by priority flooding, and the h-maxima that seed it.

The flood level only rises, so waiting pixels need no full priority queue. They are filed in buckets
by height, and only the current bucket is kept in a heap. Pixels of one height flood in the order in
which they were reached, which splits a plateau down its middle.

The flood's front is spread over the whole picture, so cache misses dominate, and pixels are
prefetched. A mask's regions are independent, so they flood a few at a time, and stay in the cache.
A pixel whose steepest descent ends in a marker is sure to get that marker's number, and needs no
flooding at all. That shortcut loses the order of ties, so it is for reliefs with hardly any.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core._kernels.extremes import extremes
from napari_dip._core.intrinsics.prefetch import prefetch
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip.morphology._kernels.runs import connected_runs, root

_PART = 1 << 18  # pixels of a mask that are flooded together, unless one region has more
_AHEAD = 16  # pixels


def flood(relief: np.ndarray, markers: np.ndarray, mask: np.ndarray | None) -> np.ndarray:
    """Grow int32 markers, none negative, over a float plane, through the sides of pixels."""
    labels = np.full(np.add(relief.shape, 2), -1, np.int32)
    inside = labels[1:-1, 1:-1]
    np.copyto(inside, markers, where=True if mask is None else mask)
    low, high = extremes(relief)
    heights, stride = np.pad(relief, 1).ravel(), relief.shape[1] + 2
    rows = relief[:: max(len(relief) // 64, 1)]
    if 100 * np.count_nonzero(rows[:, 1:] == rows[:, :-1]) < rows.size:
        _descend(heights, labels.ravel(), stride)

    def on_part(part: tuple[np.ndarray, int]) -> None:
        front, area = part
        buckets = min(area // 2 + 1, 1 << 20)
        scale = (buckets - 1) / max(high - low, 1e-300)
        _flood(heights, labels.ravel(), stride, front, area, low, scale, buckets)

    front = _front(labels.ravel(), stride)
    parts = [(front, relief.size)] if mask is None or mask.size <= _PART else _parts(front, mask)
    pool.parallel_map(on_part, parts)
    return np.maximum(inside, 0)


def _parts(front: np.ndarray, mask: np.ndarray) -> list[tuple[np.ndarray, int]]:
    """Group the mask's regions, and return each group's front and area, the largest first."""
    runs = connected_runs(frozen(mask).view(np.uint8), 4)
    areas = runs.areas()
    groups = np.cumsum(areas) // _PART
    rows = np.repeat(np.arange(len(mask)), np.diff(runs.first))
    ends = (rows + 1) * (mask.shape[1] + 2) + runs.spans[:, 1] + 1  # in the padded plane
    of_front = groups[runs.regions[np.searchsorted(ends, front, "right")]]
    order = np.argsort(of_front, kind="stable")
    fronts = np.split(front[order], np.cumsum(np.bincount(of_front))[:-1])
    parts = zip(fronts, np.bincount(groups, areas).astype(int).tolist(), strict=False)
    return sorted((part for part in parts if part[0].size), key=lambda part: -part[1])


def h_maxima(relief: np.ndarray, mask: np.ndarray, depth: float) -> np.ndarray:
    """Number the mask's local maxima that lie over ``depth`` above any saddle to a higher one."""
    heights, inside = np.pad(relief.astype(np.float32), 1), np.pad(mask, 1)
    pixels = np.flatnonzero(inside)
    # Floats that are not negative sort as their bits do. The index settles ties.
    drops = relief.max().astype(np.float32) - heights.ravel()[pixels]
    order = np.sort(drops.view(np.int32).astype(np.int64) << 32 | pixels) & 0xFFFFFFFF
    found = np.zeros(heights.shape, np.int32)
    _mark_h_maxima(heights.ravel(), order, heights.shape[1], depth, found.ravel())
    peaks = np.flatnonzero(found)
    found.flat[peaks] = np.arange(1, peaks.size + 1)
    return found[1:-1, 1:-1]


@kernel
def _descend(relief: np.ndarray, labels: np.ndarray, stride: int) -> None:
    path, is_seen = np.empty(labels.size, np.uint32), np.zeros(labels.size, np.bool_)
    for start in range(labels.size):
        at, length = np.uint32(start), 0
        while not (labels[at] or is_seen[at]):
            path[np.uint32(length)], is_seen[at], length = at, True, length + 1
            lowest, least = at, relief[at]
            for step in (-stride, -1, 1, stride):
                near = np.uint32(at + step)
                is_lower = (relief[near] < least) & (labels[near] >= 0)
                lowest, least = near if is_lower else lowest, relief[near] if is_lower else least
            at = lowest
        for index in range(length):
            labels[path[index]] = labels[at]


@kernel
def _front(labels: np.ndarray, stride: int) -> np.ndarray:
    """List the labeled pixels that have an unlabeled neighbor."""
    found, count = np.empty(labels.size, np.uint32), 0
    for at in range(stride, labels.size - stride):
        if labels[at] > 0 and not (
            labels[at - stride] and labels[at - 1] and labels[at + 1] and labels[at + stride]
        ):
            found[count] = at
            count += 1
    return found[:count].copy()


@kernel
def _flood(
    relief: np.ndarray,
    labels: np.ndarray,
    stride: int,
    front: np.ndarray,
    area: int,
    low: float,
    scale: float,
    buckets: int,
) -> None:
    """Flood from a front that reaches at most ``area`` pixels, itself included."""
    # Waiting pixels are numbered as they arrive. Each bucket is a linked list, the newest first.
    pixels, older = np.empty(area, np.uint32), np.empty(area, np.int32)
    heights = np.empty(area, relief.dtype)
    youngest = np.full(buckets, -1, np.int32)
    heap, level = np.empty(area + 1, np.uint32), np.empty(area, np.uint32)
    age = 0
    for at in front:
        bucket = int((relief[at] - low) * scale)
        pixels[age], heights[age], older[age] = at, relief[at], youngest[bucket]
        youngest[bucket] = age
        age += 1
    for current in range(buckets):
        waiting = youngest[min(current + 2, buckets - 1)]
        for _ in range(_AHEAD):
            if waiting < 0:
                break
            _fetch_around(relief, labels, stride, pixels[waiting])
            waiting = older[waiting]
        count, waiting, is_flat = 0, youngest[current], True
        while waiting >= 0:
            level[count], later = waiting, waiting - 16 * _AHEAD  # a long list has close numbers
            prefetch(older, later)
            prefetch(heights, later)
            prefetch(pixels, later)
            is_flat &= heights[level[count]] == heights[level[0]]
            count, waiting = count + 1, older[level[count]]
        for index in range(count):
            heap[index] = level[count - 1 - index]
            if not is_flat:
                _sift_up(heap, heights, index, heap[index])
        while count:
            water, size = heights[heap[0]], 0
            if is_flat:
                for index in range(count):
                    level[index] = pixels[heap[index]]
                size, count, is_flat = count, 0, False
            while count and heights[heap[0]] == water:
                level[size] = pixels[heap[0]]
                size, count = size + 1, count - 1
                _pop(heap, heights, count)
            done = 0
            while done < size:
                at, done = level[done], done + 1
                if done + _AHEAD < size:
                    _fetch_around(relief, labels, stride, level[done + _AHEAD])
                for step in (-stride, -1, 1, stride):
                    near = np.uint32(at + step)
                    if labels[near]:
                        continue
                    labels[near], height = labels[at], relief[near]
                    if height <= water:
                        level[size] = near
                        size += 1
                        continue
                    pixels[age], heights[age] = near, height
                    bucket = int((height - low) * scale)
                    if bucket == current:
                        _sift_up(heap, heights, count, np.uint32(age))
                        count += 1
                    else:
                        older[age], youngest[bucket] = youngest[bucket], age
                    age += 1


@kernel(inline=True)
def _fetch_around(relief: np.ndarray, labels: np.ndarray, stride: int, at: int) -> None:
    for step in (-stride, 0, stride):
        prefetch(labels, at + step)
        prefetch(relief, at + step)


@kernel(inline=True)
def _is_before(heights: np.ndarray, one: np.uint32, other: np.uint32) -> bool:
    return (heights[one] < heights[other]) | ((heights[one] == heights[other]) & (one < other))


@kernel(inline=True)
def _sift_up(heap: np.ndarray, heights: np.ndarray, at: int, item: np.uint32) -> None:
    while at and _is_before(heights, item, heap[np.uint32((at - 1) >> 1)]):
        heap[np.uint32(at)] = heap[np.uint32((at - 1) >> 1)]
        at = (at - 1) >> 1
    heap[np.uint32(at)] = item


@kernel(inline=True)
def _pop(heap: np.ndarray, heights: np.ndarray, count: int) -> None:
    """Drop the first of ``count + 1`` items."""
    at, child = 0, 1
    while child < count:
        child += _is_before(heights, heap[np.uint32(child + 1)], heap[np.uint32(child)]) & (
            child + 1 < count
        )
        heap[np.uint32(at)] = heap[np.uint32(child)]
        at, child = child, 2 * child + 1
    _sift_up(heap, heights, at, heap[count])


@kernel
def _mark_h_maxima(
    heights: np.ndarray, order: np.ndarray, stride: int, depth: float, found: np.ndarray
) -> None:
    # From the top down, union-find joins each pixel to a tree whose root is its highest maximum.
    parents = np.full(heights.size, -1, np.int32)
    for at in order:
        parents[at], found[at], own = at, 1, at
        for step in (-stride - 1, -stride, 1 - stride, -1, 1, stride - 1, stride, stride + 1):
            if parents[at + step] < 0:
                continue
            other = root(parents, at + step)
            if other == own:
                continue
            if heights[other] >= heights[own]:
                own, other = other, own
            parents[other] = own
            found[other] = heights[other] - heights[at] > depth
