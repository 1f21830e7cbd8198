"""Growing one structured tree.

A node sorts its samples' segmentations into two classes, by the sign of their codes' first
principal component, and then splits like any decision tree. Three things make that quick: codes are
bits, so the component comes from Hamming distances among a few of them; features are bytes, so a
histogram replaces sorting; and a large node chooses its split on a subsample.
"""

from dataclasses import dataclass

import numpy as np

from napari_dip._core import progress
from napari_dip._core.intrinsics.bits import count_bits
from napari_dip._core.jit import kernel
from napari_dip.edges.structured._kernels.features import FEATURES
from napari_dip.edges.structured._kernels.sampling import CODE_WORDS, Samples, probe_steps

LEAF = -1
MAX_DEPTH = 64
CANDIDATES = 43  # features tried at a node

_SPLIT_SAMPLES = 4096  # at most this many choose a split
_COMPONENT_SAMPLES = 48  # at most this many define the classes
_NODE_WORDS = 4  # a node looks at 256 of the pixel pairs
_WORK_BETWEEN_REPORTS = 200_000
_FEATURE, _THRESHOLD, _CHILD, _START, _STOP, _DEPTH = range(6)  # what is known of a node

u64 = np.uint64


@dataclass(frozen=True)
class Tree:
    """A tree in breadth-first order, in which split ``k`` has the children 2k + 1 and 2k + 2.

    Attributes
    ----------
    features
        For each node, its feature, or `LEAF`.
    thresholds
        For each split, the least value that goes to the second child.
    medoids, agreements
        For each leaf, the sample that it predicts, and how far its samples bear that out (0 to 1).
    """

    features: np.ndarray
    thresholds: np.ndarray
    medoids: np.ndarray
    agreements: np.ndarray


