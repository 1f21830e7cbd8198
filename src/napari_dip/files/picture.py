"""A picture's pixels, with all that its file says about them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.stack import Stack
from napari_dip._core.tones import Limits, as_limits
from napari_dip.raw import Layout

Dpi = tuple[float, float]  # across, down
Vector = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels and their metadata. What a file does not say is None.

    ``axes``, ``spacing``, ``origin`` and ``direction`` follow the array's axes, without the color.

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
    layout
        The `Layout` of the raw file that it came from.

    Examples
    --------
    >>> picture = Picture(np.zeros((5, 40, 60)), spacing=(0.2, 0.2), unit="µm")
    >>> picture.axes, picture.spacing
    ('QYX', (1.0, 0.2, 0.2))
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
    layout: Layout | None = None

    def __post_init__(self) -> None:
        stack = Stack(self.pixels, self.rgb)
        count = len(stack.leading) + 2
        # A memory map stays one, since that is how widgets know to take it plane by plane.
        pixels = self.pixels if isinstance(self.pixels, np.ndarray) else stack.data
        checked: dict[str, Any] = {
            "pixels": pixels,
            "rgb": stack.rgb,
            "axes": (self.axes or "YX").upper().rjust(count, "Q"),
            "spacing": _padded("spacing", self.spacing, count, 1.0),
            "origin": _padded("origin", self.origin, count, 0.0),
            "direction": _padded_matrix(self.direction, count),
            "dpi": _as_dpi(self.dpi),
            "value_range": None if self.value_range is None else as_limits(self.value_range),
        }
        if len(checked["axes"]) != count:
            raise InputError(f"axes must have {count} letters, without the color: {self.axes!r}.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @cached_property
    def stack(self) -> Stack:
        """The pixels, as operations see them."""
        return Stack(self.pixels, self.rgb, self.value_range, finite=False)

    def with_pixels(self, pixels: Any, rgb: bool | None = None, **changes: Any) -> "Picture":
        """Put other pixels in this one's place. Axes line up from the last, and others drop out."""
        stack, old = Stack(pixels, rgb), self.stack
        count = min(len(stack.leading) + 2, len(self.axes))
        kept: dict[str, Any] = {
            "axes": self.axes[-count:],
            "spacing": self.spacing and self.spacing[-count:],
            "origin": self.origin and self.origin[-count:],
            "direction": self.direction and [row[-count:] for row in self.direction[-count:]],
            "icc": self.icc if stack.colors == old.colors else None,
            "colormaps": self.colormaps if stack.leading == old.leading and not stack.rgb else None,
        }
        return replace(self, pixels=pixels, rgb=stack.rgb, **kept | changes)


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
