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


class AxisOrder:
    """A picture's axes with those that a function works along just before the rows, and back.

    ``picture`` is in that order. A volume without Z gets a depth of one.
    """

    def __init__(self, main: Picture, letters: str, is_volume: bool) -> None:
        count = len(main.axes)
        if "C" in main.axes[-2:]:
            raise InputError(
                f"The last two axes are rows and columns, but the picture has {main.axes}; move C "
                "in front of them."
            )
        # A single plane is left to the function, which refuses it as a volume in its own words.
        along = [find_axis(main, axis) for axis in letters or "Z" * (is_volume and count > 2)]
        if along == [-1] and not letters:
            warnings.warn(
                f"The picture has the axes {main.axes} and no Z, so each plane is a volume of its "
                "own. Leave volume out, or name the axis Z if it holds slices.",
                InputWarning,
                stacklevel=4,
            )
        elif -1 in along or len(set(along)) < len(along):
            raise InputError(
                f"This works along {letters}, but the picture has the axes {main.axes}; give a "
                "stack that has that, or correct its axes."
            )
        self._main, self._apart = main, [at for at in range(count - 2) if at not in along]
        self._order = [*self._apart, *along, count - 2, count - 1]
        self._back = [self._order.index(at) for at in range(count)]
        self._is_same = self._order == list(range(count))
        self.picture = main
        if not self._is_same:
            pixels = transposed(main.pixels, self._order)
            self.picture = with_axes_of(main, self._order, pixels, main.rgb)

    @property
    def lacks_depth(self) -> bool:
        """Whether pixels have a unit, but the step between slices is only a placeholder."""
        picture = self.picture
        is_unknown = picture.axes[:-2].endswith(tuple(picture.unknown_steps))
        return bool(picture.unit and picture.spacing and is_unknown and picture.spacing[-3] == 1)

    @property
    def pooled(self) -> str:
        """Name those of C and T that have several planes."""
        return " and ".join(axis for axis, size in _sizes(self._main) if axis in "CT" and size > 1)

    def of_other(self, other: Any, *, repeats_plane: bool) -> Any:
        """Lay out a second picture as the first. Axes that only it has come in front."""
        main, extra = self._main, []
        if isinstance(other, Picture):
            if (
                (other.stack.leading or repeats_plane)
                and main.stack.leading
                and _can_match(main, other)
            ):
                extra = [pair for pair in _sizes(other) if pair[0] not in main.axes[:-2]]
                other = _repeated(other, extra + _sizes(main))
            else:
                other = other.pixels
        count = len(main.axes)
        is_alike = getattr(other, "shape", ())[len(extra) :][:count] == main.pixels.shape[:count]
        return transposed(other, self._order, len(extra)) if is_alike else other

    def of_points(self, points: Any) -> Any:
        """Reorder the coordinates of points that have one for each axis."""
        if self._is_same or np.shape(points)[-1:] != (len(self._back),):
            return points
        return np.where(np.less(self._order, 0), 0, np.asarray(points)[..., self._order])

    def points_back(self, points: Any) -> Any:
        """Undo `of_points`."""
        is_moved = not self._is_same and points.shape[1] == len(self._order)
        return points[:, self._back] if is_moved else points

    def pixels_back(self, pixels: Any) -> Any:
        """Give a result the first picture's order again, if it has kept all axes."""
        if self._is_same or pixels.shape[: len(self._order) - 2] != self.picture.stack.leading:
            return pixels
        return (
            pixels.squeeze(len(self._apart))
            if -1 in self._order
            else transposed(pixels, self._back)
        )

    def with_columns(self, table: Any) -> Any:
        """Spell out a table's ``plane``, which counts along the axes that were kept apart."""
        sizes = [self._main.stack.leading[at] for at in self._apart]
        if (
            not sizes
            or "plane" not in table
            or not table["plane"].isin(range(np.prod(sizes))).all()
        ):
            return table
        table.attrs["plane_axes"] = self._apart
        indices = np.unravel_index(table["plane"].to_numpy(np.intp), sizes)
        return with_axis_columns(table, self._main, indices, self._apart)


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
