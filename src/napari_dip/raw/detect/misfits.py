"""Whether a layout explains the bytes at all.

The search compares only the layouts that it knows, and one of them always wins. These tests know no
format. They look for what is left in a picture when its bytes are read in the wrong one.
"""

import numpy as np

from napari_dip.raw._kernels.differences import correlation, distance, lane_steps
from napari_dip.raw.detect.sampling import Bytes, Values
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Layout

_BANDS, _ROWS, _COLUMNS = 4, 24, 240


def misfit(source: Bytes, layout: Layout) -> str:
    """Say what is wrong with the picture that a layout gives, or return ""."""
    if min(layout.width, layout.height) < 16:
        return ""
    view = _View(source, layout)
    tests = (
        _columns_cycle,
        _row_is_several,
        _values_are_fields,
        _values_have_sides,
        _planes_differ,
        _channels_are_odd,
        _is_table,
        _is_sound,
    )
    return next(filter(None, (test(view) for test in tests)), "")


class _View:
    """Parts of the middle frame; of a YUV frame, only its luma."""

    def __init__(self, source: Bytes, layout: Layout) -> None:
        self.source, self.layout = source, layout
        self._values = None if layout.codec else Values(source, layout.stored_dtype, layout.offset)
        height = min(_ROWS, layout.height)
        count = min(_BANDS, layout.height // height)
        tops = (2 * np.arange(count) + 1) * layout.height // (2 * count) - height // 2
        numbers = self.numbers((tops[:, None] + np.arange(height)).ravel())
        self.bands = numbers.reshape(len(numbers), count, height, -1)  # channel, band, row, column
        self.tones = self.to_tones(self.bands)

    def numbers(self, rows: np.ndarray) -> np.ndarray:
        """Return the middle of some rows, with the channels first."""
        layout, codec = self.layout, self.layout.codec
        if codec:
            values = codec.unpack(self.source.rows(layout, rows // codec.page))
            values = values[np.arange(len(rows)) * codec.page + rows % codec.page, : layout.width]
        elif layout.order == "interleaved":
            values = self.source.rows(layout, rows).view(layout.stored_dtype)
        else:
            down, on = (1, layout.height) if layout.order == "planar" else (layout.channels, 1)
            lines = [self.source.rows(layout, rows * down + k * on) for k in range(layout.channels)]
            values = np.dstack([line.view(layout.stored_dtype) for line in lines])
        left = max(0, layout.width - _COLUMNS) // 2
        values = values.reshape(len(rows), layout.width, -1)[:, left : left + _COLUMNS]
        return np.ascontiguousarray(np.moveaxis(values, 2, 0))

    def to_tones(self, numbers: np.ndarray) -> np.ndarray:
        """Scale values to bytes."""
        if self._values:
            return self._values.to_tones(numbers)
        shift = max(0, int(numbers.max()).bit_length() - 8)
        return (numbers >> shift).astype(np.uint8)


def _columns_cycle(view: _View) -> str:
    """Find a short period along the rows that is not there down the columns, as in a mosaic."""
    tones = np.ascontiguousarray(view.tones[min(1, len(view.tones) - 1)])
    for band in tones[:, None]:
        if (step := distance(band, 0, 1)) > 2 * distance(band, 1, 0) + 1:
            period = min((2, 3, 4, 5), key=lambda lag: distance(band, 0, lag))
            if step > 1.5 * distance(band, 0, period) + 0.5:
                return f"columns repeat in groups of {period}, as if pixels were packed"
    if (codec := view.layout.codec) and codec.bits < 8:
        steps = np.sort(lane_steps(tones, 0, 1, 8 // codec.bits))
        if steps[-1] > 1.5 * steps[:-1].mean() + 2:
            return "the picture jumps from each byte to the next"
    if codec and distance(tones, 1, 0) > 3 * max(distance(tones, 0, 1), distance(tones, 8, 0)) + 8:
        return "rows repeat in groups, as if a dither's bits were packed"
    turned = np.ascontiguousarray(tones.transpose(0, 2, 1))
    for period in (2, 3, 4, 5):
        across = lane_steps(tones, 2, 0, period)
        if across.max() > 1.7 * across.min() + 2:
            down = lane_steps(turned, 2, 0, period)
            if down.max() / down.min() < 1 + (across.max() / across.min() - 1) / 3:
                return f"one column in {period} is unlike the others, as if pixels were packed"
    return ""


def _row_is_several(view: _View) -> str:
    """Find parts of a row that are more alike than the row and the next."""
    layout = view.layout
    if layout.order != "interleaved" or (layout.codec and layout.codec.page > 1):
        return ""
    rows = view.source.rows(layout, layout.height // 2 + np.arange(-8, 8))[None]
    stride = layout.stride or layout.row_bytes
    next_row = min(distance(rows, down, 0) for down in (1, 2, 4, 8))  # also in a dither
    for parts in (2, 3, 4):
        if stride % parts == 0 and 0.01 < distance(rows, 0, stride // parts) / next_row < 0.8:
            return f"each row seems to be {parts} rows side by side"
    return ""


def _values_are_fields(view: _View) -> str:
    """Find low bits that stay put where the high ones change. In a number, they wrap around."""
    layout = view.layout
    if view.bands.dtype.kind == "f" or layout.channels > 1:
        return ""
    bits = layout.codec.bits if layout.codec else 8 * view.bands.itemsize
    if layout.codec and bits < 8:
        words = view.bands[0] // (255 // (2**bits - 1))
    elif layout.codec:
        return ""
    else:
        words = view.bands[0].astype(f"u{view.bands.itemsize}")
    above, below = words[:, :-1].ravel(), words[:, 1:].ravel()
    for split in {2: (1,), 4: (2,), 8: (4, 5), 16: (5, 8, 11), 32: (8, 16)}.get(bits, ()):
        changed = np.flatnonzero((above ^ below) >> split)[:4096]
        if changed.size < 40:
            continue
        one, other = (side[changed] % 2**split for side in (above, below))
        if correlation(one.astype(np.float32), other.astype(np.float32)) > 0.22:
            levels = np.unique(above[changed])
            if levels.size > 1.5 * np.unique(levels >> split).size:  # else just few levels
                return f"the low {split} bits of each value seem to be a picture of their own"
    return ""


def _values_have_sides(view: _View) -> str:
    """Find levels that always have their brighter neighbor on one side: they are several pixels."""
    codec, tones = view.layout.codec, view.tones[0].astype(np.int16)
    if not codec or codec.bits not in (2, 4):
        return ""
    levels, slopes = tones[..., 1:-1], tones[..., 2:] - tones[..., :-2]
    is_between = (levels > 0) & (levels < 255)
    leaning = np.abs(np.bincount(levels[is_between], slopes[is_between])).sum()
    is_lopsided = leaning > 0.5 * np.abs(slopes[is_between]).sum() + 2000
    return "each level leans to one side, as if it held several pixels" * bool(is_lopsided)


def _planes_differ(view: _View) -> str:
    """Find a cut across the frame where planes of other sizes would meet, and another texture."""
    layout, height = view.layout, view.layout.height
    has_planes = layout.channels == 1 or layout.order == "planar" or isinstance(layout.codec, Yuv)
    if not has_planes or height < 36:
        return ""
    cuts = np.array(
        [height // 3, height // 2, 2 * height // 3, round(2 * height / 3 - 0.4), 4 * height // 5]
    )
    rows = view.to_tones(view.numbers((cuts[:, None] + np.arange(-4, 4)).ravel()))[0]
    changes = np.abs(np.diff(rows.reshape(len(cuts), 8, -1).astype(np.float32), axis=1))
    for cut, jumps in zip(cuts.tolist(), np.median(changes, axis=2), strict=True):
        if jumps[3] > 2.2 * np.sort(np.delete(jumps, 3))[-2] + 1.5:
            spans = (np.arange(16) * cut // 16, cut + np.arange(16) * (height - cut) // 16)
            parts = [view.numbers(span) for span in spans]
            tones = view.to_tones(np.stack(parts))[:, 0]
            steps = np.abs(tones[..., 2:].astype(np.float32) - tones[..., :-2])
            over, under = np.sqrt(steps).mean(axis=(1, 2)) ** 2
            is_border = under < 1e-3 and abs(int(tones[1, 0, 0]) - 128) > 60
            if (over > 1.4 * under and not is_border) or (layout.codec and cut == height // 3):
                return f"the picture changes in kind at row {cut}, as if other planes followed"
    return ""


def _channels_are_odd(view: _View) -> str:
    """Find channels that cannot be red, green, blue and alpha, or frames that cannot be alike."""
    layout, tones = view.layout, view.tones
    if layout.channels == 1 and layout.depth > 1 and not layout.codec:
        step = layout.frame_bytes + layout.gap
        rows = np.linspace(0, layout.height, 24, False).astype(np.int64)
        starts = layout.offset + rows * (layout.stride or layout.row_bytes)
        frames = [
            view.source.runs(starts + k * step, layout.row_bytes)
            for k in range(min(layout.depth, 3))
        ]
        tones = view.to_tones(np.stack(frames).view(layout.stored_dtype))[:, None]
    if len(tones) == 1:
        return ""
    rough = [distance(channel, 0, 1) for channel in tones[:3]]
    if max(rough) > max(45, 2.5 * sorted(rough)[-2]):
        return "one channel is noise"
    later = slice(1, 2 if layout.channels == 1 else 3)
    spread = [channel.std() for channel in tones[:3]]
    is_dull = rough[0] > 2 * max(rough[later]) or spread[0] > 2.2 * max(spread[later])
    if is_dull and max(abs(c.mean() - 128) for c in tones[later]) < 45:
        return "the later planes are dull and near the middle, like chroma"
    if len(tones) == 4 and layout.stored_dtype.itemsize == 1:
        first, last = (np.mean((tones[k] == 0) | (tones[k] == 255)) for k in (0, 3))
        slopes = np.sign(np.diff(tones[3].astype(np.int16)))
        is_ramp = np.ptp(slopes) < 2 and np.ptp(tones[3]) > 32
        is_first = tones[0].min() == 255 > tones[3].min() and np.ptp(tones[1]) > 0
        if not tones[3].any() or is_first or (last < max(0.2, first - 0.1) and not is_ramp):
            return "the fourth channel does not look like alpha"
    return ""


def _is_table(view: _View) -> str:
    """Find rows that resemble each other while their neighboring columns do not, as in a table."""
    tones = view.tones[min(1, len(view.tones) - 1)].astype(np.float32)
    count, height, width = tones.shape
    columns = tones[:, : height // 8 * 8, : width // 2 * 2].reshape(count, -1, 8, width // 2, 2)
    blurred = columns.mean(axis=(2, 4))
    if (
        blurred.std() < 4 or np.mean((tones == tones.min()) | (tones == tones.max())) > 0.4
    ):  # or ink
        return ""
    likeness = max(
        correlation(np.ravel(part[..., :-lag]), np.ravel(part[..., lag:]))
        for part, lag in ((tones, 1), (blurred, 1))
    )
    return "neighboring columns have nothing in common, as in a table" * (likeness < 0.3)


def _is_sound(view: _View) -> str:
    """Find rows that are each one period of a wave around zero."""
    layout = view.layout
    if layout.stored_dtype.kind not in "if" or layout.order != "interleaved":
        return ""
    rows = view.source.rows(layout, layout.height // 2 + np.arange(-8, 8))
    values = rows.view(layout.stored_dtype).astype(np.float32)
    is_centered = np.abs(values.mean(axis=1)).max() < 0.05 * values.std()
    repeats = is_centered and correlation(values[1:].ravel(), values[:-1].ravel()) > 0.9
    return "each row is one period of a wave, as in a sound" * bool(repeats)
