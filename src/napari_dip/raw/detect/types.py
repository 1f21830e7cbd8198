"""Which type the values have.

Floats give themselves away by their exponent byte. Among integers, the true type is the one under
which the differences between neighbors take the fewest bits.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from napari_dip.raw._kernels.differences import distance, tally_changes
from napari_dip.raw.detect.sampling import Bytes

_RUN = 384
_NEIGHBORS = (1, 2, 3, 4)  # the pixel before, in gray, a mosaic, RGB and RGBA


class ValueType(NamedTuple):
    """A type, the byte at which its values start, and the log-odds for it.

    With ``twins``, both bytes of every 16-bit word are equal.
    """

    dtype: np.dtype
    phase: int
    score: float
    twins: bool = False


def likely_types(source: Bytes, named: np.dtype | None) -> list[ValueType]:
    """Return the best type, and any that come close. ``named`` is the one in the file's name."""
    types = _from_bytes(source)
    if named is None or named.kind != "i" or source.size < 32:
        return types
    # Values that stay in one half look the same with and without a sign, so the name decides.
    for index, found in enumerate(types):
        if found.dtype.kind == "u" and found.dtype.itemsize == named.itemsize:
            signed = np.dtype(found.dtype.str.replace("u", "i"))
            if not _crosses_middle(_wide_sample(source, signed, found.phase)):
                types[index] = found._replace(dtype=signed)
    return types


def _crosses_middle(numbers: np.ndarray) -> bool:
    """Say whether neighbors leap between the greatest and the least more often than over zero."""
    left, right = numbers[:, :-2], numbers[:, 2:]
    crosses = (left ^ right) < 0
    jumps = np.abs(left[crosses].astype(np.float64) - right[crosses]) / 2.0 ** (8 * left.itemsize)
    return bool(np.count_nonzero(jumps > 7 / 8) > np.count_nonzero(jumps < 1 / 8))


