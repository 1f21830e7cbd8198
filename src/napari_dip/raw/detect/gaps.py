"""Frames that each have a header of their own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from napari_dip.raw.detect.margins import header_odds, likely_margins
from napari_dip.raw.detect.measures import divisors
from napari_dip.raw.detect.sampling import START, Bytes, Values
from napari_dip.raw.layout import Layout

_MOST_DEPTHS = 24


def with_gaps(source: Bytes, layout: Layout) -> Iterator[tuple[Layout, float]]:
    """Yield layouts with the same rows in which every frame starts as the file does, and odds."""
    dtype, stride = layout.stored_dtype, layout.row_bytes
    if layout.codec or layout.stride or layout.order == "lines":
        return
    if layout.order == "planar":
        layout = replace(layout, channels=1, order="interleaved")
    row = stride // dtype.itemsize
    depths = [
        depth
        for depth in divisors(source.size)[1:]
        if max(16, layout.width / 4) < source.size / depth / stride < 3 * layout.width
    ]
    found = []
    for depth in depths[-_MOST_DEPTHS:]:
        step = source.size // depth
        if not _start_alike(source, step):
            continue
        parts = [
            Values(source.part(k * step, step), dtype, step % dtype.itemsize)
            for k in sorted({0, 1, depth - 1})
        ]
        for margin in likely_margins(parts[0], row):
            offset = parts[0].phase + margin.first * dtype.itemsize
            height, spare = divmod(step - offset, stride)
            if not offset or spare:
                continue
            if offset % stride == 0 and not _is_header(source.runs(START, offset)[0]):
                continue  # whole rows are more often a border
            shown = min(header_odds(part, row, margin.first) for part in parts)
            if shown > 0 or (offset % stride and margin.score > 0):
                frames = replace(layout, height=height, depth=depth, offset=offset, gap=offset)
                found.append(
                    (replace(frames, trailer=0), 10 + max(shown, 0) + min(margin.score, 4))
                )
    deepest = max((frames.depth for frames, _ in found), default=0)
    # Several frames in one start with a header too.
    yield from ((frames, odds) for frames, odds in found if frames.depth == deepest)


def _is_header(start: np.ndarray) -> bool:
    """Say whether bytes are lines of text, or a few fields and then blanks."""
    is_blank = (start == 0) | (start == ord(" "))
    is_text = ((start >= ord("\t")) & (start < 127)).all() and (start == ord("\n")).any()
    has_words = is_text and b"=" in start.tobytes() and is_blank.mean() > 0.05
    return bool(has_words or (is_blank.mean() > 0.5 and np.unique(start[:8]).size > 2))


def _start_alike(source: Bytes, step: int) -> bool:
    """Say whether the second frame starts with bytes of the first's header, or with blank ones."""
    first, second = source.runs(START + [0, step], 8)
    return bool((first == second).sum() >= 3 or not second.any())
