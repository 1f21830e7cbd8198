"""From scored guesses to candidates.

A layout's confidence is its share among its rivals, lowered where the bytes hardly show it at all.
"""

import math
from typing import BinaryIO

import numpy as np

from napari_dip._core.wording import counted
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.measures import sigmoid
from napari_dip.raw.detect.sampling import Bytes, Values
from napari_dip.raw.detect.search import Guess, Search
from napari_dip.raw.detect.shapes import fitting_layouts
from napari_dip.raw.detect.types import likely_types
from napari_dip.raw.layout import Candidate, Layout

_MOST_CANDIDATES = 8
_FAINTEST_ECHO = 4
# Log-odds behind the best: of its rivals, of what is still worth showing, of a mere fit.
_RIVALS, _ALTERNATIVES, _MERE_FIT = 7, 20, 24


def rank_layouts(
    file: BinaryIO, size: int, name: str, *, alternatives: bool = True
) -> list[Candidate]:
    """Return the likely layouts of an open file, best first; there is always one.

    Without ``alternatives``, those that cannot change the best one's confidence may be missing.
    """
    source, hints = Bytes(file, size), Hints.of(name)
    search = Search(hints, _ALTERNATIVES if alternatives else _RIVALS)
    with np.errstate(all="ignore"):  # bytes read as the wrong type hold anything
        types = likely_types(source, hints.dtype)
        for kind in types:
            search.explore(Values(source, kind.dtype, kind.phase), kind)
    seen = [guess.score for guess in search.guesses if guess.echo > _FAINTEST_ECHO]
    if alternatives or not seen:
        floor = max(seen) - _MERE_FIT if seen else 20
        for dtype in dict.fromkeys([types[0].dtype, hints.dtype or types[0].dtype]):
            for layout in fitting_layouts(size, dtype, hints):
                search.add(Guess(layout, floor))

    ascending = sorted(search.guesses, key=lambda guess: guess.score)
    best = {guess.layout: guess for guess in ascending or [Guess(Layout(1, 1, depth=size), 0)]}
    ranked = sorted(best.values(), key=lambda guess: -guess.score)[:_MOST_CANDIDATES]
    weights = [math.exp(guess.score - ranked[0].score) for guess in ranked]
    total = sum(weight for weight in weights if weight > math.exp(-_RIVALS))
    candidates, confidence = [], 0.99
    for guess, weight in zip(ranked, weights, strict=True):
        named = hints.matches(guess.layout)
        confidence = min(weight / total * _credibility(guess, named), confidence)
        candidates.append(Candidate(guess.layout, confidence, _reason(guess, named)))
    return candidates


def _credibility(guess: Guess, named: bool) -> float:
    """Return the chance that this is a picture's layout at all, whatever its rivals."""
    layout = guess.layout
    # The fewer layouts there were to choose from, the less likely is an echo by chance.
    exact = not (layout.offset or layout.trailer)
    needed = 9 - 4 * exact - (exact and (named or layout.width == layout.height))
    chance = sigmoid(9 * math.log(max(guess.echo, 1) / needed) + 2) * (guess.echo > _FAINTEST_ECHO)
    if named:
        return max(chance, 0.5)
    # A long strip is more often a stack that we failed to cut, or a table.
    chance *= sigmoid(8 * math.log(4.5 * layout.width / layout.height))
    chance *= sigmoid(8 * math.log(8 * layout.height / layout.width))
    has_planes = layout.depth > 1 or layout.order == "planar"
    is_shown = guess.shows_margin and (guess.shows_planes or not has_planes)
    return chance * (1 if is_shown and not guess.doubt else 0.8)


def _reason(guess: Guess, named: bool) -> str:
    layout = guess.layout
    signs = ["The size fits, but the bytes show no such rows"]
    if guess.echo > _FAINTEST_ECHO:
        degree = "clearly" if guess.echo > 10 else "faintly"
        signs = [f"Rows of {layout.width} pixels {degree} resemble their neighbors"]
    if guess.shows_channels and layout.channels > 1:
        what = "rows" if layout.order == "lines" else "values"
        signs.append(f"{what} come in groups of {layout.channels}")
    if guess.shows_planes:
        signs.append(f"a new plane starts every {layout.height} rows")
    if guess.doubt:
        signs.append(guess.doubt)
    if layout.offset:
        verb = "look like" if guess.shows_margin else "would be"
        signs.append(f"the first {layout.offset:,} bytes {verb} a header")
    if layout.trailer:
        signs.append(f"{counted(layout.trailer, 'byte')} left over at the end")
    if named:
        signs.append("the name gives this size")
    return "; ".join(signs) + "."
