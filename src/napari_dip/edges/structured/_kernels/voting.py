"""Running the trees at every position, and adding up the boundaries that their leaves predict."""

from typing import NamedTuple

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.jit import kernel
from napari_dip.edges.structured._kernels.channels import byte_channels
from napari_dip.edges.structured._kernels.features import FEATURES, MARGIN, PATCH, PROBES
from napari_dip.edges.structured._kernels.patches import MAX_SEGMENTS, PACKED_BYTES

AREA = PATCH * PATCH
MAX_NODES = 1 << 26
_ROWS_AT_ONCE = 16  # of positions; their channels stay in cache while a tree is walked

u16, u64 = np.uint16, np.uint64
# All ones for the pixels of a patch that have a neighbor on that side.
_HAS_ABOVE = np.where(np.arange(AREA) % PATCH > 0, 0xFFFF, 0).astype(u16)
_HAS_BELOW = _HAS_ABOVE[::-1].copy()


class Tables(NamedTuple):
    """A checked forest, laid out for the kernels.

    A node is one word. A split has, from the top, its first child (28 bits), its threshold plus
    256 (10 bits) and its two probes (13 bits each). A leaf has its patch, its weight, and zeros.
    """

    roots: np.ndarray
    nodes: np.ndarray
    patches: np.ndarray


def split_words(children: np.ndarray, thresholds: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Encode splits for `Tables`."""
    probes = (FEATURES[:, 0] << 13 | FEATURES[:, 1])[features]
    return children.astype(np.int64) << 36 | (thresholds.astype(np.int64) + 256) << 26 | probes


def leaf_words(patches: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Encode leaves for `Tables`."""
    return patches.astype(np.int64) << 36 | weights.astype(np.int64) << 26


def count_votes(
    padded: np.ndarray, rows: range, cols: range, tables: Tables, trees: int, sharpen: int
) -> np.ndarray:
    """Add up the weighted votes of the half-size positions ``rows`` × ``cols`` of an RGB picture.

    The positions lie at least `MARGIN` inside it. The result starts at the first one's patch.
    """
    for span, side in zip((rows, cols), padded.shape, strict=False):
        assert MARGIN <= 2 * span.start < 2 * span.stop <= side - MARGIN
    planes = byte_channels(padded)
    offsets = PROBES @ np.array(planes.strides)
    colors = _smooth_colors(padded)
    width = 2 * len(cols) + PATCH - 2

    def vote(band: range) -> np.ndarray:
        progress.checkpoint()
        leaves = np.empty((len(band), len(cols), trees), np.int64)
        _find_leaves(planes, offsets, tables.roots, tables.nodes, band.start, cols.start, leaves)
        votes = np.zeros((2 * len(band) + PATCH - 2, width), np.int32)
        _vote(leaves, tables.patches, colors, band.start, cols.start, sharpen, votes)
        return votes

    bands = [rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE)]
    total = np.zeros((2 * len(rows) + PATCH - 2, width), np.int32)
    for band, votes in zip(bands, pool.parallel_map(vote, bands), strict=True):
        total[2 * (band.start - rows.start) :][: len(votes)] += votes
    return total


def _smooth_colors(picture: np.ndarray) -> np.ndarray:
    """Split into planes, smoothed by [1, 2, 1]. The outermost pixels, never read, are left out."""
    colors = np.moveaxis(picture, 2, 0).copy()
    sums = colors[:, :-2] + u16(2) * colors[:, 1:-1] + colors[:, 2:]
    colors[:, 1:-1, 1:-1] = (sums[..., :-2] + 2 * sums[..., 1:-1] + sums[..., 2:] + 8) >> 4
    return colors


