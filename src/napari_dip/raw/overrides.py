"""Completing a layout of which a user gave only some fields."""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from napari_dip._core.errors import InputError
from napari_dip.raw import headers, pixels
from napari_dip.raw.access import file_size
from napari_dip.raw.guessing import AmbiguousLayoutError, guess_layouts
from napari_dip.raw.layout import SURE, Candidate, Layout, implied_fields

_SIDES = {"width", "height"}
_PLAIN_VALUES = {"channels", "dtype", "order", "byteorder"}


def overridden_layout(path: Path, **fields: Any) -> Layout | None:
    """Return the file's layout with these fields; None stands for any, and all None gives None.

    The others come from the guess, or else from the defaults. A missing side fills the file, and
    with both sides and a pixel format, so does the depth.
    """
    given = {name: value for name, value in fields.items() if value is not None}
    if not given:
        return None
    plain, given = _spelled(given)
    data_path = headers.data_path_of(path)
    size = file_size(data_path)
    try:
        candidates = guess_layouts(path, pixel_format=plain.pixel_format)
    except ValueError:  # a broken header or a misleading signature, which sides overrule
        if not _SIDES & given.keys():
            raise
        candidates = [Candidate(plain, 0, "")]

    is_sure = candidates[0].confidence >= SURE
    if not is_sure and not _SIDES & given.keys():
        raise AmbiguousLayoutError(path, candidates)
    options = [*_adapted(candidates[0].layout, given, size)] if is_sure else []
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


def _spelled(given: dict[str, Any]) -> tuple[Layout, dict[str, Any]]:
    """Check the fields; return them as `Layout` spells them, with those that they imply."""
    stride = given.get("stride")
    fields: dict[str, Any] = {"width": 4, "height": 1, **given, "stride": None}
    plain = Layout(**fields)
    if stride is not None:
        plain = replace(plain, width=given.get("width") or _narrowest(plain), stride=stride)
        if "width" not in given:  # as many pixels as there is room for
            row = _largest(
                replace(plain, height=1, depth=1, offset=0, stride=None), "width", stride
            )
            plain = replace(plain, width=row.width, stride=stride)
    implied = implied_fields(given["pixel_format"]) if "pixel_format" in given else {}
    for name in _PLAIN_VALUES & given.keys() & implied.keys():
        if getattr(Layout(1, 1, **{name: given[name]}), name) != implied[name]:
            raise InputError(
                f"The pixel format {given['pixel_format']} has {name} {implied[name]}, not "
                f"{given[name]}; leave out one of the two."
            )
    as_given = ("stride", "matrix", "full_range", "bayer")  # moot until the others are known
    spelled = {name: given[name] if name in as_given else getattr(plain, name) for name in given}
    if _PLAIN_VALUES & given.keys():
        spelled["pixel_format"] = None
    return plain, spelled | implied


def _adapted(guess: Layout, given: dict[str, Any], size: int) -> Iterator[Layout]:
    """Yield the guess with the given fields, unless they make it impossible and give a side."""
    base = replace(guess, stack_shape=())
    if guess.pixel_format and given.get("pixel_format", "") is None:
        base = replace(base, pixel_format=None, channels=1, dtype="uint8")
        base = replace(base, depth=1) if "height" in given else base
    if "width" in given:
        base = base if given["width"] == guess.width else replace(base, stride=None)
        with suppress(InputError):
            yield _filled(replace(base, **given), given, size)
        return
    with suppress(InputError):
        if (layout := replace(base, **given)).fits(size) or "height" in given:
            yield _filled(layout, given, size)
            return
    # The guess found the bytes of a row, whatever they are now taken to be.
    eight: dict[str, Any] = {**given, "width": 8, "stride": None}
    width, spare = divmod(8 * guess.row_bytes, replace(base, **eight).row_bytes)
    with suppress(InputError) if "height" in given else nullcontext():
        yield _filled(replace(base, **given, width=guess.width if spare else width), given, size)


def _filled(layout: Layout, given: dict[str, Any], size: int) -> Layout:
    """Choose a side that was not given so that the pixels fill the file."""
    free = ("height", "width", "depth") if layout.pixel_format else ("height", "width")
    side = next((name for name in free if name not in given), None)
    if side is None or layout.fits(size) or (side == "width" and layout.stride):
        return layout
    return _largest(layout, side, size)


def _largest(layout: Layout, side: str, size: int) -> Layout:
    """Make the "width", "height" or "depth" as large as a file of ``size`` bytes allows."""
    step = _narrowest(layout) if side == "width" else 1

    def having(count: int) -> Layout:
        change: dict[str, Any] = {side: count * step}
        return replace(layout, **change)

    low, high = 1, 8 * size
    while low < high:
        middle, is_possible = (low + high + 1) // 2, False
        with suppress(InputError):  # beyond the limit for a plane
            is_possible = having(middle).nbytes <= size
        low, high = (middle, high) if is_possible else (low, middle - 1)
    return having(low)


def _narrowest(layout: Layout) -> int:
    return layout.codec.width_step if layout.codec else 1
