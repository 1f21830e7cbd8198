"""Padded rows: columns at the right end that never change."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from napari_dip.raw.detect import channels
from napari_dip.raw.detect.sampling import Bytes, Values, spread
from napari_dip.raw.formats.packed import Mipi
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Layout

_WIDEST_ALIGNMENT = 512


def unpadded(source: Bytes, layout: Layout) -> Iterator[tuple[Layout, float]]:
    """Yield narrower layouts with the same stride, each with its log-odds against this one."""
    stride, codec = layout.stride or layout.row_bytes, layout.codec
    count = -(-layout.height // (codec.page if codec else 1))
    if count < 8 or layout.order != "interleaved":
        return
    rows = source.rows(layout, np.unique([0, *spread(48, count), count - 1]), stride)
    has_small_pixels = codec is not None and codec.bits < 8
    padding = _flat_end(rows, 0.25 if has_small_pixels else 0.6)
    # Where zeros are black, they may be a margin, unless an alignment needs just so many.
    is_no_pixel = isinstance(codec, Mipi | Yuv) and not rows[0, -4:].any()
    if (padding >= min(stride & -stride, _WIDEST_ALIGNMENT) or stride % 4) and not is_no_pixel:
        padding = 0
    used = stride - padding
    if codec is None:
        if padding and (layout.channels == 1 or padding % (stride // layout.width) == 0):
            yield from _plain(source, layout, used, 4 if padding >= 4 and stride % 16 == 0 else 1.5)
        return
    width = -(-used * 8 // codec.bits // codec.width_step) * codec.width_step
    odds = 7.0 if padding > 2 else 3.5
    if has_small_pixels:
        tones = codec.unpack(rows[:, :used])
        if (spare := _flat_end(tones, 0.25)) * codec.bits < 8:
            width -= spare
        # Icons and fonts have blank margins, but seldom reach them in most rows.
        odds = 12 * np.mean(tones[:, width - 1] != codec.unpack(rows)[:, -1]) - 6
        odds = min(odds, layout.width - width)  # one blank column may be a gap between tiles
    if width < layout.width:
        yield replace(layout, width=width, stride=stride), odds


def _plain(source: Bytes, layout: Layout, used: int, odds: float) -> Iterator[tuple[Layout, float]]:
    """Look for channels anew, since the padding may have hidden them."""
    dtype, stride = layout.stored_dtype, layout.row_bytes
    values, count = Values(source, dtype, layout.offset), -(-used // dtype.itemsize)
    top = layout.height // 3
    rows = np.arange(top, min(top + 96, layout.height)) * (stride // dtype.itemsize)
    found = channels.channel_odds(values.runs(rows, min(count, 769))[None], count)
    before = max(found.get((layout.channels, "interleaved"), 0.0), 0.0)
    for (colors, order), sign in found.items():
        if order == "interleaved" and count // colors * colors * dtype.itemsize < stride:
            narrower = replace(layout, width=count // colors, channels=colors, stride=stride)
            yield narrower, odds + sign - before


def _flat_end(rows: np.ndarray, abruptness: float) -> int:
    """Count the last columns that are the same in all rows, unless they are a plain background."""
    if (rows[:, -1] != rows[0, -1]).any():
        return 0
    is_flat = (rows == rows[0]).all(axis=0)
    count = int(np.argmin(is_flat[::-1]))
    if not 0 < count < rows.shape[1] // 2:
        return 0
    filler = rows[0, -count:]
    is_frame = (rows[:, : min(count, 4)] == filler[-4:]).all() or all(
        (rows[k] == filler[-1]).all() for k in (0, -1)
    )
    # The filler is one value, or black in a format with several bytes to a pixel.
    is_plain = (filler[4:] == filler[:-4]).all()
    edge = rows[:, -count - 4 : -count] != filler[-1]
    is_abrupt = edge.any(axis=1).mean() > abruptness
    return count if is_plain and is_abrupt and not is_frame else 0
