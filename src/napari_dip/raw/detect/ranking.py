"""Ranking the guessed layouts, and giving each a confidence and a reason.

Scores are log-odds. A confidence is the softmax of the scores, times the chance that the file holds
such a picture at all. A guess's ``echo`` is the cepstrum's peak at its row length, in standard
deviations of the noise: how clearly each row resembles the next.
"""

import math
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from napari_dip._core.wording import counted
from napari_dip.raw.detect.devices import device_guesses
from napari_dip.raw.detect.gaps import with_gaps
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.measures import sigmoid
from napari_dip.raw.detect.misfits import misfit
from napari_dip.raw.detect.padding import unpadded
from napari_dip.raw.detect.sampling import Bytes, Values
from napari_dip.raw.detect.search import Guess, Search
from napari_dip.raw.detect.shapes import fitting_layouts
from napari_dip.raw.detect.types import likely_types
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Candidate, Layout

_MOST_CANDIDATES = 8
_FAINTEST_ECHO = 4  # a lower peak is noise
_PLAIN_BONUS = 6  # for a layout with no pixel format, if `misfit` finds no fault
_PLAIN_PENALTY, _FORMAT_PENALTY = 5, 14  # if it finds one
# Distances below the best score:
_RIVALS = 7  # within this, a guess lowers the best one's confidence
_ALTERNATIVES = 20  # within this, it is worth listing
_SIZE_ONLY = 24  # here starts a layout that fits nothing but the file's size


def rank_layouts(
    file: BinaryIO,
    size: int,
    name: str,
    *,
    alternatives: bool = True,
    pixel_format: str | None = None,
) -> list[Candidate]:
    """Return the likely layouts of an open file, best first; there is always one.

    Without ``alternatives``, those that cannot change the best one's confidence may be missing.
    """
    source, hints = Bytes(file, size), Hints.of(name, size, pixel_format)
    search = Search(hints, _ALTERNATIVES if alternatives else _RIVALS)
    with np.errstate(all="ignore"):  # bytes read as the wrong type hold anything
        types = likely_types(source, hints.dtype)
        for kind in types:
            search.explore(Values(source, kind.dtype, kind.phase), kind)
        if best := max(search.guesses, key=lambda guess: guess.score, default=None):
            for layout, odds in unpadded(source, best.layout):
                search.vary(best, layout, odds, shows_channels=layout.channels > 1)
            for layout, odds in with_gaps(source, best.layout):
                search.vary(best, layout, odds, shows_margin=True, shows_planes=True, doubt="")
        if types[0].dtype.kind != "f" or hints.formats or not best or best.echo < 10:
            for guess in device_guesses(source, hints):
                search.add(guess)
    seen = [
        guess.score - hints.formats.get(guess.layout.pixel_format or "", 0)
        for guess in search.guesses
        if guess.echo > _FAINTEST_ECHO
    ]
    if alternatives or not seen:
        floor = max(seen) - _SIZE_ONLY if seen else 20
        for dtype in dict.fromkeys([types[0].dtype, hints.dtype or types[0].dtype]):
            for layout in fitting_layouts(size, dtype, hints):
                search.add(Guess(layout, floor))

    ascending = sorted(search.guesses, key=lambda guess: guess.score)
    kept = {guess.layout: guess for guess in ascending or [Guess(Layout(1, 1, depth=size), 0)]}
    with np.errstate(all="ignore"):
        ranked = _checked(source, list(kept.values()))
    # Keep each likely format's best guess, or one format's many shapes could fill the list.
    firsts = {guess.layout.pixel_format: guess for guess in reversed(ranked)}.values()
    likely = [guess for guess in firsts if guess.sign or not guess.layout.pixel_format]
    ranked = sorted(ranked, key=lambda guess: guess not in likely)[:_MOST_CANDIDATES]
    ranked.sort(key=lambda guess: -guess.score)
    weights = [math.exp(guess.score - ranked[0].score) for guess in ranked]
    total = sum(weight for weight in weights if weight > math.exp(-_RIVALS))
    candidates, confidence = [], 0.99
    for guess, weight in zip(ranked, weights, strict=True):
        named = hints.matches(guess.layout)
        confidence = min(weight / total * _credibility(guess, named), confidence)
        layout = replace(guess.layout, bayer=hints.bayer) if hints.bayer else guess.layout
        candidates.append(Candidate(layout, confidence, _reason(guess, hints)))
    return candidates


