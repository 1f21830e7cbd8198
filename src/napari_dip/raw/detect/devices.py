"""Layouts in the pixel formats of devices: one search, for every row of the table of signs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from napari_dip._core.limits import MAX_PLANE_PIXELS
from napari_dip.raw.detect.frames import Planes
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.margins import Margin, likely_margins, seam_odds
from napari_dip.raw.detect.measures import divisors
from napari_dip.raw.detect.padding import unpadded
from napari_dip.raw.detect.rows import SHARPNESS, Row, likely_rows
from napari_dip.raw.detect.sampling import Bytes, Tones
from napari_dip.raw.detect.search import Guess
from napari_dip.raw.detect.signs import SIGNS, Signs
from napari_dip.raw.detect.signs.bits import SMALL, packed_bits
from napari_dip.raw.detect.signs.measures import ABSENT
from napari_dip.raw.formats import FORMATS, SWAPPED
from napari_dip.raw.formats.base import PixelFormat
from napari_dip.raw.layout import Layout

_WORTH_A_LOOK = -5
_FEWEST_BYTES = 32
_CLEAR_SIGN = 9
_CLEAR_ROW = SHARPNESS * math.log(10)


def device_guesses(source: Bytes, hints: Hints) -> Iterator[Guess]:
    """Yield guesses whose scores lack only the name and the shape."""
    if source.size < _FEWEST_BYTES:
        return
    if np.count_nonzero(np.bincount(source.sample.ravel())) <= 2 and not hints.formats:
        return  # a mask or a halftone, whose patterns would pass for anything
    readings: dict[object, _Reading] = {}
    for listed, (signs, prior) in SIGNS.items():
        twin = SWAPPED.get(listed)
        name = twin if twin in FORMATS and twin in hints.formats else listed
        assert name
        named = hints.formats.get(name, 0)
        if prior is None and not named:
            continue
        odds = signs.in_bytes(source, FORMATS[name]) + (prior or 0)
        if odds + named > _WORTH_A_LOOK or (named and hints.sides):
            tones = Tones(source, FORMATS[name])
            if tones.key not in readings:
                readings[tones.key] = _Reading(tones, hints)
            yield from _guesses(readings[tones.key], name, signs, odds, hints)


class _Reading:
    """The evidence on rows and frames in a file's tones; formats with the same tones share it."""

    def __init__(self, tones: Tones, hints: Hints) -> None:
        self.tones, self._hints = tones, hints
        self._seams: dict[int, float] = {}

    @cached_property
    def rows(self) -> dict[int, Row]:
        """The likely lengths of a row, in bytes."""
        tones, codec = self.tones, self.tones.codec
        named = {tones.values_in(codec.row_bytes(side)) for side in self._hints.numbers}
        # Pages lie too far apart to echo, and icons are too small.
        if codec.page > 1 or (codec.bits < 8 and tones.source.size <= SMALL):
            return self._rows_by_coding({tones.bytes_in(row) for row in named})
        rows = {}
        if tones.is_planar and codec.bits == 8 and not named:  # plain bytes have been looked at
            rows = tones.source.measured(("rows", "|u1", 0), lambda: likely_rows(tones, ()))
        elif tones.count >= 64:
            rows = likely_rows(tones, named)
        rows = {row: found for row, found in rows.items() if row % tones.per_word == 0}
        strongest = max((found.echo for found in rows.values()), default=1.0)
        scale = SHARPNESS * math.log(min(strongest, 10) / strongest)  # as for plain values
        ranked = sorted(rows, key=lambda row: 3 * (tones.count % row > 0) - rows[row].score)
        likely = {row for row in ranked[:4] if rows[row].score > rows[ranked[0]].score - 12}
        found = {row: Row(max(rows[row].score + scale, -4), rows[row].echo) for row in rows}
        if tones.is_planar and ranked and (twice := 2 * ranked[0]) not in likely:
            likely.add(twice)  # vivid chroma, whose rows are half as long, may echo louder
            found[twice] = found[ranked[0]]._replace(score=found[ranked[0]].score - 7)
        return {
            tones.bytes_in(row): found.get(row, Row(-4.0, 1.0))
            for row in sorted(likely | named)
            if row <= tones.count
        }

    def _rows_by_coding(self, named: set[int]) -> dict[int, Row]:
        """Try every row that fills the file, and keep those under which it compresses best."""
        source, codec = self.tones.source, self.tones.codec
        length = min(source.size, SMALL)
        start = source.busy_starts(1, length, 1)
        costs = {}
        for row in divisors(source.size):
            aspect = _widest(codec, row) / (source.size // row * codec.page)
            if (
                (1 / 24 <= aspect <= 24 and source.size <= SMALL) or row in named
            ) and 2 * row <= length:
                rows = source.runs(start // row * row, length // row * row).reshape(-1, row)
                costs[row] = (packed_bits(rows, codec) + 32) / rows.size
        ranked = sorted(costs, key=costs.__getitem__)
        usual = costs[ranked[len(ranked) // 2]] if len(ranked) > 2 else 0
        return {
            row: Row(
                max(_CLEAR_ROW - 30 * (costs[row] / costs[ranked[0]] - 1), -4),
                max(1, 50 * (usual / costs[row] - 1)),
            )
            for row in ranked
            if row in named or row in ranked[:3]
        }

    def margins(self, stride: int) -> list[Margin]:
        """Return the places of the first pixel, in bytes. Only whole words can follow a header."""
        tones, row = self.tones, self.tones.values_in(stride)
        if tones.is_pixel_a_word and tones.count >= 8 * row >= 64:
            return [m._replace(first=tones.bytes_in(m.first)) for m in likely_margins(tones, row)]
        return [self.at_start(stride)]

    def at_start(self, stride: int) -> Margin:
        """Weigh the sign that the first row starts with the file."""
        tones, row = self.tones, self.tones.values_in(stride)
        if stride not in self._seams:
            has_rows = tones.codec.page == 1 and tones.count >= 8 * row >= 64
            self._seams[stride] = seam_odds(tones, row) if has_rows else 0.0
        return Margin(0, self._seams[stride], True)

    def heights(self, stride: int, offset: int) -> dict[int, float]:
        """Return the log-odds for the rows in a frame of one plane."""
        tones, rows = self.tones, (self.tones.source.size - offset) // stride
        row, first = tones.values_in(stride), tones.values_in(offset)
        if tones.codec.page > 1 or tones.codec.bits < 8 or rows < 16 or row < 8:
            return {rows: 0.0}
        planes = Planes(tones, row, first % row)
        found = planes.likely_heights(rows, first // row, self._hints.numbers)
        return {height: odds - max(0, max(found.values()) - 4) for height, odds in found.items()}


def _guesses(
    reading: _Reading, name: str, signs: Signs, odds: float, hints: Hints
) -> Iterator[Guess]:
    source = reading.tones.source
    for stride, row in reading.rows.items():
        for whole, score, margin in _filling(reading, name, stride, hints):
            seen = signs.in_picture(source, whole) if signs.in_picture else 0.0
            if seen <= 2 * ABSENT:
                continue
            options = {whole: 0.0}
            if whole.width == _widest(FORMATS[name], stride):
                options |= dict(unpadded(source, whole))
            if signs.in_picture and len(options) > 1:  # padding blurs the signs
                seen = signs.in_picture(source, [*options][-1])
            margin = margin or reading.at_start(stride)
            if odds + seen <= 0 and name not in hints.formats and row.echo < 4:
                continue
            for layout, padding in options.items():
                doubt = ""
                if odds + seen + hints.formats.get(name, 0) < _CLEAR_SIGN:
                    doubt = f"the signs of {name} are faint"
                elif signs.sheets and layout.depth > 1 and not hints.matches(layout):
                    doubt = "the frames may be one tall sheet"
                total = row.score + margin.score + score + padding + odds + seen
                words = signs.words if odds + seen > 0 else ""
                yield Guess(
                    layout, total, row.echo, margin.shown, False, layout.depth > 1, doubt, words
                )


def _widest(codec: PixelFormat, stride: int) -> int:
    return stride * 8 // codec.bits // codec.width_step * codec.width_step


def _filling(
    reading: _Reading, name: str, stride: int, hints: Hints
) -> Iterator[tuple[Layout, float, Margin | None]]:
    """Yield layouts with this stride that fill the file, their log-odds, and any margin."""
    codec, size = FORMATS[name], reading.tones.source.size
    width = _widest(codec, stride)
    if not width or stride % codec.stride_step:
        return
    shapes = set()
    is_planar = reading.tones.is_planar
    if is_planar or codec.page > 1:  # their signs in the picture tell the frames
        per_row = codec.frame_bytes(width, 8, stride) / 8
        for depth in divisors(size) if is_planar else (1,):
            about = int(size / depth / per_row)
            for height in (about - 1, about)[not is_planar :]:
                if width / 8 <= height <= 4 * width:
                    shapes.add((width, height))
    for across, down, *_ in hints.sides:
        padding = stride - codec.row_bytes(across)
        is_aligned = 0 < padding < min(stride & -stride, stride / 2) and stride % 4 == 0
        if across % codec.width_step == 0 and (padding == 0 or is_aligned):
            shapes.add((across, down))
    fitting = [
        Layout(*sides, depth=size // frame, pixel_format=name, stride=stride)
        for sides in sorted(shapes)
        if size % (frame := codec.frame_bytes(*sides, stride)) == 0
        and math.prod(sides) <= MAX_PLANE_PIXELS
    ]
    for layout in fitting:
        is_cut = layout.depth > 1 and not is_planar  # with no sign of frames, as yet
        if not is_cut or (codec.bits >= 8 and codec.page == 1) or name in hints.formats:
            yield layout, -5.0 * is_cut, None
    if is_planar or codec.page > 1:
        return
    for margin in reading.margins(stride):
        rows, trailer = divmod(size - margin.first, stride)
        if not rows or (trailer and not reading.tones.is_pixel_a_word):
            continue
        for height, odds in reading.heights(stride, margin.first).items():
            if width * height <= MAX_PLANE_PIXELS:
                layout = Layout(
                    width, height, depth=rows // height, pixel_format=name, stride=stride
                )
                layout = replace(layout, offset=margin.first, trailer=trailer)
                yield layout, odds - 2 * bool(margin.first), margin
