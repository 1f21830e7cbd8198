"""Signs of luma and chroma."""

import math

import numpy as np

from napari_dip.raw.detect.measures import clamp
from napari_dip.raw.detect.sampling import Bytes, spread
from napari_dip.raw.detect.signs.measures import ABSENT, alike, apart, steps_in, usual_step
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Layout


def luma_between_chroma(source: Bytes, codec: Yuv) -> float:
    """Find a picture in every other byte, and two quiet signals near 128 between them."""
    [order] = codec.parts
    if (
        usual_step(source, 4) > usual_step(source, 3)
        or usual_step(source, 2) > 1.5 * usual_step(source, 1) + 20
    ):
        return ABSENT
    is_used = source.sample.view(np.uint32).all(axis=1)  # without padding, if some runs have none
    stored = source.sample[is_used] if is_used.sum() > 3 else source.sample
    samples = codec.samples(stored)
    u, v = (samples[:, order.index(letter) :: 4].astype(np.float32) for letter in "uv")
    off_gray = _off_gray(np.stack([u, v]))
    is_video = _is_in_video_range(samples) and not codec.signed
    if off_gray > (115 if is_video else 55):
        return ABSENT
    luma = codec.unpack(stored)
    (even, odd), far = steps_in(luma, 1, 2), steps_in(luma, 2).item()
    is_neutral = off_gray < 1.5 and not codec.signed
    if even + odd > min(80, 2.3 * far) or not (is_neutral or _two_signals(u, v) > 0.25):
        return ABSENT
    quiet = (np.abs(np.diff(u)).mean() + np.abs(np.diff(v)).mean()) / 2 / far
    if codec.signed and (off_gray < 2 or min(u.min(), v.min()) >= 127):
        return ABSENT  # small 16-bit numbers
    misfit = max(0, apart(even, odd) - 0.3) + max(0, math.log(quiet + 1e-9) + 0.1)
    odds = 26 - 40 * misfit - max(0, off_gray - 35)
    return max(odds, 18 if is_video and _two_signals(u, v) > 1.5 else ABSENT)


def ends_in_chroma(source: Bytes, codec: Yuv) -> float:
    """Check that the file ends in values near the middle, as a last chroma plane does."""
    length = min(source.size // 48 * 4, 4096)
    size = codec.sample.itemsize
    if (
        not length
        or source.size % size
        or usual_step(source, 3 * size) < 0.8 * usual_step(source, 2 * size)
    ):
        return ABSENT  # too small, or RGB
    tail = _chroma_tones(source.runs(np.array([source.size - length]), length), codec)
    if codec.shift and np.mean(source.sample[:, ::2] % 2**codec.shift > 0) > 0.5:
        return -8.0 if _off_gray(tail) < 30 else ABSENT
    is_chroma = _off_gray(tail) < 75 or _is_in_video_range(tail)
    return 0.0 if is_chroma and tail.max() < 256 else ABSENT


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
    if seam < 1.15 or (_off_gray(rows[:, 3]) > 80 and not _is_in_video_range(rows)):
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
    edges = [edge - edge.mean(axis=1, keepdims=True) for edge in edges]
    if min(alike(slopes[0], slope) for slope in slopes[1:]) > 0.3 * codec.across:
        return 1.9 * ABSENT  # planes of RGB, or frames, unless it is the edge of padding
    if codec.across == 1 and not _is_cut(source, layout, 2 * layout.height):
        odds -= 14  # with planes of one size, only that tells the second from a plain background
    sizes = [np.abs(slope).mean() + 1e-3 for slope in slopes]
    aligned = min(alike(edges[0], edge) for edge in edges[1:])
    calm = clamp(-18 * math.log(max(sizes[1:]) / sizes[0] / 0.65), -20, 12)
    calm -= 0.5 * max(0, off_gray - 35)
    if aligned > 0.35 and all(map(_is_in_video_range, (y, u, v))) and off_gray > 25:
        calm = max(calm, 0)
    return odds + clamp(50 * (aligned - 0.05), -5, 16) + calm


def _is_cut(source: Bytes, layout: Layout, row: int) -> bool:
    jumps = np.abs(np.diff(source.rows(layout, row + np.arange(-5, 5)).astype(int), axis=0)).mean(1)
    return bool(jumps[4] > 1.3 * np.delete(jumps, 4).max())


def _chroma_tones(stored: np.ndarray, codec: Yuv) -> np.ndarray:
    return codec.samples(stored).astype(np.float32) / 2 ** (codec.depth - 8 + codec.shift)


def _two_signals(first: np.ndarray, second: np.ndarray) -> float:
    """Return the log of how much more alternating samples differ than those of one kind."""
    return math.log((np.abs(first - second).mean() + 1e-3) / (np.abs(np.diff(first)).mean() + 1e-3))


def _off_gray(chroma: np.ndarray) -> float:
    """Return how far chroma is from neutral; zeros are padding."""
    kept = chroma[chroma > 0]
    return float(np.abs(kept - 128).mean()) if kept.size > 0.3 * chroma.size else 128.0


def _is_in_video_range(samples: np.ndarray) -> bool:
    """Say whether values keep to 16–240. Test charts do, whose colors are too vivid otherwise."""
    return bool(np.mean((samples > 0) & ((samples < 14) | (samples > 242))) < 0.01)