def _from_bytes(source: Bytes) -> list[ValueType]:
    if source.size < 32:
        return [ValueType(np.dtype("u1"), 0, 0.0)]
    length = min(_RUN, source.size // 8 * 8 - 8)
    runs = source.runs(source.busy_starts(48, length + 8, 8), length + 8)

    # 8 bytes on is the nearest like byte, but in RGB only 24 bytes on is the same color.
    tallies = np.zeros((2, 11), np.int64)
    for lag, tally in zip((8, 24), tallies, strict=True):
        tally_changes(runs, lag, tally)
    *changes, unequal_even, unequal_odd, wraps = min(tallies.tolist(), key=lambda t: sum(t[:8]))
    roughness = [8 * change / (len(runs) * (length - 16)) for change in changes]
    has_twins = not (unequal_even and unequal_odd)
    as_bytes = [ValueType(_with_sign(runs) if wraps > 10 else runs.dtype, 0, 0.0)]
    if as_bytes[0].dtype.kind == "u" and _is_mosaic_above_128(runs):
        as_bytes.insert(0, ValueType(np.dtype("i1"), 0, 1.5))
    if max(roughness) < min(1.25 * min(roughness), 50) and not has_twins:
        return as_bytes  # most files end here

    def readings(*codes: str) -> Iterator[tuple[np.dtype, int, np.ndarray]]:
        for dtype in map(np.dtype, codes):
            # Values start with the file, or else end with it, behind a header.
            for phase in dict.fromkeys((0, source.size % dtype.itemsize)):
                yield dtype, phase, runs[:, phase : phase + length].view(dtype)

    for dtype, phase, values in readings("<f8", ">f8", "<f4", ">f4"):
        if _are_floats(values):
            return [ValueType(dtype, phase, 0.0)]
    for _, phase, values in readings("<u2"):
        if has_twins and (values % 257 == 0).all() and values.min() < values.max():
            # Either 8 bits stretched to 16, or an 8-bit picture with doubled pixels.
            return [
                ValueType(np.dtype("u1"), 0, 0.0, True),
                ValueType(values.dtype, phase, 0.0, True),
            ]
    widest = _widest_type(roughness, np.unique(runs).size, runs[0, 3] == 255)
    if widest == 1:
        return as_bytes
    codes = ("u1", "<u2", ">u2", "<u4", ">u4", "<u8")
    tried = list(readings(*(code for code in codes if int(code[-1]) <= widest)))
    costs = np.array([_bits_per_byte(values) for _, _, values in tried])
    scores = 200 * (costs.min() - costs) / (costs.min() + 1e-3)
    scores -= [2 * (dtype.itemsize > 1) + (dtype.byteorder == ">") for dtype, _, _ in tried]
    best = [i for i in np.argsort(-scores, kind="stable")[:3] if scores[i] > scores.max() - 5]
    return [
        ValueType(_with_sign(_wide_sample(source, *tried[i][:2])), tried[i][1], scores[i])
        for i in best
    ]


def _is_mosaic_above_128(runs: np.ndarray) -> bool:
    """Say whether a sensor's black seems to lie at 128, as in a dim frame of signed bytes."""
    if np.mean((runs >= 32) & (runs < 128)) > 0.01 or np.mean(runs >= 128) < 0.7:
        return False
    near, far = (distance(runs[None], 0, lag) for lag in (1, 2))
    return bool(np.percentile(runs[runs >= 128], 2) < 156 and near > 1.1 * far)


def _are_floats(values: np.ndarray) -> bool:
    values = values.astype(values.dtype.newbyteorder("=")).ravel()
    words = values.view(f"u{values.itemsize}")
    # Zero, infinity and the usual NaN say nothing; a NaN with other bits set is no float.
    blank = np.array([0, np.inf, np.nan], values.dtype).view(words.dtype)
    words = words[~np.isin(words << 1 >> 1, blank)]
    sizes = np.abs(words.view(values.dtype))
    usual = (sizes > 1e-20) & (sizes < 1e20)
    # Probabilities and decays fade out through ever smaller numbers.
    fades = words.size >= 8 and 0.3 < usual.mean() < 0.9 and 1e-3 < sizes.max() < 1e6
    if words.size < 8 or (usual.mean() < 0.9 and not fades):
        return False
    lanes = (words[usual] << 1 >> 1).astype(f"<u{values.itemsize}").view(np.uint8)
    lanes = lanes.reshape(-1, values.itemsize) & 127
    shares = np.array([np.bincount(lane, minlength=128) for lane in lanes.T]) / len(lanes)
    exponent, others = shares[-1], shares[:-1]
    if np.minimum(exponent, others).sum(axis=1).max() > 0.5:
        return False  # bytes of one kind, as in a dull 8-bit picture
    if exponent.max() == 1 and others.max(axis=1).min() == 1:  # one value, as in a mask
        return bool(1e-3 < sizes[usual][0] < 1e6)
    # The exponent varies least, and the lowest byte is zero or noise, never an opaque alpha.
    variety = 1 / (shares**2).sum(axis=1)
    return bool(
        variety[-1] < min(24 if fades else 12, variety[-2] / 2 + 1) and others[0, 1:].max() < 0.5
    )


def _widest_type(roughness: list[float], levels: int, is_opaque: bool) -> int:
    """Return the most bytes that an integer may have here: those of one are never all alike."""
    if levels <= 8 and any(roughness[::2]) and any(roughness[1::2]) and max(roughness) < 86:
        return 1  # a halftone, whose pattern would pass for a wide type
    colors = roughness[:3]  # a fourth may be alpha
    has_alpha = is_opaque and roughness[3] == 0
    if max(colors) < 3 * min(colors) and (max(colors) < 40 or has_alpha):
        return 1
    for size in (8, 4, 2):
        halves = zip(roughness[: size // 2], roughness[size // 2 : size], strict=True)
        if any(abs(low - high) > 0.1 * (low + high) for low, high in halves):
            return size
    return 1


def _bits_per_byte(values: np.ndarray) -> float:
    """Estimate the size of the differences, coded as a bit length and then the bits."""
    size = values.itemsize
    words = values.astype(f"u{size}")
    step = max(1, int(np.gcd.reduce(words[:, ::5], axis=None)))  # as in 0/255, or 12 bits shifted
    if step > 1 and not (words % step).any():
        words //= step
    best = np.inf
    for lag in _NEIGHBORS:
        if lag < words.shape[1]:
            steps = (words[:, lag:] - words[:, :-lag]).view(f"i{size}")  # wraps, so sign is moot
            lengths = np.frexp(steps.astype(np.float32))[1].ravel()
            counts = np.bincount(lengths)
            used = counts[counts > 0]
            bits = counts @ np.arange(counts.size) - used @ np.log2(used / lengths.size)
            best = min(best, bits / lengths.size / size)
    # Of two types that differ only by a factor of 256, the one with small values is meant.
    return best * (1.1 if step % 256 == 0 else 1)


def _wide_sample(source: Bytes, dtype: np.dtype, phase: int) -> np.ndarray:
    """Take many values, since only a few may be negative."""
    length = min(source.size * 15 // 16 - phase, 1 << 13) // dtype.itemsize * dtype.itemsize
    return source.runs(source.busy_starts(128, length, dtype.itemsize, phase), length).view(dtype)


def _with_sign(values: np.ndarray) -> np.dtype:
    """Choose the signed type if neighbors cross zero gently, and seldom the middle of the range."""
    signed = np.dtype(values.dtype.str.replace("u", "i"))
    numbers, half = values.view(signed), 2 ** (8 * values.itemsize - 1)
    least, most = int(numbers.min()), int(numbers.max())
    if least >= 0:
        return values.dtype
    is_small = max(most, -least) < half / 2  # unsigned, the middle half would be empty
    if is_small and (values.itemsize > 2 or (values.itemsize == 2 and least < -1 and most > 0)):
        return signed
    if np.count_nonzero(numbers == -1) >= 2 * np.count_nonzero(numbers == -2) + 20:
        return values.dtype  # clipped at white
    # The next value may be another channel, and the twelfth may lie beyond a sharp edge.
    for lag in (1, 12):
        left, right = numbers[:, :-lag], numbers[:, lag:]
        crosses = ((left ^ right) < 0) & (left != -1) & (right != -1) & (left != 0) & (right != 0)
        jumps = np.abs(left[crosses].astype(np.float64) - right[crosses]) / float(half)
        if np.count_nonzero(jumps < 1 / 4) <= 3 * np.count_nonzero(jumps > 7 / 4) + 10:
            return values.dtype
    return signed
