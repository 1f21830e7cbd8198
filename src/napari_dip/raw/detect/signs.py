"""The signs of each pixel format, as log-odds against plain values.

A sign ``in_bytes`` needs no geometry, so it runs first and rules most formats out. A sign
``in_picture`` then weighs each layout that the rows and the size allow.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from napari_dip.raw._kernels.coding import code_length
from napari_dip.raw._kernels.differences import correlation, lane_steps
from napari_dip.raw.detect.measures import clamp, divisors
from napari_dip.raw.detect.sampling import START, Bytes, spread
from napari_dip.raw.formats.base import PixelFormat
from napari_dip.raw.formats.packed import BitFields, ByteFields, Mipi, Pages, SubByte
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Layout

ABSENT = -14.0
SMALL = 1 << 14  # the bytes that are compressed to compare layouts


def _steps(runs: np.ndarray, lag: int, period: int = 1) -> np.ndarray:
    """Return the mean difference over ``lag`` bytes, for each place in a period; never quite 0."""
    return lane_steps(np.ascontiguousarray(runs)[None], 0, lag, period)


def _apart(one: float, other: float) -> float:
    return abs(math.log(one / other))


def _alike(one: np.ndarray, other: np.ndarray) -> float:
    return correlation(*(np.ascontiguousarray(x, np.float32).reshape(-1) for x in (one, other)))


def _color_agreement(colors: np.ndarray, other: np.ndarray) -> float:
    """Correlate the changes of red and blue with green's: an edge is one in every channel."""
    change = colors.astype(np.float32) - other
    red, green, blue = (np.sign(change) * np.sqrt(np.abs(change))).reshape(-1, 3).T
    least, most = sorted((_alike(red, green), _alike(blue, green)))
    return 0.85 * least + 0.15 * most


def _carries(words: np.ndarray, bits: int) -> bool:
    """Say whether small steps carry out of the low bits, as in numbers and not in fields."""
    lag = 12 // words.itemsize  # the same channel, in gray and in color
    one, other = words[:, lag:].astype(np.int32), words[:, :-lag]
    steps = np.abs(one - other)
    is_small = (steps > 0) & (steps < 2 ** (bits - 1))
    seen, expected = (
        np.count_nonzero((one ^ other)[is_small] >> bits),
        steps[is_small].sum() / 2**bits,
    )
    by_chance = np.count_nonzero(steps) * 2 ** (bits - 8 * words.itemsize) / 4
    return bool(seen > max(0.45 * expected, 1.6 * by_chance + 4))


def _gentle_fields(words: np.ndarray, codec: BitFields) -> float:
    """Find that a field hardly moves where the one above steps by one; in a number, it wraps."""
    fields = sorted(codec.fields)
    steps = [np.abs(np.diff((words >> at & 2**bits - 1).astype(np.int8))) for at, bits in fields]
    leaps = [
        (low[high == 1].sum() / 2**bits + 3) / (np.count_nonzero(high == 1) + 10)
        for low, high, (_, bits) in zip(steps, steps[1:], fields, strict=False)
    ]
    return 110 * (0.2 - max(leaps))


