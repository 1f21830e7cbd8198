"""A quick look at a file under a layout, even one that does not fit.

Only plain reads are used: a mapped file that shrinks would kill the process.
"""

from bisect import bisect_left
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from napari_dip._core.tones import to_bytes
from napari_dip.raw import pixels
from napari_dip.raw.access import opened
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Layout

MISSING = (150, 30, 30)  # the color of pixels past the end of the file
_LONGEST_READ = 1 << 20


def shown_frame(layout: Layout, size: int) -> int:
    """Return the middle one of the frames that a file of ``size`` bytes holds."""
    return max(
        0,
        min(layout.depth, (size - layout.offset + layout.gap) // (layout.frame_bytes + layout.gap))
        // 2,
    )


def locate(layout: Layout, frame: int, row: int, col: int) -> list[range]:
    """Return the bytes of the file that hold a pixel, as far as its first four channels go."""
    if codec := layout.codec:
        spans = codec.locate(layout, row, col)
    else:
        item, stride = layout.stored_dtype.itemsize, layout.stride or layout.row_bytes
        down, across, between = {
            "interleaved": (stride, item * layout.channels, item),
            "planar": (stride, item, stride * layout.height),
            "lines": (stride * layout.channels, item, stride),
        }[layout.order]
        starts = [row * down + col * across + k * between for k in range(min(layout.channels, 4))]
        spans = [range(start, start + item) for start in starts]
    first = layout.frame_start(frame)
    return [range(first + span.start, first + span.stop) for span in spans]


def bytes_at(path: Path, layout: Layout, row: int, col: int) -> str:
    """Word where a pixel of the shown frame lies, and its bytes."""
    with opened(path) as (file, size):
        runs: list[range] = []
        for span in locate(layout, shown_frame(layout, size), row, col):
            follows = runs and runs[-1].stop == span.start
            runs.append(range(runs.pop().start, span.stop) if follows else span)
        held = {r.start: _read(file, size, r.start, len(r)) for r in runs if r.stop <= size}
    parts = [f"hex {bytes(stored).hex(' ').upper()} at {at:,}" for at, stored in held.items()]
    return f"x {col}, y {row}: {'; '.join(parts) or 'past the end of the file'}"


def thumbnail(path: Path, layout: Layout, side: int) -> np.ndarray:
    """Return the middle frame as uint8 RGB, sampled down to at most ``side`` pixels a side."""
    shrink = max(1.0, max(layout.height, layout.width) / side)
    rows, cols = (
        np.arange(0, length, shrink).round().clip(max=length - 1).astype(np.int64)
        for length in (layout.height, layout.width)
    )
    picture = np.full((len(rows), len(cols), 3), MISSING, np.uint8)
    lines = sampled(path, layout, rows, cols)
    if not lines:
        return picture
    with np.errstate(all="ignore"):  # bytes read as the wrong type hold anything
        numbers = np.concatenate(lines)[:, : 3 if pixels.is_rgb(layout) else 1].astype(np.float64)
        finite = numbers[np.abs(numbers) < 1e300]
        low, high = (finite.min(), finite.max()) if finite.size else (0, 0)
        present = np.arange(len(cols)) < np.array([[len(line)] for line in lines])
        picture[: len(lines)][present] = to_bytes(numbers, (low, high) if low < high else (0, 255))
    return picture


def sampled(path: Path, layout: Layout, rows: np.ndarray, cols: np.ndarray) -> list[np.ndarray]:
    """Return pixels of the middle frame, an (N, C) array a row, as far as the file holds them."""
    lines = []
    with opened(path) as (file, size):
        frame = shown_frame(layout, size)

        def is_missing(row: int, col: int) -> bool:
            return max(span.stop for span in locate(layout, frame, row, int(col))) > size

        for row in rows.tolist():
            count = len(cols)
            if is_missing(row, cols[-1]):
                count = bisect_left(cols.tolist(), True, key=partial(is_missing, row))
            if count == 0:
                break
            line = _decoded_line if layout.codec else _plain_line
            lines.append(line(file, size, layout, frame, row, cols[:count]))
    return lines


def _decoded_line(
    file: BinaryIO, size: int, layout: Layout, frame: int, row: int, cols: np.ndarray
) -> np.ndarray:
    """Decode a row as a frame of its own, from its bytes in each plane."""
    codec, start = layout.codec, layout.frame_start(frame)
    assert codec
    width = (int(cols.max()) // codec.width_step + 1) * codec.width_step
    planes = codec.planes(layout.width, layout.height, layout.stride)
    downs = [codec.page] + [codec.down if isinstance(codec, Yuv) else 1] * 2
    parts = [
        _read(file, size, start + plane.start + row // down * plane.stride, part.used)
        for plane, part, down in zip(planes, codec.planes(width, 1, None), downs, strict=False)
    ]
    alone = replace(layout, width=width, height=codec.page, stride=None)
    return codec.decode(np.concatenate(parts), alone)[row % codec.page, cols].reshape(len(cols), -1)


def _plain_line(
    file: BinaryIO, size: int, layout: Layout, frame: int, row: int, cols: np.ndarray
) -> np.ndarray:
    firsts, nexts = (locate(layout, frame, row, col) for col in (0, 1))
    step, item = nexts[0].start - firsts[0].start, len(firsts[0])
    lanes = []
    for span in firsts:
        if (length := int(cols.max()) * step + item) <= _LONGEST_READ:
            lane = _read(file, size, span.start, length)[(cols * step)[:, None] + np.arange(item)]
        else:
            lane = np.stack([_read(file, size, span.start + c * step, item) for c in cols.tolist()])
        lanes.append(lane.view(layout.stored_dtype))
    return np.hstack(lanes)


def _read(file: BinaryIO, size: int, start: int, count: int) -> np.ndarray:
    """Read bytes; those past the end are zero."""
    stored = np.zeros(count, np.uint8)
    file.seek(min(start, size))
    file.readinto(stored.data)  # type: ignore[attr-defined]
    return stored
