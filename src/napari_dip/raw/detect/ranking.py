"""Combining the detectors' evidence into ranked layouts.

Each detector gives log-odds for one part of a layout: the type, the row, the margins, the channels
and the planes. Their sum, with the name and the shape, ranks the whole layouts. A layout's
confidence is its share among them, lowered where the bytes do not show it at all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from napari_dip._core.limits import MAX_PLANE_PIXELS
from napari_dip.raw.detect import channels, margins, shapes
from napari_dip.raw.detect.frames import Planes
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.measures import sigmoid
from napari_dip.raw.detect.rows import Echoes
from napari_dip.raw.detect.sampling import Bytes, Values
from napari_dip.raw.detect.types import ValueType, likely_types
from napari_dip.raw.layout import Candidate, Layout

_MOST_CANDIDATES = 8
_FEWEST_VALUES = 64
_OUT_OF_REACH = 11  # log-odds behind the best, which later evidence seldom makes up


@dataclass(frozen=True)
class Guess:
    """A layout with its log-odds, its row echo, and what else speaks for it."""

    layout: Layout
    score: float
    echo: float = 0.0
    margin_shown: bool = True
    signs: tuple[str, ...] = ()


def rank_layouts(file: BinaryIO, size: int, name: str) -> list[Candidate]:
    """Return the likely layouts of an open file, best first; there is always one."""
    source, hints = Bytes(file, size), Hints.of(name)
    with np.errstate(all="ignore"):  # bytes read as the wrong type hold anything
        types = likely_types(source, hints.dtype)
        guesses = [guess for kind in types for guess in _from_content(source, kind, hints)]
    guesses = [_with_priors(guess, hints) for guess in guesses]
    # Layouts that merely fit the size give the user something to choose from.
    floor = max([guess.score for guess in guesses if guess.echo > 4], default=42) - 22
    for dtype in dict.fromkeys([types[0].dtype, hints.dtype or types[0].dtype]):
        fitting = shapes.fitting_layouts(size, dtype, hints)
        guesses += [_with_priors(Guess(layout, floor), hints) for layout in fitting]
    guesses.sort(key=lambda guess: guess.score)
    best = {guess.layout: guess for guess in guesses or [Guess(Layout(1, 1, depth=size), 0)]}
    ranked = sorted(best.values(), key=lambda guess: -guess.score)[:_MOST_CANDIDATES]
    weights = [math.exp(guess.score - ranked[0].score) for guess in ranked]
    candidates: list[Candidate] = []
    for guess, weight in zip(ranked, weights, strict=True):
        named = hints.matches(guess.layout)
        confidence = min(weight / sum(weights) * _credibility(guess, named), 0.99)
        if candidates:
            confidence = min(confidence, candidates[-1].confidence)
        candidates.append(Candidate(guess.layout, confidence, _reason(guess, named)))
    return candidates


def _with_priors(guess: Guess, hints: Hints) -> Guess:
    priors = hints.score(guess.layout) + shapes.shape_odds(guess.layout)
    return replace(guess, score=guess.score + priors)


def _from_content(source: Bytes, kind: ValueType, hints: Hints) -> Iterator[Guess]:
    values = Values(source, kind.dtype, kind.phase)
    if values.count < _FEWEST_VALUES:
        return
    rows = Echoes(values).likely_rows(side * count for side in hints.numbers for count in (1, 3, 4))

    def promise(row: int) -> float:
        strip = 3 * max(0, math.log(row * row / values.count / 12))
        return rows[row][0] - strip - 5 * (values.count % row > 0) + 4 * (row in hints.numbers)

    strongest = max((echo for _, echo in rows.values()), default=1.0)
    placed = []
    for row in sorted(rows, key=promise, reverse=True)[:4]:
        if promise(row) > max(map(promise, rows)) - 9:
            # Echoes compare only within a type, so each type's strongest counts alike.
            score = kind.score + rows[row][0] + 6 * math.log(min(strongest, 10) / strongest)
            placed += [(score + m.score, row, m) for m in margins.likely_margins(values, row)]
    placed = [p for p in placed if p[0] > max(p[0] for p in placed) - 7.5 or p[1] in hints.numbers]
    for row in dict.fromkeys(row for _, row, _ in placed):
        bands = values.bands(row, 4, 49, 769)
        arrangements = channels.channel_odds(bands, row)
        doubled = 0
        if kind.twins:
            doubled = 5 if channels.is_enlarged(bands) == (kind.dtype.itemsize == 1) else 0
        planes: dict[int, Planes] = {}
        for score, _, margin in (p for p in placed if p[1] == row):
            if (column := margin.first % row) not in planes:
                planes[column] = Planes(values, row, column)
            for layout, odds, signs in _arrange(values, row, margin.first, arrangements, planes[column], hints):
                yield Guess(layout, score + doubled + odds, rows[row][1], margin.shown, signs)


def _arrange(
    values: Values,
    row: int,
    first: int,
    arrangements: dict[channels.Arrangement, float],
    planes: Planes,
    hints: Hints,
) -> Iterator[tuple[Layout, float, tuple[str, ...]]]:
    """Yield the ways to make pixels and frames of the rows, with their log-odds and signs."""
    size, rows, skipped = values.dtype.itemsize, (values.count - first) // row, first // row
    offset = values.phase + first * size
    trailer = values.source.size - offset - rows * row * size
    best_pixel = max(arrangements.values())
    heights = planes.likely_heights(rows, skipped, hints.numbers)
    for height, plane_odds in heights.items():
        if plane_odds <= max(heights.values()) - _OUT_OF_REACH and height not in (rows, *hints.numbers):
            continue
        count = rows // height
        options = {key: odds for key, odds in arrangements.items() if odds > best_pixel - _OUT_OF_REACH}
        if count > 2 and (1, "interleaved") in options:
            options |= {(c, "planar"): odds for c, odds in planes.color_odds(height, count, skipped).items()}
        for (colors, order), odds in options.items():
            width = row // colors if order == "interleaved" else row
            lines, spare = divmod(height, colors if order == "lines" else 1)
            depth = count // colors if order == "planar" else count
            if spare or width * lines > MAX_PLANE_PIXELS:
                continue
            signs = []
            if colors > 1 and order != "planar" and odds > 0:
                signs.append(f"{'rows' if order == 'lines' else 'values'} repeat in groups of {colors}")
            if count > 1 and plane_odds > 0:
                signs.append(f"a new plane starts every {height} rows")
            layout = Layout(width, lines, colors, depth, values.dtype.str, order, offset=offset, trailer=trailer)  # type: ignore[arg-type]
            yield layout, odds + plane_odds - best_pixel, tuple(signs)


def _credibility(guess: Guess, named: bool) -> float:
    """Return the chance that this is a picture's layout at all, whatever its rivals."""
    layout = guess.layout
    exact = not (layout.offset or layout.trailer)
    needed = 8 - 3 * exact - (exact and (named or layout.width == layout.height))
    chance = sigmoid(9 * math.log(max(guess.echo, 1) / needed) + 2)
    if not named:  # a long strip is more often a stack that we failed to cut
        chance *= sigmoid(8 * math.log(4.5 * layout.width / layout.height))
        chance *= sigmoid(8 * math.log(8 * layout.height / layout.width))
    return chance * (1 if guess.margin_shown or named else 0.8)


def _reason(guess: Guess, named: bool) -> str:
    layout, signs = guess.layout, list(guess.signs)
    if guess.echo > 4:
        clearly = "clearly " if guess.echo > 10 else "faintly "
        signs.insert(0, f"rows of {layout.width} pixels {clearly}resemble their neighbors")
    else:
        signs = ["the size fits, but the bytes show no rows of this width"]
    if layout.offset:
        verb = "look like" if guess.margin_shown and guess.echo > 4 else "would be"
        signs.append(f"the first {layout.offset:,} bytes {verb} a header")
    if layout.trailer:
        signs.append(f"the last {layout.trailer:,} bytes are left over")
    if named:
        signs.append("the name gives this size")
    return "; ".join(signs).capitalize() + "."