def bit_fields(source: Bytes, codec: BitFields) -> float:
    """Find color in words: read as a number, the low bits would be noise."""
    runs, size = source.sample, codec.word.itemsize
    near, *far = (_steps(runs, size * lag).item() for lag in (1, 2, 3, 4))
    words, lag = runs.view(codec.word), 12 // size
    if near > 1.4 * min(far) or words.shape[1] <= lag:
        return ABSENT  # a pixel is wider than a word
    if size == 2 and _steps(runs, 1).item() < 1.1 * near:
        return ABSENT  # it is narrower
    if _carries(words, min(at for at, _ in codec.fields if at)):
        return ABSENT
    # Black and white agree in every format.
    is_tinted = (words != 0) & (words != 2**codec.bits - 1)
    tints = np.unique(words[is_tinted])
    if tints.max(initial=0) < 2 ** (codec.bits - 4):
        return ABSENT  # small numbers
    if size == 2 and (np.mean(tints % 257 == 0) > 0.6 or tints.byteswap().max() < 4096):
        return ABSENT  # 8 bits stretched to 16, or small numbers in the other byte order
    colors = codec.unpack(runs)
    pairs = (words[:, lag:] != words[:, :-lag]) & is_tinted[:, lag:] & is_tinted[:, :-lag]
    agreement = 50 * (_color_agreement(colors[:, lag:][pairs], colors[:, :-lag][pairs]) - 0.2)
    if tints.size > 24:
        odds = max(agreement if np.count_nonzero(pairs) > 60 else agreement / 2, _blends(colors))
        odds = max(odds, _gentle_fields(words, codec))
        return clamp(odds, ABSENT, 10 + 6 * size + odds / 5)
    # A few flat colors agree by chance. But drawn colors are often pure.
    palette = codec.unpack(tints.astype(codec.word).view(np.uint8)[None])[0].astype(int)
    is_pure = np.isin(palette, (0, 255)).all(axis=1) | (np.ptp(palette, axis=1) < 9) * (size == 2)
    purity = np.count_nonzero(is_pure) / (tints.size + 1)
    if size == 1:
        return 22 * purity - 8 + clamp(agreement / 3, -3, 10) * (tints.size > 8)
    return 14 * purity + min(tints.size, 6) + clamp(agreement / 8, -1, 4)


def _blends(colors: np.ndarray) -> float:
    """Find smoothed edges: whatever two colors meet, those between them lie on a line."""
    steps = np.diff(colors.astype(np.int32), axis=1)
    red, green, blue = np.moveaxis(np.abs(steps) > 16, 2, 0)
    is_edge = red & green | green & blue | blue & red
    is_double = is_edge[:, 1:] & is_edge[:, :-1]
    one, other = steps[:, 1:][is_double], steps[:, :-1][is_double]
    one, other = one[kept := (one + other).any(axis=1)].astype(float), other[kept].astype(float)
    cosines = np.vecdot(one, other) / np.sqrt(np.vecdot(one, one) * np.vecdot(other, other))
    return 60 * (np.count_nonzero(np.abs(cosines) > 0.97) / (len(cosines) + 20) - 0.25)


def byte_fields(source: Bytes, codec: ByteFields) -> float:
    """Find three bytes that behave like colors, and the fourth where the format has it."""
    order, runs, least = codec.order, source.sample, 2
    pixels = runs.reshape(len(runs), -1, len(order))
    if len(order) == 4:
        spare, opposite = (pixels[..., 0], pixels[..., 3])[:: 1 if order[0] in "a0" else -1]
        if "0" in order and np.count_nonzero(spare) > 0.002 * spare.size:
            return -4.0 if spare.min() == 255 else ABSENT  # opaque: only a name tells it from alpha
        solid = [np.mean((lane == 0) | (lane == 255)) for lane in (spare, opposite)]
        if "a" in order and (spare.max() < 255 or solid[0] < max(solid[1] + 0.01, 0.7)):
            return ABSENT
        if min(_steps(runs, 1).item(), _steps(runs, 2).item()) < _steps(runs, 4).item():
            return ABSENT  # a pixel is narrower
        least = 12
    rough = _steps(runs, len(order), len(order))[codec.lanes[:3]]
    if rough.max() > min(50, 4 * rough.min()):
        return ABSENT  # the bytes of one wide number
    colors = pixels[..., codec.lanes[:3]]
    return clamp(30 * _color_agreement(colors[:, 2:], colors[:, :-2]), least, 20)


def _odd_lane(runs: np.ndarray, period: int) -> np.ndarray:
    """Return how far each place in a period stands out as the low bits of the others."""
    rough = _steps(runs, 2 * period, period)
    ranked = np.sort(rough)
    if ranked[0] < 0.02 * ranked[1] and period > 3:  # made from 8 bits; RGB may lack a color too
        return np.where(rough == ranked[0], 4.0, 1.0)
    return np.where((rough > 30) & (ranked[-2] < 45), rough / ranked[-2], 1.0)


