"""Frames that each have a header of their own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from napari_dip.raw._kernels.differences import distance
from napari_dip.raw.detect.margins import header_odds, likely_margins
from napari_dip.raw.detect.measures import divisors
from napari_dip.raw.detect.sampling import START, Bytes, Values
from napari_dip.raw.layout import Layout

_MOST_DEPTHS = 24


def with_gaps(source: Bytes, layout: Layout) -> Iterator[tuple[Layout, float]]:
    """Yield layouts with such rows in which every frame starts as the file does, and their odds."""
    if layout.codec or layout.stride or layout.order == "lines":
        return
    if layout.order == "planar":
        layout = replace(layout, channels=1, order="interleaved")
    depths = [
        depth
        for depth in divisors(source.size)[1:]
        if max(16, layout.width / 4) < source.size / depth / layout.row_bytes < 3 * layout.width
    ]
    # Several frames in one start with a header too, so the most frames go first.
    for depth in depths[::-1][:_MOST_DEPTHS]:
        if _start_alike(source, source.size // depth) and (found := [*_cut(source, layout, depth)]):
            yield from found
            return


def _cut(source: Bytes, layout: Layout, depth: int) -> Iterator[tuple[Layout, float]]:
    dtype, step = layout.stored_dtype, source.size // depth
    parts = [
        Values(source.part(k * step, step), dtype, step % dtype.itemsize)
        for k in sorted({0, 1, depth - 1})
    ]
    for width in _widths(parts[0], layout):
        row = width * layout.channels
        for margin in likely_margins(parts[0], row):
            offset = parts[0].phase + margin.first * dtype.itemsize
            height, spare = divmod(step - offset, row * dtype.itemsize)
            is_whole_rows = offset % (row * dtype.itemsize) == 0  # more often a border
            if (
                not offset
                or spare
                or (is_whole_rows and not _is_header(source.runs(START, offset)[0]))
            ):
                continue
            if offset > step / 8:
                continue
            is_blank = np.ptp(source.runs(START, offset)) == 0  # it may be the background
            shown = min(header_odds(part, row, margin.first) for part in parts)
            shown -= 3 * is_blank
            if (shown > 0 and margin.score > -6) or (
                not (is_whole_rows or is_blank) and margin.score > 0
            ):
                frames = replace(layout, width=width, height=height, depth=depth, trailer=0)
                yield replace(frames, offset=offset, gap=offset), 9 + max(shown, 0) + margin.score


def _widths(frame: Values, layout: Layout) -> set[int]:
    """Find the width in one frame. Over the whole file, one that divides its size was preferred."""
    run = frame.runs(np.array([frame.count // 3]), min(frame.count // 2, 1 << 16))[None]
    near = range(max(layout.width - 8, 8), layout.width + 9)
    steps = {w: distance(run, 0, w * layout.channels) for w in (*near, layout.width)}
    closest = sorted(steps, key=steps.__getitem__)[:3]
    return {layout.width, *(w for w in closest if steps[w] < steps[layout.width])}


def _is_header(start: np.ndarray) -> bool:
    """Say whether bytes are lines of text, or a few fields and then blanks."""
    is_blank = (start == 0) | (start == ord(" "))
    is_text = ((start >= ord("\t")) & (start < 127)).all() and (start == ord("\n")).any()
    has_words = is_text and b"=" in start.tobytes() and is_blank.mean() > 0.05
    return bool(has_words or (is_blank.mean() > 0.5 and np.unique(start[:8]).size > 2))


def _start_alike(source: Bytes, step: int) -> bool:
    """Say whether the second frame starts with bytes of the first's header, or with blank ones."""
    first, second = source.runs(np.array([0, step]), 8)
    return bool((first == second).sum() >= 3 or not second.any())
