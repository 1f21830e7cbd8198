"""Drawing one tree's training patches from pictures and their segmentations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from napari_dip import morphology
from napari_dip._core import progress
from napari_dip._core.jit import kernel
from napari_dip._core.stack import frozen
from napari_dip.edges.structured._kernels.channels import BLURS, CHANNELS, byte_channels
from napari_dip.edges.structured._kernels.features import MARGIN, PATCH, PROBES, with_margin
from napari_dip.edges.structured._kernels.filters import resize, scaled_shape

CODE_WORDS = 8  # of 64 pixel pairs each
_SCALES = (0.8, 1.25)  # the range of sizes for augmented copies
_NEAR = PATCH // 4  # a patch is positive if a boundary is within this many half-size pixels
_DISK = np.hypot(*np.ogrid[1 - _NEAR : _NEAR, 1 - _NEAR : _NEAR]) < _NEAR


@dataclass(frozen=True)
class Example:
    """A uint8 RGB picture, and its int32 segmentations as ``(annotators, H, W)``."""

    picture: np.ndarray
    segmentations: np.ndarray

    @cached_property
    def boundary_lengths(self) -> np.ndarray:
        """For each annotator, how many pairs of neighbors lie in different regions."""
        return np.array(
            [
                np.count_nonzero(one[1:] != one[:-1]) + np.count_nonzero(one[:, 1:] != one[:, :-1])
                for one in self.segmentations
            ]
        )


@dataclass(frozen=True)
class Samples:
    """Training patches. Features are not stored, but read from the channels when a split asks.

    Attributes
    ----------
    bank
        All pictures' channels, each as ``(row, blur, col, channel)``, so that one sample's probes
        share few cache lines.
    places
        For each sample, its position's index in the bank, and the length of a line there.
    labels
        Each sample's segmentation, as 16×16 bytes.
    codes
        For each sample, a bit for each of some random pixel pairs: set if a boundary parts them.
    """

    bank: np.ndarray
    places: np.ndarray
    labels: np.ndarray
    codes: np.ndarray


def probe_steps() -> np.ndarray:
    """Return, for each probe, how many lines and then bytes it lies from a position in the bank."""
    blur, channel, row, col = PROBES.T
    return np.column_stack([row * len(BLURS) + blur, col * (CHANNELS + 1) + channel])


def bytes_needed(examples: Sequence[Example], count: int) -> int:
    """Return about the most memory that one tree's samples take."""
    shapes = [scaled_shape(example.picture.shape, _SCALES[1]) for example in examples]
    count = min(count, sum(example.segmentations.size for example in examples))
    return sum(map(_bank_size, shapes)) + count * (PATCH**2 + 8 * CODE_WORDS + 64)