def low_bits(source: Bytes, codec: Mipi) -> float:
    """Find a byte of noise in each group. Padded rows move it, so each run is judged alone."""
    ratios = [_odd_lane(run[None], codec.width_step + 1).max() for run in source.sample[::3]]
    return clamp(30 * math.log(float(np.median(ratios)) / 1.3), ABSENT, 10)


def low_bits_last(source: Bytes, layout: Layout) -> float:
    """Check that the byte of noise ends each group, in every row."""
    assert layout.codec
    period = layout.codec.width_step + 1
    rows = source.rows(layout, spread(32, layout.height))[:, : 120 * period]
    ratio = _odd_lane(rows, period)[-1] if rows.shape[1] > 4 * period else 1
    return clamp(30 * math.log(ratio / 1.3), 2 * ABSENT, 14)


def fields_are_alike(source: Bytes, codec: SubByte | Pages) -> float:
    """Check that the bits of a byte change about equally often; in a number, high ones seldom do."""
    runs = source.sample
    fields = codec if isinstance(codec, SubByte) else _BITS
    count = 8 // fields.bits
    changes = _steps(fields.unpack(runs), count, count).reshape(2, -1).sum(axis=1)
    if _apart(*changes) > 0.4 or _carries(runs, 4):
        return ABSENT
    is_wider = _steps(runs, 1).item() > 1.6 * min(_steps(runs, lag).item() for lag in (2, 3, 4))
    return ABSENT if is_wider else 0.0


_BITS = SubByte(1)


