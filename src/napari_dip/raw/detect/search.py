"""Combining the detectors' evidence into whole layouts.

Each detector gives log-odds for one part of a layout: the type, the row, the margins, the channels
and the planes. Their sum, with the name and the shape, is the layout's score. The likeliest parts
come first, so most others can be dropped before they cost anything.
"""

import math
from typing import Any, NamedTuple

from napari_dip._core.limits import MAX_PLANE_PIXELS
from napari_dip.raw.detect import channels
from napari_dip.raw.detect.frames import MOST_COLOR_ODDS, Planes
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.margins import Margin, likely_margins, seam_wanders
from napari_dip.raw.detect.rows import SHARPNESS, likely_rows
from napari_dip.raw.detect.sampling import Values
from napari_dip.raw.detect.shapes import shape_odds
from napari_dip.raw.detect.types import ValueType
from napari_dip.raw.layout import Layout

_FEWEST_VALUES = 64
_TALL = 1.45  # two frames of 4:3, one above the other
# How far behind the best a row may be; later evidence seldom makes up for more.
_ROW_REACH, _PLACED_ROW_REACH = 9, 7.5


class Guess(NamedTuple):
    """A layout with its log-odds, the echo of its rows, and which other parts the bytes show."""

    layout: Layout
    score: float
    echo: float = 0.0
    shows_margin: bool = False
    shows_channels: bool = False
    shows_planes: bool = False
    doubt: str = ""
    sign: str = ""  # the evidence for its pixel format, in words
    misfits: bool = False  # `misfit` found a fault in the decoded picture


class _Placed(NamedTuple):
    """A row length together with the place of the first row."""

    score: float
    row: int
    echo: float
    margin: Margin