def draw_samples(
    examples: Sequence[Example], count: int, augment: bool, rng: np.random.Generator
) -> Samples:
    """Draw about ``count`` patches, or all there are: half near a boundary, and half away."""
    low, high = np.log(_SCALES)
    scales = np.exp(rng.uniform(low, high, len(examples)) * augment)
    shapes = [
        (max(height, PATCH), max(width, PATCH))
        for example, scale in zip(examples, scales, strict=True)
        for height, width in [scaled_shape(example.picture.shape, scale)]
    ]
    bank = np.empty(sum(map(_bank_size, shapes)), np.uint8)
    all_quotas = _quotas(examples, count)
    most = sum(quotas.sum() for quotas in all_quotas)
    places, labels = np.empty((most, 2), np.int64), np.empty((most, PATCH, PATCH), np.uint8)
    codes = np.empty((most, CODE_WORDS), np.uint64)
    pairs = np.array(
        [rng.choice(PATCH**2, 2, replace=False) for _ in range(64 * CODE_WORDS)], np.uint8
    )

    used = drawn = 0
    for index, example in enumerate(examples):
        progress.report(index, len(examples))
        example = _varied(example, shapes[index], rng) if augment else example
        planes = byte_channels(with_margin(example.picture))
        interleaved = planes.transpose(2, 0, 3, 1)  # row, blur, column, channel
        bank[used : used + planes.size].reshape(interleaved.shape)[:] = interleaved
        line = planes.shape[3] * (CHANNELS + 1)
        for segmentation, quotas in zip(example.segmentations, all_quotas[index], strict=True):
            rows, cols = _choose_positions(segmentation, quotas, rng)
            new = slice(drawn, drawn := drawn + len(rows))
            places[new, 0] = used + (rows + MARGIN // 2) * len(BLURS) * line
            places[new, 0] += (cols + MARGIN // 2) * (CHANNELS + 1)
            places[new, 1] = line
            _cut_labels(segmentation, rows, cols, pairs, labels[new], codes[new])
        used += planes.size
    return Samples(bank, places[:drawn], labels[:drawn], codes[:drawn])


def _quotas(examples: Sequence[Example], count: int) -> list[np.ndarray]:
    """Share out the positives by boundary length, and the negatives by area.

    Each picture gets ``(annotators, 2)`` counts, and weighs the same however many labeled it.
    """
    shares = [
        np.column_stack([lengths, np.full(len(lengths), e.segmentations[0].size)]) / len(lengths)
        for e in examples
        for lengths in [e.boundary_lengths]
    ]
    per_share = count / 2 / np.concatenate(shares).sum(axis=0)
    return [
        np.minimum(np.ceil(share * per_share - 1e-9), example.segmentations[0].size // 2).astype(
            np.int64
        )
        for share, example in zip(shares, examples, strict=True)
    ]


def _bank_size(shape: tuple[int, int]) -> int:
    height, width = ((side + -side % 4) // 2 + MARGIN for side in shape)
    return height * width * len(BLURS) * (CHANNELS + 1)


def _varied(example: Example, shape: tuple[int, int], rng: np.random.Generator) -> Example:
    """Resize an example, and mirror it half of the time."""
    picture = resize(example.picture, shape)
    rows, cols = (
        ((np.arange(new) + 0.5) * old / new).astype(np.intp)
        for old, new in zip(example.picture.shape, shape, strict=False)
    )
    if rng.random() < 0.5:
        picture, cols = picture[:, ::-1], cols[::-1]
    return Example(picture, frozen(example.segmentations.take(rows, axis=1).take(cols, axis=2)))


def _choose_positions(
    segmentation: np.ndarray, quotas: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return half-size coordinates: up to ``quotas`` near a boundary and away from all."""
    height, width = segmentation.shape
    here = segmentation[1:, 1:]
    rows, cols = np.nonzero((here != segmentation[1:, :-1]) | (here != segmentation[:-1, 1:]))
    boundaries = np.zeros((height // 2 + 1, width // 2 + 1), bool)
    boundaries[(rows + 1) // 2, (cols + 1) // 2] = True
    near = morphology.dilate(boundaries, _DISK)
    first = PATCH // 4  # of the positions whose patch lies inside the picture
    inside = near[first:-first, first:-first]
    kinds = (np.flatnonzero(inside), np.flatnonzero(~inside))
    chosen = [
        rng.choice(kind, min(quota, len(kind)), replace=False)
        for kind, quota in zip(kinds, quotas, strict=True)
    ]
    rows, cols = np.divmod(np.sort(np.concatenate(chosen)), inside.shape[1])
    return rows + first, cols + first


@kernel
def _cut_labels(
    segmentation: np.ndarray,
    rows: np.ndarray,
    cols: np.ndarray,
    pairs: np.ndarray,
    labels: np.ndarray,
    codes: np.ndarray,
) -> None:
    """Copy each patch with its segments numbered from 0, and code it."""
    seen = np.empty(PATCH * PATCH, np.int32)
    for sample in range(rows.size):
        top, left = 2 * rows[sample] - PATCH // 2, 2 * cols[sample] - PATCH // 2
        patch = labels[sample].reshape(-1)
        seen[0] = latest = segmentation[top, left]
        segments, number = 1, 0
        for row in range(PATCH):
            line = segmentation[top + row, left:]
            for col in range(PATCH):
                if line[col] != latest:
                    seen[segments] = latest = line[col]
                    number = 0
                    while seen[number] != latest:
                        number += 1
                    segments += number == segments
                patch[row * PATCH + col] = number
        for word in range(CODE_WORDS):
            code = np.uint64(0)
            if segments > 1:
                for pair in range(64 * word, 64 * word + 64):
                    code += code + np.uint64(patch[pairs[pair, 0]] != patch[pairs[pair, 1]])
            codes[sample, word] = code
