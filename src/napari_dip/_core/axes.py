"""Laying out pictures by what their axes mean, for functions that know only positions."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.picture import Picture, with_axes_of

COLUMNS = {"T": "t", "Z": "z", "C": "channel"}  # of a table


def find_axis(picture: Picture, letter: str) -> int:
    """Find a leading axis, or else the last one of unknown meaning, or else give -1."""
    leading = picture.axes[:-2]
    unknown = [at for at, axis in enumerate(leading) if axis not in COLUMNS]
    return leading.find(letter) if letter in leading else max(unknown, default=-1)


def order_for(picture: Picture, letters: str, *, is_volume: bool) -> list[int]:
    """List a picture's axes with these just before the rows. -1 is a volume's depth of one."""
    count = len(picture.axes)
    found = [find_axis(picture, letter) for letter in letters]
    if is_volume and count == 2:
        return [0, 1]  # which the function refuses in its own words
    if is_volume and found == [-1]:
        warnings.warn(
            f"The picture has the axes {picture.axes} and no Z, so each plane is a volume of its "
            "own. Leave volume out, or name the axis Z if it holds slices.",
            InputWarning,
            stacklevel=5,
        )
    elif -1 in found or len(set(found)) < len(found):
        raise InputError(
            f"This works along {letters}, but the picture has the axes {picture.axes}; give a "
            "stack that has that, or correct its axes."
        )
    return [at for at in range(count - 2) if at not in found] + found + [count - 2, count - 1]


def transposed(pixels: Any, order: Sequence[int], skip: int = 0) -> Any:
    """Put the axes after the first ``skip`` in an order, in which -1 is a new one of length 1."""
    old = [skip + at for at in order if at >= 0]
    if old != sorted(old):
        pixels = np.moveaxis(pixels, old, sorted(old))
    new = tuple(slice(None) if at >= 0 else None for at in order)
    return pixels[(slice(None),) * skip + new] if None in new else pixels


def spread(main: Picture, other: Picture, letters: str) -> Picture:
    """Repeat a picture along those of the ``letters`` that only the other one has."""
    own, theirs = main.axes[:-2], other.axes[:-2]
    gained = [axis for axis in theirs if axis in letters and axis not in own]
    if not gained or not _can_match(main, other):
        return main
    taken = [at for at, axis in enumerate(theirs) if axis in gained or axis in own]
    sizes = [(theirs[at], other.stack.leading[at]) for at in taken]
    sizes += [pair for pair in _sizes(main) if pair[0] not in theirs]
    axes = "".join(axis for axis, _ in sizes) + main.axes[-2:]
    kept = [own.find(axis) for axis in axes[:-2]] + [len(own), len(own) + 1]
    result = with_axes_of(main, kept, _repeated(main, sizes), main.rgb)
    unknown = main.unknown_steps + "".join(gained)
    channels = other.channels if "C" in gained else main.channels
    return replace(result, axes=axes, unknown_steps=unknown, channels=channels)


def matched(other: Picture, main: Picture, *, repeats_plane: bool) -> tuple[Any, int]:
    """Lay a second picture out as the first. Axes that only it has come first, and are counted."""
    is_plane = not other.stack.leading
    if (is_plane and not repeats_plane) or not _can_match(main, other):
        return other.pixels, 0
    extra = [pair for pair in _sizes(other) if pair[0] not in main.axes[:-2]]
    return (_repeated(other, extra + _sizes(main)) if main.stack.leading else other.pixels), len(
        extra
    )


def with_axis_columns(table: Any, picture: Picture, indices: Any, axes: Sequence[int]) -> Any:
    """Add `COLUMNS` to a table, given each row's index along each of some axes."""
    planes: dict[str, Any] = {}
    for at, index in zip(axes, indices, strict=True):
        if (name := COLUMNS.get(picture.axes[at])) and name not in table:
            names = picture.channels if name == "channel" else None
            is_named = names and len(set(names)) == len(names)
            planes[name] = list(names if names and is_named else range(picture.stack.leading[at]))
            table = table.assign(**{name: np.take(planes[name], index)})
    if planes:
        table.attrs["planes"] = planes  # also those that have no rows
    return table


def _sizes(picture: Picture) -> list[tuple[str, int]]:
    return list(zip(picture.axes, picture.stack.leading, strict=False))


def _can_match(main: Picture, other: Picture) -> bool:
    """Say whether letters settle which axes go together. Otherwise their positions do."""
    first, second = _sizes(main), _sizes(other)
    is_clear = dict(first).get("Q") == dict(second).get("Q") and all(
        len(dict(sizes)) == len(sizes) for sizes in (first, second)
    )
    return main.stack.plane_shape == other.stack.plane_shape and (
        is_clear or not first or not second
    )


def _repeated(picture: Picture, sizes: list[tuple[str, int]]) -> Any:
    """Give a picture's pixels these leading axes, among which are all of its own."""
    for axis, size in _sizes(picture):
        if size not in (1, wanted := dict(sizes)[axis]):
            raise InputError(
                f"One picture has {wanted} planes along {axis} and the other {size}; give two that "
                "belong together."
            )
    pixels = transposed(picture.pixels, [picture.axes[:-2].find(axis) for axis, _ in sizes])
    shape = (*(size for _, size in sizes), *pixels.shape[len(sizes) :])
    return pixels if pixels.shape == shape else np.broadcast_to(pixels, shape)