class Search:
    """Collects in ``guesses`` at least all layouts that score within ``reach`` of the best."""

    def __init__(self, hints: Hints, reach: float) -> None:
        self.guesses: list[Guess] = []
        self._hints, self._reach, self._needed = hints, reach, -math.inf

    def add(self, guess: Guess) -> None:
        """Take in a guess whose score lacks only the name and the shape."""
        score = guess.score + self._prior(guess.layout)
        self.guesses.append(guess._replace(score=score))
        self._needed = max(self._needed, score - self._reach)

    def vary(self, guess: Guess, layout: Layout, odds: float, **shown: Any) -> None:
        """Take in a variant of a guess that is already in, with its log-odds against that."""
        score = guess.score - self._prior(guess.layout) + odds
        self.add(guess._replace(layout=layout, score=score, **shown))

    def _prior(self, layout: Layout) -> float:
        shape = shape_odds(layout.width, layout.height, layout.channels, layout.depth)
        return shape + self._hints.score(layout)

    def explore(self, values: Values, kind: ValueType) -> None:
        """Add the layouts that the bytes suggest when they are read as one type."""
        if values.count < _FEWEST_VALUES:
            return
        placings = self._place_rows(values)
        for row in dict.fromkeys(placed.row for placed in placings):
            bands = values.bands(row, 4, 49, 769)
            pixels = channels.channel_odds(bands, row)
            score = kind.score
            if kind.twins and channels.is_enlarged(bands) == (kind.dtype.itemsize == 1):
                score += 5
            here = [placed for placed in placings if placed.row == row]
            columns = {placed.margin.first % row for placed in here}
            planes = {column: Planes(values, row, column) for column in columns}
            heights = [
                planes[first % row].likely_heights(
                    (values.count - first) // row, first // row, self._hints.numbers
                )
                for first in (placed.margin.first for placed in here)
            ]
            # Planes tell the margins apart, but a wrong row can have them too.
            score -= max(0, max(max(odds.values()) for odds in heights) - 4)
            for placed, odds in zip(here, heights, strict=True):
                placed = placed._replace(score=placed.score + score)
                self._arrange(values, placed, pixels, planes[placed.margin.first % row], odds)

    def _place_rows(self, values: Values) -> list[_Placed]:
        """Return the rows and margins that are worth a closer look, best first."""
        named = self._hints.numbers
        rows = values.source.measured(
            ("rows", values.dtype.str, values.phase),
            lambda: likely_rows(values, (side * count for side in named for count in (1, 3, 4))),
        )
        promise = {
            row: found.score
            - 3 * max(0, math.log(row * row / values.count / 12))  # too few rows
            - 5 * (values.count % row > 0)
            + 4 * (row in named)
            for row, found in rows.items()
        }
        # Echoes compare only within a type, so each type's strongest counts alike, once clear.
        strongest = max((found.echo for found in rows.values()), default=1.0)
        scale = SHARPNESS * math.log(min(strongest, 10) / strongest)
        placings = [
            _Placed(rows[row].score + scale + margin.score, row, rows[row].echo, margin)
            for row in sorted(rows, key=promise.__getitem__)[-4:]
            if promise[row] > max(promise.values()) - _ROW_REACH
            for margin in likely_margins(values, row)
        ]
        placings.sort(key=lambda placed: -placed.score)
        return [
            p
            for p in placings
            if p.score > placings[0].score - _PLACED_ROW_REACH
            or (p.row in named and not p.margin.first)
        ]

    def _arrange(
        self,
        values: Values,
        placed: _Placed,
        pixels: dict[channels.Arrangement, float],
        planes: Planes,
        heights: dict[int, float],
    ) -> None:
        """Add the ways to make pixels and frames of the rows."""
        row, first, size = placed.row, placed.margin.first, values.dtype.itemsize
        rows, skipped = (values.count - first) // row, first // row
        offset = values.phase + first * size
        trailer = values.source.size - offset - rows * row * size
        for height in sorted(heights, key=heights.__getitem__, reverse=True):
            count = rows // height
            score = placed.score + heights[height] - max(pixels.values())
            options = dict(pixels)
            if count > 2 and self._may_count(score + MOST_COLOR_ODDS, row, height, 1, 1):
                options |= planes.color_odds(height, count, skipped)
            for (colors, order), odds in sorted(options.items(), key=lambda item: -item[1]):
                width = row // colors if order == "interleaved" else row
                lines, spare = divmod(height, colors if order == "lines" else 1)
                depth = count // colors if order == "planar" else count
                if not spare and self._may_count(score + odds, width, lines, colors, depth):
                    layout = Layout(
                        width, lines, colors, depth, values.dtype.str, order,
                        offset=offset, trailer=trailer,
                    )  # fmt: skip
                    shown = placed.margin.shown, odds > 0 and order != "planar", heights[height] > 0
                    doubt = _doubt(layout, values, placed, pixels, planes)
                    self.add(Guess(layout, score + odds, placed.echo, *shown, doubt))

    def _may_count(self, score: float, width: int, height: int, colors: int, depth: int) -> bool:
        most = score + shape_odds(width, height, colors, depth) + self._hints.most(width, height)
        return most > self._needed and width * height <= MAX_PLANE_PIXELS


def _doubt(
    layout: Layout,
    values: Values,
    placed: _Placed,
    pixels: dict[channels.Arrangement, float],
    planes: Planes,
) -> str:
    """Say what else the file may be, if no sign can rule that out."""
    if planes.has_one_row and layout.width != layout.height:
        return "all rows are the same, so other widths would do as well"
    is_wide_gray = layout.channels == 1 and layout.width > 1.8 * layout.height
    if is_wide_gray and pixels.get((3, "interleaved"), -math.inf) >= channels.ODDS_UNDER_NOISE:
        return "it may be RGB with little color, a third as wide"
    is_tall = (
        layout.depth == 1 and layout.order != "planar" and layout.height > _TALL * layout.width
    )
    if is_tall and (
        planes.repeats_after(layout.width // 2)
        or seam_wanders(values, placed.row, placed.margin.first)
    ):
        return "it may be frames with gaps between them"
    return ""
