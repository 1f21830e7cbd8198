"""A picture's pixels, with all that its file says about them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Role
from napari_dip._core.placement import Placement, take_matrix, take_values
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits, as_limits, finite_extremes

Dpi = tuple[float, float]  # across, down
Vector = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels and their metadata. What a file does not say is None.

    Every operation takes one in place of an array, and then gives one. ``np.asarray(picture)`` is
    its pixels. ``axes``, ``spacing``, ``origin`` and ``direction`` follow the array's axes, without
    the color.

    Attributes
    ----------
    pixels
        An array of shape ``(..., H, W)`` or ``(..., H, W, C)``; a dask array for a large stack.
    rgb
        Whether the last axis holds color, or gray with alpha. By default one of 2, 3 or 4 does.
    axes
        A letter an axis, such as ``"TZCYX"``. Q is an axis of unknown meaning.
    spacing, unit
        A pixel's size along each axis, and the unit of those in space. Time is in seconds.
    value_range
        The values of black and white, where they are not the default for the pixels.
    origin, direction
        Where the first pixel lies, and a matrix whose columns say where each axis points.
    dpi
        The printed resolution, across and down. It is no spacing.
    icc
        The ICC profile of the colors. Without one they are sRGB.
    colormaps
        ImageJ's tables to show the values through: uint8 of shape ``(channels, 256, 3)``.
    labels
        Whether the values number objects.
    quantity
        Whether the values are no tones but a measure, such as a gradient.
    layout, path
        The file that it came from, and the `Layout` of a raw one.
    channels
        A name for each plane along C.
    unknown_steps
        The letters of the leading axes whose step nobody has stated, such as ``"Z"``. It is 1.0 in
        ``spacing``. Axes that a short ``spacing`` leaves out are among them.
    placement, look
        For the viewer: a layer's transforms, and its colormap and gamma while its tones are kept.

    Examples
    --------
    >>> picture = Picture(np.zeros((5, 40, 60)), spacing=(0.2, 0.2), unit="µm")
    >>> picture.axes, picture.spacing, picture.unknown_steps
    ('QYX', (1.0, 0.2, 0.2), 'Q')
    """

    pixels: Any = field(repr=False)
    rgb: bool = None  # type: ignore[assignment]
    axes: str = ""
    spacing: Vector | None = None
    unit: str | None = None
    value_range: Limits | None = None
    origin: Vector | None = None
    direction: tuple[Vector, ...] | None = None
    dpi: Dpi | None = None
    icc: bytes | None = field(default=None, repr=False)
    colormaps: np.ndarray | None = field(default=None, repr=False)
    labels: bool = False
    quantity: bool = False
    layout: Any = None
    _: KW_ONLY
    channels: tuple[str, ...] | None = None
    unknown_steps: str = ""
    path: str | list[str] | None = field(default=None, repr=False)
    placement: Placement | None = field(default=None, repr=False)
    look: Mapping[str, Any] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        stack = Stack(self.pixels, self.rgb)
        count = len(stack.leading) + 2
        # A memory map stays one, since that is how widgets know to take it plane by plane.
        pixels = self.pixels if isinstance(self.pixels, np.ndarray) else stack.data
        axes = (self.axes or "YX").upper().rjust(count, "Q")
        if len(axes) != count:
            raise InputError(f"axes must have {count} letters, without the color: {self.axes!r}.")
        spacing = _padded("spacing", self.spacing, count, 1.0)
        unstated = self.unknown_steps.upper() + axes[: count - len(self.spacing) if spacing else 0]  # type: ignore[arg-type]
        steps = zip(axes[:-2], spacing or (), strict=False)
        checked: dict[str, Any] = {
            "pixels": pixels,
            "rgb": stack.rgb,
            "axes": axes,
            "spacing": spacing,
            "unknown_steps": "".join(a for a, n in steps if n == 1 and a in unstated and a != "C"),
            "channels": _as_names(self.channels, dict(zip(axes, stack.leading, strict=False))),
            "origin": _padded("origin", self.origin, count, 0.0),
            "direction": _padded_matrix(self.direction, count),
            "dpi": _as_dpi(self.dpi),
            "value_range": None if self.value_range is None else as_limits(self.value_range),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.pixels, dtype, copy=copy)

    @cached_property
    def stack(self) -> Stack:
        """The pixels, as operations see them."""
        return Stack(self.pixels, self.rgb, self.value_range, finite=False)

    @property
    def role(self) -> Role:
        """Whether it is a mask, labels, or else an image."""
        kind = "f" if self.rgb else self.pixels.dtype.kind
        if kind == "b":
            return Role.MASK
        return Role.LABELS if self.labels and kind != "f" else Role.IMAGE

    def span(self) -> Limits:
        """Return the least and the most of the finite values, alpha aside. It reads every plane."""
        stack = self.stack
        found = stack.each_plane(lambda plane: finite_extremes(stack.without_alpha(plane)))
        lows, highs = zip(*found.values(), strict=True)
        return (min(lows), max(highs)) if min(lows) < max(highs) else stack.value_range

    def with_pixels(self, pixels: Any, rgb: bool | None = None, **changes: Any) -> "Picture":
        """Put other pixels in this one's place. Axes line up from the last, and others drop out."""
        stack, count = Stack(pixels, rgb), len(self.axes)
        kept = range(count - len(stack.leading) - 2, count)
        return with_axes_of(self, kept, pixels, stack.rgb, **changes)


