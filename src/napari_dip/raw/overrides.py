"""Completing a layout of which a user gave only some fields."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from napari_dip.raw import headers, pixels
from napari_dip.raw.access import file_size
from napari_dip.raw.guessing import AmbiguousLayoutError, guess_layouts
from napari_dip.raw.layout import SURE, Candidate, Layout

_SIDES = {"width", "height"}


def overridden_layout(path: Path, **fields: Any) -> Layout | None:
    """Return the file's layout with these fields; None stands for any, and all None gives None.

    The others come from the guess, or else from the defaults. A missing side fills the file.
    """
    given = {name: value for name, value in fields.items() if value is not None}
    if not given:
        return None
    plain = replace(Layout(1, 1), **given)
    given = {name: getattr(plain, name) for name in given}  # as Layout spells them
    data_path = headers.data_path_of(path)
    size = file_size(data_path)
    try:
        candidates = guess_layouts(path)
    except ValueError:  # a broken header or a misleading signature, which sides overrule
        if not _SIDES & given.keys():
            raise
        candidates = [Candidate(plain, 0, "")]

    is_sure = candidates[0].confidence >= SURE
    if not is_sure and not _SIDES & given.keys():
        raise AmbiguousLayoutError(path, candidates)
    options = [_adapted(candidates[0].layout, given, size)] * is_sure
    options += [
        candidate.layout
        for candidate in candidates
        if all(getattr(candidate.layout, name) == value for name, value in given.items())
        and candidate.confidence > 0.05
    ]
    options.append(_filled(plain, given, size))
    layout = next((option for option in options if option.fits(size)), options[0])
    pixels.require_fit(layout, data_path, size)
    return layout


def _adapted(guess: Layout, given: dict[str, Any], size: int) -> Layout:
    layout = replace(replace(guess, stack_shape=()), **given)
    if not layout.fits(size) and not _SIDES & given.keys():
        # The guess found the bytes of a row, whatever they are now taken to be.
        width, spare = divmod(_row_bytes(guess), _row_bytes(replace(layout, width=1)))
        layout = layout if spare else replace(layout, width=width)
    return _filled(layout, given, size)


def _filled(layout: Layout, given: dict[str, Any], size: int) -> Layout:
    """Choose a side that was not given so that the pixels fill the file."""
    side = next((name for name in ("height", "width") if name not in given), None)
    if side is None or layout.fits(size):
        return layout
    one: dict[str, Any] = {side: 1}
    room = size - layout.offset - (layout.depth - 1) * layout.gap
    one[side] = max(1, room // (layout.depth * replace(layout, **one).frame_bytes))
    return replace(layout, **one)


def _row_bytes(layout: Layout) -> int:
    channels = layout.channels if layout.order == "interleaved" else 1
    return layout.width * channels * layout.stored_dtype.itemsize