@kernel
def _find_leaves(
    planes: np.ndarray,
    offsets: np.ndarray,
    roots: np.ndarray,
    nodes: np.ndarray,
    top: int,
    left: int,
    leaves: np.ndarray,
) -> None:
    """Walk each tree for all positions at once, a level at a time.

    One walk would wait for memory at every node. Side by side and free of branches, the walks'
    loads overlap. The four positions of each 2×2 block take turns through the trees.
    """
    height, width, trees = leaves.shape
    values, found = planes.reshape(-1), leaves.reshape(-1)
    walks = np.empty(height * width, np.int64)  # the index in `values`, and the one in `found`
    reached = np.empty(height * width, np.int64)
    for turn in range(4 * trees):
        phase, slot = divmod(turn, trees)
        root, walking = nodes[roots[turn % roots.size]], 0
        for row in range((top + phase // 2) % 2, height, 2):
            for col in range((top + row + left + phase) % 2, width, 2):
                place = (top + row) * planes.shape[3] + left + col
                walks[walking] = place << 32 | (row * width + col) * trees + slot
                reached[walking] = root
                walking += 1
        while walking:
            kept = 0
            for index in range(walking):
                walk, node = walks[index], reached[index]
                found[u64(walk & 0xFFFFFFFF)] = node
                walks[u64(kept)], reached[u64(kept)] = walk, node
                kept += node & 0x3FFFFFF != 0
            walking = kept
            for index in range(walking):
                place, node = walks[index] >> 32, reached[index]
                first = np.int64(values[u64(place + offsets[u64(node >> 13 & 0x1FFF)])])
                second = np.int64(values[u64(place + offsets[u64(node & 0x1FFF)])])
                goes_right = first - second + 256 >= (node >> 26 & 0x3FF)
                reached[index] = (node >> 36) + goes_right
            for index in range(walking):  # the shorter this loop, the more cache misses overlap
                reached[index] = nodes[u64(reached[index])]


@kernel
def _vote(
    leaves: np.ndarray,
    patches: np.ndarray,
    colors: np.ndarray,
    top: int,
    left: int,
    sharpen: int,
    votes: np.ndarray,
) -> None:
    """Fit each leaf's segmentation to the colors under it, and add its boundaries to the votes.

    A pixel's label is one bit, so the labels around it are an OR. Every step is then a loop over
    the 256 pixels without a branch, which runs 16 pixels at a time.
    """
    height, width, trees = leaves.shape
    length = PATCH * votes.shape[1]
    strip, sums = np.empty((3, length), u16), np.empty(length, u16)
    labels = np.zeros(AREA + 2 * PATCH, u16)  # with an empty column on either side
    around, nearest = np.empty(AREA, u16), np.empty(AREA, u16)
    costs = np.empty(MAX_SEGMENTS * AREA, u16)
    packed = np.empty((width * trees, PACKED_BYTES // 8), u64)
    words, packed_bytes = patches.view(u64), packed.view(np.uint8)
    for row in range(height):
        _cut_strip(colors, 2 * (top + row) - PATCH // 2, 2 * left - PATCH // 2, strip)
        for index in range(length):
            sums[index] = 0
        row_leaves = leaves[row].reshape(-1)
        for index, leaf in enumerate(row_leaves):  # fetched together, their cache misses overlap
            for word in range(PACKED_BYTES // 8):
                packed[index, word] = words[u64(leaf >> 36), word]
        for index, leaf in enumerate(row_leaves):
            weight, start = u16(leaf >> 26 & 0x3FF), u64(index // trees * 2 * PATCH)
            if weight == 0:
                continue
            segments = _unpack(packed_bytes, index, labels)
            _look_around(labels, around)
            for segment in range(segments if sharpen else 0):
                _color_costs(strip, start, labels, segment, costs)
            for _ in range(sharpen):
                _take_nearest(around, costs, segments, nearest, labels)
                _look_around(labels, around)
            for pixel in range(AREA):
                sums[start + u64(pixel)] += weight * (around[pixel] != labels[PATCH + pixel])
        for down in range(PATCH):
            line = votes[2 * row + down]
            for col in range(line.size):
                line[col] += sums[u64(col * PATCH + down)]


@kernel
def _cut_strip(colors: np.ndarray, top: int, left: int, strip: np.ndarray) -> None:
    """Copy 16 rows column by column, so that any patch in them is 256 values in a row."""
    for color in range(3):
        out = strip[color]
        for col in range(out.size // PATCH):
            for down in range(PATCH):
                out[u64(col * PATCH + down)] = colors[color, u64(top + down), u64(left + col)]


@kernel(inline=True)
def _unpack(packed: np.ndarray, index: int, labels: np.ndarray) -> int:
    """Set each pixel's label bit, and return the number of segments."""
    present = u16(0)
    for quarter in range(4):
        for pixel in range(PACKED_BYTES):
            number = u16(packed[u64(index), pixel] >> 2 * quarter & 3)
            bit = u16(u16(1 + (number & 1)) * u16(4 if number & 2 else 1))
            labels[PATCH + quarter * PACKED_BYTES + pixel] = bit
            present = u16(present | bit)
    return 4 if present >= 8 else 3 if present >= 4 else 2


@kernel(inline=True)
def _look_around(labels: np.ndarray, around: np.ndarray) -> None:
    for pixel in range(AREA):
        above = labels[PATCH + pixel - 1] & _HAS_ABOVE[pixel]
        below = labels[PATCH + pixel + 1] & _HAS_BELOW[pixel]
        level = labels[pixel] | labels[PATCH + pixel] | labels[2 * PATCH + pixel]
        around[pixel] = above | below | level


@kernel(inline=True)
def _color_costs(
    strip: np.ndarray, start: np.uint64, labels: np.ndarray, segment: int, costs: np.ndarray
) -> None:
    """Find a quarter of each pixel's squared distance from the segment's mean color."""
    bit = u16(1 << segment)
    count = red = green = blue = u16(0)  # 256 bytes cannot overflow 16 bits
    for pixel in range(AREA):
        at = start + u64(pixel)
        inside = u16(0xFFFF if labels[PATCH + pixel] == bit else 0)
        count = u16(count + (inside & 1))
        red = u16(red + (inside & strip[0, at]))
        green = u16(green + (inside & strip[1, at]))
        blue = u16(blue + (inside & strip[2, at]))
    share = 1 / max(float(count), 1.0)
    red, green, blue = u16(red * share + 0.5), u16(green * share + 0.5), u16(blue * share + 0.5)
    for pixel in range(AREA):
        at = start + u64(pixel)
        cost = _quarter_square(strip[0, at], red) + _quarter_square(strip[1, at], green)
        costs[u64(segment * AREA + pixel)] = cost + _quarter_square(strip[2, at], blue)


@kernel(inline=True)
def _quarter_square(value: np.uint16, mean: np.uint16) -> np.uint16:
    difference = u16(value - mean)  # wraps, and the square is right all the same
    return u16(u16(difference * difference) >> 2)


@kernel(inline=True)
def _take_nearest(
    around: np.ndarray, costs: np.ndarray, segments: int, nearest: np.ndarray, labels: np.ndarray
) -> None:
    """Give each pixel the label, among its own and its neighbors', whose color is nearest."""
    for pixel in range(AREA):
        nearest[pixel] = costs[pixel] | u16(0 if around[pixel] & 1 else 0xFFFF)
        labels[PATCH + pixel] = 1
    for segment in range(1, segments):
        bit = u16(1 << segment)
        for pixel in range(AREA):
            barred = u16(0 if u16(around[pixel] & bit) else 0xFFFF)
            cost = u16(costs[u64(segment * AREA + pixel)] | barred)
            taken = u16(bit if cost < nearest[pixel] else 0)
            labels[PATCH + pixel] = max(labels[PATCH + pixel], taken)
            nearest[pixel] = min(cost, nearest[pixel])