def grow_tree(samples: Samples, min_leaf: int, rng: np.random.Generator) -> Tree:
    """Grow a tree on a random quarter of the features, depth first."""
    count = len(samples.places)
    allowed = rng.permutation(len(FEATURES))[: len(FEATURES) // 4]
    steps = probe_steps()[FEATURES[allowed]].reshape(-1, 4)
    order = np.arange(count, dtype=np.int32)  # each node owns a stretch of this
    nodes = np.full((2 * (count // min_leaf) + 1, 6), LEAF, np.int32)
    nodes[0, _START:] = 0, count, 0
    pending = np.zeros(MAX_DEPTH + 2, np.int32)
    random = rng.integers(1 << 63, size=1, dtype=u64)
    data = (samples.bank, samples.places, samples.codes, steps)
    size = waiting = 1
    while waiting:
        size, waiting = _grow(*data, min_leaf, random, order, nodes, size, pending, waiting)
        progress.report(nodes[pending[waiting - 1], _START] if waiting else count, count)

    levels = [nodes[:1]]
    while len(children := levels[-1][levels[-1][:, _FEATURE] != LEAF, _CHILD]):
        levels.append(nodes[np.add.outer(children, (0, 1)).ravel()])
    nodes = np.concatenate(levels)
    is_leaf = nodes[:, _FEATURE] == LEAF
    stretches = np.ascontiguousarray(nodes[is_leaf, _START : _STOP + 1])
    medoids, agreements = np.zeros(len(stretches), np.int64), np.zeros(len(stretches))
    _summarize_leaves(samples.codes, order, stretches, medoids, agreements)
    features = np.where(is_leaf, LEAF, allowed[nodes[:, _FEATURE]])
    return Tree(features, nodes[~is_leaf, _THRESHOLD], medoids, agreements)


@kernel
def _random_below(state: np.ndarray, limit: int) -> int:
    """Draw from SplitMix64, whose whole state is one word that the caller owns."""
    state[0] += u64(0x9E3779B97F4A7C15)
    word = (state[0] ^ (state[0] >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> u64(27))) * u64(0x94D049BB133111EB)
    return np.int64(((word >> u64(32)) * u64(limit)) >> u64(32))  # type: ignore[return-value]


@kernel(inline=True)
def _feature(bank: np.ndarray, place: int, line: int, steps: np.ndarray, index: int) -> int:
    first = bank[u64(place + steps[index, 0] * line + steps[index, 1])]
    second = bank[u64(place + steps[index, 2] * line + steps[index, 3])]
    return np.int64(first) - np.int64(second)  # type: ignore[return-value]


@kernel
def _grow(
    bank: np.ndarray,
    places: np.ndarray,
    codes: np.ndarray,
    steps: np.ndarray,
    min_leaf: int,
    random: np.ndarray,
    order: np.ndarray,
    nodes: np.ndarray,
    size: int,
    pending: np.ndarray,
    waiting: int,
) -> tuple[int, int]:
    """Split pending nodes for a moment, and return the new ``size`` and ``waiting``."""
    chosen = np.empty(_SPLIT_SAMPLES, np.int32)
    classes = np.empty(_SPLIT_SAMPLES, np.uint8)
    candidates, tried = np.empty(CANDIDATES, np.int64), np.empty((CANDIDATES, 4), np.int64)
    values = np.empty((CANDIDATES, _SPLIT_SAMPLES + 32), np.uint16)  # rows miss each other in cache
    work = 0
    while waiting and work < _WORK_BETWEEN_REPORTS:
        waiting -= 1
        node = nodes[pending[waiting]]
        members = order[node[_START] : node[_STOP]]
        if members.size < 2 * min_leaf or node[_DEPTH] >= MAX_DEPTH:
            continue
        count = min(members.size, _SPLIT_SAMPLES)
        work += count
        for index in range(count):
            chosen[index] = members[index * members.size // count]
        if not _classify(codes, chosen[:count], random, classes):
            continue

        for candidate in range(CANDIDATES):
            candidates[candidate] = _random_below(random, len(steps))
            for part in range(4):
                tried[candidate, part] = steps[candidates[candidate], part]
        for index in range(count):
            place, line = places[chosen[index], 0], places[chosen[index], 1]
            for candidate in range(CANDIDATES):
                values[candidate, index] = 255 + _feature(bank, place, line, tried, candidate)
        best, threshold = _best_split(values, classes[:count], min(min_leaf, count // 2))
        if best < 0:
            continue

        middle = node[_START] + _partition(bank, places, tried, best, threshold - 255, members)
        if min(middle - node[_START], node[_STOP] - middle) < min_leaf:
            continue
        node[_FEATURE], node[_THRESHOLD], node[_CHILD] = candidates[best], threshold - 255, size
        nodes[size, _START], nodes[size, _STOP] = node[_START], middle
        nodes[size + 1, _START], nodes[size + 1, _STOP] = middle, node[_STOP]
        nodes[size, _DEPTH] = nodes[size + 1, _DEPTH] = node[_DEPTH] + 1
        pending[waiting], pending[waiting + 1] = size + 1, size
        size, waiting = size + 2, waiting + 2
    return size, waiting


@kernel(fastmath=True)
def _classify(
    codes: np.ndarray, chosen: np.ndarray, random: np.ndarray, classes: np.ndarray
) -> bool:
    """Set each sample's class, and say whether there are two."""
    count = chosen.size
    first_word = _random_below(random, CODE_WORDS)
    stride = 1 + 2 * _random_below(random, CODE_WORDS // 2)
    bits = np.empty((_NODE_WORDS, count), u64)
    odd_one = 0
    for index in range(count):
        for word in range(_NODE_WORDS):
            bits[word, index] = codes[chosen[index], (first_word + word * stride) % CODE_WORDS]
            if bits[word, index] != bits[word, 0]:
                odd_one = index
    if odd_one == 0:
        return False

    few = min(count, _COMPONENT_SAMPLES)
    distances = np.empty((few, count), np.float32)
    basis = np.empty(few, np.int64)
    for row in range(few):
        basis[row] = odd_one if row == few - 1 and few < count else row * count // few
        for index in range(count):
            distance = 0
            for word in range(_NODE_WORDS):
                distance += count_bits(bits[word, index] ^ bits[word, basis[row]])
            distances[row, index] = np.int32(distance)

    component = _first_component(distances, basis, random)
    projections = np.zeros(count, np.float32)
    for row in range(few):
        for index in range(count):
            projections[index] += component[row] * distances[row, index]
    mean, ones = projections.sum() / count, 0
    for index in range(count):
        classes[index] = projections[index] > mean
        ones += classes[index]
    return 0 < ones < count


@kernel(fastmath=True)
def _first_component(distances: np.ndarray, basis: np.ndarray, random: np.ndarray) -> np.ndarray:
    """Return the first principal component as weights on the basis codes, by power iteration.

    Hamming distances are squared Euclidean ones, so on weights that sum to zero they act as the
    centered codes' Gram matrix does, times −2.
    """
    few = basis.size
    among = np.empty((few, few), np.float32)
    weights, product = np.empty(few, np.float32), np.empty(few, np.float32)
    for row in range(few):
        product[row] = _random_below(random, 1 << 16)
        for col in range(few):
            among[row, col] = distances[row, basis[col]]
    for _ in range(10):
        mean, largest = np.float32(product.sum() / few), np.float32(1e-20)
        for row in range(few):
            largest = max(largest, abs(product[row] - mean))
        for row in range(few):
            weights[row], product[row] = (product[row] - mean) / largest, 0
        for row in range(few):
            for col in range(few):
                product[col] += weights[row] * among[row, col]
    return weights


@kernel
def _best_split(values: np.ndarray, classes: np.ndarray, min_leaf: int) -> tuple[int, int]:
    """Return the row of ``values`` and the threshold with the least Gini impurity, or −1."""
    count, ones = classes.size, np.int64(classes.sum())
    histogram = np.zeros(512, np.int32)  # samples in the low half of a bin, ones in the high half
    occupied = np.empty(512, np.int64)
    best, threshold, best_gain = -1, 0, 1e-10
    for candidate in range(len(values)):
        row, low, high = values[candidate], 511, 0
        for index in range(count):
            histogram[row[index]] += 1 + (np.int32(classes[index]) << 16)
            low, high = min(low, row[index]), max(high, row[index])
        bins = 0
        for value in range(low, high + 1):
            occupied[u64(bins)] = value
            bins += histogram[u64(value)] != 0
        below = 0
        for index in range(bins):
            below += histogram[u64(occupied[index])]
            histogram[u64(occupied[index])] = 0
            left, right = below & 0xFFFF, count - (below & 0xFFFF)
            # The fall in impurity is proportional to surplus² / (left · right).
            surplus = float((below >> 16) * count - ones * left)
            if surplus * surplus > best_gain * (left * right) and min(left, right) >= min_leaf:
                best, best_gain = candidate, surplus * surplus / (left * right)
                threshold = (occupied[index] + occupied[index + 1] + 1) // 2
    return best, threshold


@kernel
def _partition(
    bank: np.ndarray,
    places: np.ndarray,
    steps: np.ndarray,
    feature: int,
    threshold: int,
    members: np.ndarray,
) -> int:
    """Move the members below the threshold to the front, keeping their order, and count them."""
    goes_left = np.empty(members.size, np.bool_)
    for index in range(members.size):
        place, line = places[members[index], 0], places[members[index], 1]
        goes_left[index] = _feature(bank, place, line, steps, feature) < threshold
    others = np.empty(members.size, np.int32)
    left = 0
    for index in range(members.size):
        members[left] = others[index - left] = members[index]
        left += goes_left[index]
    for index in range(members.size - left):
        members[left + index] = others[index]
    return left


@kernel
def _summarize_leaves(
    codes: np.ndarray,
    order: np.ndarray,
    stretches: np.ndarray,
    medoids: np.ndarray,
    agreements: np.ndarray,
) -> None:
    """Find each leaf's medoid among its samples that have a boundary, and its agreement.

    That is the share of all the leaf's samples that part a pixel pair, averaged over the pairs
    that the medoid parts.
    """
    for leaf in range(len(stretches)):
        members = order[stretches[leaf, 0] : stretches[leaf, 1]]
        count = min(members.size, 256)
        parted, edged = np.empty((count, CODE_WORDS), u64), np.empty(count, np.int64)
        found = 0
        for index in range(count):
            edged[found], any_bit = members[index * members.size // count], u64(0)
            for word in range(CODE_WORDS):
                parted[found, word] = codes[edged[found], word]
                any_bit |= parted[found, word]
            found += any_bit != 0
        least = 1 << 30
        for one in range(found):
            distance = shared = own = 0
            for word in range(CODE_WORDS):
                own += count_bits(parted[one, word])
                for other in range(found):
                    distance += count_bits(parted[one, word] ^ parted[other, word])
                    shared += count_bits(parted[one, word] & parted[other, word])
            if distance < least:
                least, medoids[leaf], agreements[leaf] = distance, edged[one], shared / own / count