def _checked(source: Bytes, guesses: list[Guess]) -> list[Guess]:
    """Sort guesses, best first, after decoding the leading formats to look for a `misfit`.

    Plain values, with no pixel format, are the commonest, so they get a bonus if they decode well.
    A format that decodes badly gets a penalty. So do all guesses with no ``sign`` of a format, so
    that they do not overtake it without evidence.
    """
    guesses.sort(key=lambda guess: -guess.score)
    checked: set[str | None] = set()
    name = None
    while name not in checked:
        checked.add(name)
        best = next((guess for guess in guesses if guess.layout.pixel_format == name), None)
        if best and best.echo > _FAINTEST_ECHO:
            fault = misfit(source, best.layout)
            bonus, penalty = (0, _FORMAT_PENALTY) if name else (_PLAIN_BONUS, _PLAIN_PENALTY)
            odds = -penalty if fault else bonus
            for index, guess in enumerate(guesses):
                if guess is best and fault:
                    guess = guess._replace(doubt=f"but {fault}", misfits=True)
                if guess.layout.pixel_format == name or (fault and not guess.sign):
                    guesses[index] = guess._replace(score=guess.score + odds)
            guesses.sort(key=lambda guess: -guess.score)
        name = guesses[0].layout.pixel_format
    return guesses


def _credibility(guess: Guess, named: bool) -> float:
    """Return the chance that this is a picture's layout at all, whatever the other guesses."""
    layout = guess.layout
    # Few layouts fill the file exactly, so a chance peak is rarer, and a lower one suffices.
    exact = not (layout.offset or layout.trailer)
    needed = 9 - 4 * exact - (exact and (named or layout.width == layout.height))
    chance = sigmoid(9 * math.log(max(guess.echo, 1) / needed) + 2) * (guess.echo > _FAINTEST_ECHO)
    if guess.misfits:
        chance /= 2
    if named:
        return max(chance, 0.5)
    # A long strip is more often a stack that we failed to cut, or a table.
    chance *= sigmoid(8 * math.log(4.5 * layout.width / layout.height))
    chance *= sigmoid(8 * math.log(8 * layout.height / layout.width))
    has_planes = layout.depth > 1 or layout.order == "planar"
    is_shown = guess.shows_margin and (guess.shows_planes or not has_planes)
    return chance * (1 if is_shown and not guess.doubt else 0.8)


def _reason(guess: Guess, hints: Hints) -> str:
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
    if guess.sign:
        signs.append(guess.sign)
    if layout.stride:
        signs.append(f"each row is padded to {layout.stride:,} bytes")
    is_device = layout.pixel_format or layout.channels == 4  # frame buffers are mostly BGRA
    if is_device and layout.swapped() and layout.pixel_format not in hints.formats:
        pair = "U and V" if isinstance(layout.codec, Yuv) else "red and blue"
        signs.append(f"{pair} may be the other way round")
    if guess.doubt:
        signs.append(guess.doubt)
    if layout.offset:
        verb = "look like" if guess.shows_margin else "would be"
        whose = " of each frame" * bool(layout.gap)
        signs.append(f"the first {layout.offset:,} bytes{whose} {verb} a header")
    if layout.trailer:
        signs.append(f"{counted(layout.trailer, 'byte')} left over at the end")
    if hints.matches(layout):
        signs.append("the name gives this size")
    return "; ".join(signs) + "."