def with_axes_of(
    picture: Picture, kept: Sequence[int], pixels: Any, rgb: bool, /, **changes: Any
) -> Picture:
    """Give pixels the metadata of some of a picture's axes. A negative number is a new axis."""
    stack, old = Stack(pixels, rgb), picture.stack
    axes = "".join(take_values(picture.axes, kept, "Q"))
    has_channels = "C" in axes[:-2] and (
        stack.leading[axes.index("C")] == old.leading[picture.axes.index("C")]
    )
    has_tables = not rgb and (has_channels or stack.leading == old.leading)
    metadata: dict[str, Any] = {
        "axes": axes,
        "spacing": picture.spacing and take_values(picture.spacing, kept, 1.0),
        "unknown_steps": picture.unknown_steps + "Q" * (min(kept) < 0),
        "origin": picture.origin and take_values(picture.origin, kept, 0.0),
        "direction": picture.direction and take_matrix(picture.direction, kept),
        "placement": picture.placement and picture.placement.take(kept),
        "channels": picture.channels if has_channels else None,
        "icc": picture.icc if stack.colors == old.colors else None,
        "colormaps": picture.colormaps if has_tables else None,
    }
    return replace(picture, pixels=pixels, rgb=rgb, **metadata | changes)


def _as_names(names: Any, sizes: Mapping[str, int]) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str) or np.shape(names) != (sizes.get("C"),):
        raise InputError(
            f"channels must name each of the {sizes.get('C', 0)} planes along an axis C, such as "
            f'that of axes="CYX", not {names!r}.'
        )
    return tuple(map(str, names))


def _padded(name: str, values: Any, count: int, fill: float) -> Vector | None:
    if values is None or np.size(values) == 0:
        return None
    numbers = _numbers(values)
    if numbers.ndim != 1 or len(numbers) > count or (fill and numbers.min() <= 0):
        kind = "positive" if fill else "finite"
        raise InputError(f"{name} must be up to {count} {kind} numbers, not {values!r}.")
    return (fill,) * (count - len(numbers)) + tuple(numbers.tolist())


def _padded_matrix(values: Any, count: int) -> tuple[Vector, ...] | None:
    if values is None or np.size(values) == 0:
        return None
    given, matrix = _numbers(values), np.eye(count)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or len(given) > count:
        raise InputError(f"direction must be a square matrix of up to {count} rows: {values!r}.")
    matrix[-len(given) :, -len(given) :] = given
    # A plane cut from an oblique volume has no direction in the plane's own two axes.
    return tuple(map(tuple, matrix.tolist())) if abs(np.linalg.det(matrix)) > 1e-6 else None


def _as_dpi(dpi: Any) -> Dpi | None:
    if dpi is None:
        return None
    numbers = _numbers([dpi, dpi] if np.ndim(dpi) == 0 else dpi)
    if numbers.shape != (2,) or numbers.min() <= 0:
        raise InputError(f"dpi must be a positive number, or two (across, down), not {dpi!r}.")
    return float(numbers[0]), float(numbers[1])


def _numbers(values: Any) -> np.ndarray:
    """Convert to finite floats; anything else gives a shape that no caller accepts."""
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        return np.zeros(())
    return numbers if np.isfinite(numbers).all() else np.zeros(())