def packed_bits(rows: np.ndarray, codec: PixelFormat) -> float:
    """Return the code length of rows of bytes that hold several pixels each."""
    count = 2 if codec.page > 1 else 2**codec.bits
    return code_length(codec.unpack(rows) // (255 // (count - 1)), count)


@lru_cache(4)
def _least_plain_bits(source: Bytes) -> float:
    """Return a small file's code length as gray, with the best rows; wrong ones flatter a format."""
    whole = source.runs(START, source.size)
    rows = [row for row in divisors(source.size) if row * row <= 64 * source.size]
    return min(code_length(whole.reshape(-1, row), 256) for row in rows) + 32


def codes_shorter(source: Bytes, layout: Layout) -> float:
    """Check that the pixels compress better than the same bytes do as a gray picture."""
    assert layout.codec
    stride = layout.stride or layout.row_bytes
    count = source.size // stride
    taken = min(count, max(8, SMALL // stride))
    rows = source.runs(((count - taken) // 2 + np.arange(taken)) * stride, stride)
    plain = _least_plain_bits(source) if source.size <= SMALL else code_length(rows, 256) + 32
    return clamp(130 * (1 - (packed_bits(rows, layout.codec) + 32) / plain) + 2, 2 * ABSENT, 60)


def _chroma_tones(stored: np.ndarray, codec: Yuv) -> np.ndarray:
    return codec.samples(stored).astype(np.float32) / 2 ** (codec.depth - 8 + codec.shift)


def _two_signals(first: np.ndarray, second: np.ndarray) -> float:
    """Return the log of how much more alternating samples differ than those of one kind."""
    return math.log((np.abs(first - second).mean() + 1e-3) / (np.abs(np.diff(first)).mean() + 1e-3))


def _off_gray(chroma: np.ndarray) -> float:
    """Return how far chroma is from neutral; zeros are padding."""
    kept = chroma[chroma > 0]
    return float(np.abs(kept - 128).mean()) if kept.size > 0.3 * chroma.size else 128.0


def luma_between_chroma(source: Bytes, codec: Yuv) -> float:
    """Find a picture in every other byte, and two quiet signals near 128 between them."""
    [order] = codec.parts
    is_used = source.sample.view(np.uint32).all(axis=1)  # without padding, if some runs have none
    stored = source.sample[is_used] if is_used.sum() > 3 else source.sample
    samples = codec.samples(stored)
    u, v = (samples[:, order.index(letter) :: 4].astype(np.float32) for letter in "uv")
    off_gray = _off_gray(np.stack([u, v]))
    if off_gray > 55:
        return ABSENT
    luma = codec.unpack(stored)
    (even, odd), far = _steps(luma, 1, 2), _steps(luma, 2).item()
    is_neutral = off_gray < 1.5 and not codec.signed
    if even + odd > min(80, 2.3 * far) or not (is_neutral or _two_signals(u, v) > 0.25):
        return ABSENT
    quiet = (np.abs(np.diff(u)).mean() + np.abs(np.diff(v)).mean()) / 2 / far
    if codec.signed and (off_gray < 2 or min(u.min(), v.min()) >= 127):
        return ABSENT  # small 16-bit numbers
    misfit = max(0, _apart(even, odd) - 0.3) + max(0, math.log(quiet + 1e-9) + 0.1)
    return max(26 - 40 * misfit - max(0, off_gray - 35), ABSENT)


def ends_in_chroma(source: Bytes, codec: Yuv) -> float:
    """Check that the file ends in values near the middle, as a last chroma plane does."""
    length = min(source.size // 48 * 4, 4096)
    if not length or source.size % codec.sample.itemsize:
        return ABSENT
    tail = _chroma_tones(source.runs(np.array([source.size - length]), length), codec)
    if codec.shift and np.mean(source.sample[:, ::2] % 2**codec.shift > 0) > 0.5:
        return -8.0 if _off_gray(tail) < 30 else ABSENT
    return 0.0 if _off_gray(tail) < 75 and tail.max() < 256 else ABSENT


def chroma_follows_luma(source: Bytes, layout: Layout) -> float:
    """Find planes that start where the format says, stay near 128, and have the luma's edges."""
    codec = layout.codec
    assert isinstance(codec, Yuv)
    lanes = codec.lanes(layout)
    (luma_plane, _, _), (chroma_plane, _, _), _ = lanes
    if chroma_plane.rows < 6 or layout.width < 12:
        return 2 * ABSENT

    # Where the luma ends, the values jump or grow calm, in every frame.
    frames = np.unique(np.linspace(0, layout.depth - 1, 4).astype(np.int64))
    starts = layout.offset + frames * layout.frame_bytes + luma_plane.stride * layout.height
    used = min(chroma_plane.used, luma_plane.used, 1024)
    around = starts[:, None] + luma_plane.stride * np.arange(-3, 1)
    rows = _chroma_tones(source.runs(around.ravel(), used), codec).reshape(len(frames), 4, -1)
    jumps = np.abs(np.diff(rows, axis=1)).mean(axis=2)
    rough = np.abs(rows[:, 2:, 2:] - rows[:, 2:, :-2]).mean(axis=2) + 0.5
    seam = np.maximum(
        jumps[:, 2] / (jumps[:, :2].mean(axis=1) + 0.5), rough[:, 0] / rough[:, 1]
    ).min()
    if seam < 1.15 or _off_gray(rows[:, 3]) > 80:
        return 2 * ABSENT
    odds = clamp(6 * math.log(seam / 2), -6, 7)

    chosen = np.unique(spread(48, chroma_plane.rows - 2))
    count = min(layout.width // codec.across, 1024)

    def component(index: int, rows: np.ndarray, every: int) -> np.ndarray:
        plane, first, step = lanes[index]
        starts = layout.frame_start(layout.depth // 2) + plane.start + rows * plane.stride
        samples = _chroma_tones(source.runs(starts, plane.used), codec)
        return samples[:, first :: step * every][:, :count]

    y, u, v = (
        np.stack([component(index, (chosen + k) * down, across) for k in (0, 1)])
        for index, down, across in [(0, codec.down, codec.across), (1, 1, 1), (2, 1, 1)]
    )
    off_gray = max(_off_gray(u), _off_gray(v))
    is_paired = len(codec.parts) == 2
    if max(np.ptp(u), np.ptp(v), abs(u.mean() - v.mean())) < 2:  # no color: all orders read alike
        return odds + (14 - 5 * is_paired if off_gray < 4 else ABSENT)
    if is_paired:
        odds += clamp(30 * _two_signals(u, v) - 2, -14, 0)
    odds += clamp(2 - 30 * _two_signals(u[..., :-1:2], u[..., 1::2]), -14, 0)
    slopes = [np.stack([p[0, :, 2:] - p[0, :, :-2], (p[1] - p[0])[:, 1:-1]]) for p in (y, u, v)]
    edges = [np.sqrt(np.abs(slope).sum(axis=0)) for slope in slopes]
    edges = [edge - edge.mean(axis=1, keepdims=True) - edge.mean(axis=0) for edge in edges]
    if min(_alike(slopes[0], slope) for slope in slopes[1:]) > 0.6:
        return 2 * ABSENT  # planes of RGB, or frames
    if codec.across == 1 and not _is_cut(source, layout, 2 * layout.height):
        odds -= 14  # with planes of one size, only that tells the second from a plain background
    sizes = [np.abs(slope).mean() + 1e-3 for slope in slopes]
    odds += clamp(50 * (min(_alike(edges[0], edge) for edge in edges[1:]) - 0.05), -5, 16)
    odds += clamp(-18 * math.log(max(sizes[1:]) / sizes[0] / 0.65), -20, 12)
    return odds - 0.5 * max(0, off_gray - 35)


def _is_cut(source: Bytes, layout: Layout, row: int) -> bool:
    jumps = np.abs(np.diff(source.rows(layout, row + np.arange(-5, 5)).astype(int), axis=0)).mean(1)
    return bool(jumps[4] > 1.3 * np.delete(jumps, 4).max())


class Signs(NamedTuple):
    """How a kind of format shows, and the words for it.

    With ``sheets``, pictures one above the other are as often a sheet of sprites as a film.
    """

    words: str
    in_bytes: Callable[[Bytes, Any], float]
    in_picture: Callable[[Bytes, Layout], float] | None = None
    sheets: bool = False


_PLANES = Signs("planes of chroma follow the luma", ends_in_chroma, chroma_follows_luma)
_PACKED_YUV = Signs("luma alternates with two chroma signals", luma_between_chroma)
_WORDS = Signs("three bit fields change together, like colors", bit_fields, sheets=True)
_BYTES = Signs("three bytes change together, like colors", byte_fields)
_MIPI = Signs("each group of bytes ends in low bits", low_bits, low_bits_last)
_SUB_BYTE = Signs(
    "it compresses best with several pixels in a byte", fields_are_alike, codes_shorter, True
)

# Each format's signs and prior log-odds. Those with None are tried only when a name says so, as
# is a format with U and V, or red and blue, the other way round.
SIGNS: dict[str, tuple[Signs, float | None]] = {
    "yuv420p": (_PLANES, 0),
    "nv12": (_PLANES, 0),
    "yuv422p": (_PLANES, -2),
    "nv16": (_PLANES, -4),
    "yuv444p": (_PLANES, -4),
    "yuv420p10le": (_PLANES, 0),
    "p010le": (_PLANES, 0),
    "yuyv422": (_PACKED_YUV, 0),
    "uyvy422": (_PACKED_YUV, 0),
    "yuyv422_int8": (_PACKED_YUV, -4),
    "rgb565le": (_WORDS, 0),
    "rgb565be": (_WORDS, 0),
    "rgb332": (_WORDS, -2),
    "bgr24": (_BYTES, None),
    "bgra": (_BYTES, None),
    "bgr0": (_BYTES, 0),
    "argb": (_BYTES, 0),
    "0rgb": (_BYTES, -2),
    "mipi10": (_MIPI, 0),
    "mipi12": (_MIPI, 0),
    "monob": (_SUB_BYTE, 0),
    "monow": (_SUB_BYTE, None),
    "mono_lsb": (_SUB_BYTE, -0.5),
    "mono_pages": (_SUB_BYTE, -1),
    "gray2": (_SUB_BYTE, 0),
    "gray4": (_SUB_BYTE, 0),
}
