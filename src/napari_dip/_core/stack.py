"""The image contract: what counts as an image, and how work is spread over its planes."""

import math
import sys
import uuid
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from napari_dip._core import alpha, limits, pool, progress
from napari_dip._core._kernels.channels import merged, split
from napari_dip._core._kernels.extremes import extremes
from napari_dip._core._kernels.luma import luma
from napari_dip._core.errors import InputError
from napari_dip._core.tones import (
    Limits,
    as_limits,
    default_range,
    to_bytes,
    to_tones,
    warn_of_scale,
)

Result = TypeVar("Result")
PlaneWork = Callable[[np.ndarray], np.ndarray]
Index = tuple[int, ...]


class Stack:
    """A checked image of shape ``(..., H, W)`` or ``(..., H, W, C)``; no pixel is read yet.

    The ``map_*`` methods run a function on every plane, across the pool, and give a lazy result
    for a lazy input. The function gets a C-contiguous, read-only array in native byte order, so a
    kernel compiles once for each dtype and cannot change the caller's pixels. It returns a new
    array. With ``finite`` (the default), NaN and infinity are refused before it sees them.

    Attributes
    ----------
    data
        A NumPy array, or a dask array if ``lazy``.
    leading, plane_shape, channel_shape
        The three parts of the shape: the stack's axes, ``(H, W)``, and ``(C,)`` or ``()``.
    colors
        The number of channels without alpha: 1 or 3.
    dtype
        The planes' dtype. Floats that numba lacks become float32 or float64.
    """

    def __init__(
        self,
        image: Any,
        rgb: bool | None = None,
        value_range: Limits | None = None,
        *,
        name: str = "image",
        finite: bool = True,
    ) -> None:
        self.data = _as_array(image, name)
        self.name, self.finite = name, finite
        self.lazy = not isinstance(self.data, np.ndarray)
        shape: tuple[int, ...] = self.data.shape
        self.rgb = has_channels(shape, rgb, name)
        rows_axis = len(shape) - 2 - self.rgb
        self.leading = shape[:rows_axis]
        self.plane_shape = (shape[rows_axis], shape[rows_axis + 1])
        self.channel_shape = shape[rows_axis + 2 :]
        self.has_alpha = self.channel_shape in ((2,), (4,))
        self.colors = 3 if self.channel_shape in ((3,), (4,)) else 1
        self.dtype = _working_dtype(self.data.dtype)
        self._given_range = None if value_range is None else as_limits(value_range)
        self._known_extremes: Limits | None = None
        limits.check_plane(*self.plane_shape, name)

    @cached_property
    def value_range(self) -> Limits:
        """The values of black and white, one pair for the whole stack.

        Finding them may read every plane. Ask inside the plane function, so that lazy stays lazy.
        """
        return self._given_range or self._default_range(slice(self.colors))

    def tones(self, values: np.ndarray) -> np.ndarray:
        """Map some of this image's values to float64 tones from 0 to 255."""
        return to_tones(values, self.value_range)

    def plane(self, index: Index = ()) -> np.ndarray:
        """Read one plane with all its channels."""
        return self._prepare(self._read(index))

    def without_alpha(self, plane: np.ndarray) -> np.ndarray:
        """View one of this image's planes as ``(H, W, self.colors)``."""
        return np.atleast_3d(plane)[..., : self.colors]

    def check_tone(self, name: str, value: float | None, *, own_units: str = "") -> None:
        """Warn if an argument on the 0–255 scale looks meant for the picture's own values.

        ``own_units`` is how to say that it is, such as ``'units="picture"'``.
        """
        if value is not None and (0 < value <= 1 or value > 255):
            warn_of_scale(name, value, self.value_range, self.dtype, own_units)

    def opacity(self, plane: np.ndarray) -> np.ndarray | None:
        """Return a plane's alpha as float32 from 0 to 1, or None if it is opaque all over."""
        if not self.has_alpha:
            return None
        clear, solid = self.alpha_range
        if plane[..., -1].min() >= solid:
            return None
        return frozen(np.clip((plane[..., -1] - clear) / (solid - clear), 0, 1), np.float32)

    def visible_colors(self, plane: np.ndarray) -> np.ndarray:
        """Return a plane as ``(H, W, self.colors)``, with invisible colors from visible ones."""
        colors, opacity = self.without_alpha(plane), self.opacity(plane)
        return frozen(colors if opacity is None else alpha.fill_invisible(colors, opacity))

    def visible_gray(self, plane: np.ndarray) -> np.ndarray:
        """Return a plane's read-only gray in its dtype, laid on white or black if it has alpha."""
        gray = luma(plane) if self.colors == 3 else np.atleast_3d(plane)[..., 0]
        if (opacity := self.opacity(plane)) is not None:
            gray = alpha.on_background(gray, opacity, self.value_range)
        return frozen(gray)

    def single_plane(self, purpose: str) -> np.ndarray:
        """Read the only plane, for work that has no meaning on a stack."""
        if math.prod(self.leading) > 1:
            raise InputError(
                f"{purpose} takes one picture, but the {self.name} of shape {self.data.shape} is "
                "a stack; pass one plane of it."
            )
        return self.plane((0,) * len(self.leading))

    def each_plane(self, work: Callable[[np.ndarray], Result]) -> dict[Index, Result]:
        """Measure every plane now, lazy or not, and return the results by plane index."""
        indices = list(np.ndindex(self.leading))
        found = pool.parallel_map(lambda index: work(self.plane(index)), indices, report=True)
        return dict(zip(indices, found, strict=True))

    def map_planes(
        self, work: PlaneWork, dtype: DTypeLike, shape: tuple[int, ...] | None = None
    ) -> Any:
        """Map whole planes, all channels included, to results of ``shape`` (by default theirs)."""
        shape = self.plane_shape + self.channel_shape if shape is None else shape
        limits.check_plane(shape[0], shape[1], "result")
        limits.check_memory(shape if self.lazy else self.leading + shape, dtype)
        if self.lazy:
            return self._map_lazily(work, np.dtype(dtype), shape)
        if not self.leading:
            progress.checkpoint()
            return self._own(work(self.plane()), dtype)
        result = np.empty(self.leading + shape, dtype)

        def fill(index: Index) -> None:
            result[index] = work(self.plane(index))

        pool.parallel_map(fill, list(np.ndindex(self.leading)), report=True)
        return result

    def map_colors(self, work: PlaneWork, dtype: DTypeLike, colors: int | None = None) -> Any:
        """Map `visible_colors` to ``(H, W, colors)`` planes, and carry alpha along.

        A result with one channel and no alpha has no channel axis.
        """
        return self.map_visible(lambda plane: work(self.visible_colors(plane)), dtype, colors)

    def map_channels(self, work: PlaneWork, dtype: DTypeLike, *, weighted: bool = False) -> Any:
        """Map each color channel alike as an ``(H, W)`` plane, and carry alpha along.

        With ``weighted``, ``work`` is a linear smoothing, and neighbors count by their opacity.
        Where a plane is not opaque, it then gets floats and must return floats.
        """

        def on_plane(plane: np.ndarray) -> np.ndarray:
            colors = split(self.visible_colors(plane))
            opacity = self.opacity(plane) if weighted else None

            def on_channel(_index: int) -> np.ndarray:
                channel = colors.pop(0)  # so that it is freed
                if opacity is None:
                    return work(frozen(channel))
                mixed = alpha.weighted(lambda part: work(frozen(part)), channel, opacity)
                return alpha.as_dtype(mixed, np.dtype(dtype))

            if self.colors == 1:
                return on_channel(0)
            return merged(progress.steps(on_channel, range(self.colors)))

        return self.map_visible(on_plane, dtype)

    def map_visible(self, work: PlaneWork, dtype: DTypeLike, colors: int | None = None) -> Any:
        """Map whole planes to their new colors alone, and carry alpha along."""
        channels = (colors or self.colors) + self.has_alpha
        shape = self.plane_shape + ((channels,) if channels > 1 else ())

        def on_plane(plane: np.ndarray) -> np.ndarray:
            if not self.has_alpha:
                return work(plane).reshape(shape)
            result = np.empty(shape, dtype)
            result[..., :-1] = work(plane).reshape(*self.plane_shape, -1)
            stored = plane[..., -1]
            is_bytes = result.dtype == np.uint8
            result[..., -1] = to_bytes(stored, self.alpha_range) if is_bytes else stored
            return result

        return self.map_planes(on_plane, dtype, shape)

    @cached_property
    def alpha_range(self) -> Limits:
        """The values of clear and opaque, to which contrast limits do not apply."""
        solid = self._default_range(slice(-1, None))[1]
        # Floats keep the alpha of the 16-bit picture that they were filtered from.
        is_deep = self.dtype.kind == "f" and solid > 255
        return 0.0, 65535.0 if is_deep else solid if solid > 0 else 1.0

    def _default_range(self, channels: slice) -> Limits:
        def planes() -> Iterator[np.ndarray]:
            for index in np.ndindex(self.leading):
                progress.checkpoint()
                yield self._read(index)[..., channels] if self.rgb else self._read(index)

        return default_range(self.dtype, planes(), self.extremes)

    def extremes(self, values: np.ndarray) -> Limits:
        """Return the least and most of some values. The whole image is scanned just once."""
        if self.lazy or values.size < self.data.size or not np.may_share_memory(values, self.data):
            return extremes(values)
        self._known_extremes = self._known_extremes or extremes(values)
        return self._known_extremes

    def _read(self, index: Index) -> np.ndarray:
        if not self.lazy:
            return self.data[index]
        limits.check_memory(self.plane_shape + self.channel_shape, self.dtype, self.name)
        # This may run inside a dask task, which must not wait for the scheduler that runs it.
        return np.asarray(self.data[index].compute(scheduler="synchronous"))

    def _prepare(self, plane: np.ndarray) -> np.ndarray:
        may_fail = self.finite and plane.dtype.kind == "f"
        if may_fail and not math.isfinite(sum(self.extremes(plane))):
            limits.require_finite(plane, self.name)
        if plane.dtype == bool and plane.view(np.uint8).max() > 1:  # Pillow's True is 255
            plane = plane.view(np.uint8) != 0
        return frozen(plane, self.dtype)

    def _own(self, result: np.ndarray, dtype: DTypeLike) -> np.ndarray:
        # A function with nothing to do may hand back its read-only input.
        return np.asarray(result, dtype) if result.flags.writeable else np.array(result, dtype)

    def _map_lazily(self, work: PlaneWork, dtype: np.dtype, shape: tuple[int, ...]) -> Any:
        import dask.array as da

        depth = len(self.leading)
        planes = self.data.rechunk((1,) * depth + (-1,) * (self.data.ndim - depth))

        def on_block(block: np.ndarray) -> np.ndarray:
            result = self._own(work(self._prepare(np.asarray(block)[(0,) * depth])), dtype)
            return result.reshape((1,) * depth + shape)

        new_axes = dict(enumerate(shape, start=planes.ndim))
        return da.blockwise(
            on_block,
            (*range(depth), *new_axes),
            planes,
            tuple(range(planes.ndim)),
            new_axes=new_axes,
            concatenate=True,
            name=f"napari-dip-{uuid.uuid4().hex}",  # hashing the closure would read the pixels
            meta=np.empty((0,) * (depth + len(shape)), dtype),
        )


def frozen(values: np.ndarray, dtype: DTypeLike | None = None) -> np.ndarray:
    """Return a C-contiguous, aligned, read-only view, copying only if need be.

    numba compiles a kernel anew for each mix of these flags, so inputs all take this one form.
    """
    view = np.ascontiguousarray(values, dtype)
    view = view.view() if view.flags.aligned else view.copy()
    view.flags.writeable = False
    return view


def has_channels(shape: tuple[int, ...], rgb: bool | None = None, name: str = "image") -> bool:
    """Say whether the last axis holds color, or gray with alpha."""
    could = len(shape) >= 3 and shape[-1] in (2, 3, 4)
    if rgb and not could:
        raise InputError(
            f"rgb=True needs a last axis of 3 or 4 colors (or 2, gray with alpha) after rows and "
            f"columns, but the {name} has shape {shape}; leave rgb out."
        )
    return could if rgb is None else bool(rgb)


def is_lazy(array: object) -> bool:
    """Say whether this is a dask array, without importing dask to find out."""
    dask_array = sys.modules.get("dask.array")
    return isinstance(array, getattr(dask_array, "Array", ()))


def _as_array(image: Any, name: str) -> Any:
    if not isinstance(image, np.ndarray) and not is_lazy(image):
        image = _from_other(image, name)
    if image.dtype.kind not in "biuf":
        fix = "take its abs() or .real first" if image.dtype.kind == "c" else "pass pixel values"
        raise InputError(f"The {name} must hold real numbers, not {image.dtype.name}; {fix}.")
    if image.ndim < 2:
        raise InputError(
            f"The {name} must be at least 2-D, but has shape {image.shape}; reshape it to "
            "(height, width)."
        )
    if 0 in image.shape:
        raise InputError(f"The {name} is empty, with shape {image.shape}; pass at least one pixel.")
    if is_lazy(image) and any(map(math.isnan, image.shape)):
        raise InputError(f"The {name} has an unknown shape; call its compute_chunk_sizes() first.")
    return image if is_lazy(image) else np.asarray(image)


def _from_other(image: Any, name: str) -> Any:
    if isinstance(stack := getattr(image, "stack", None), Stack):  # a Picture
        return stack.data
    if hasattr(image, "shapes"):  # napari's multiscale data, which converts to its coarsest level
        return _as_array(image[0], name)
    if is_lazy(wrapped := getattr(image, "data", None)):  # xarray over dask
        return wrapped
    if getattr(image, "chunks", None) and hasattr(image, "shape"):  # zarr, HDF5
        import dask.array as da

        return da.from_array(image, chunks=image.chunks, name=False)
    if isinstance(image, str) or hasattr(image, "__fspath__"):
        raise InputError(
            f"The {name} must be an array, not the path {str(image)!r}; read the file first, for "
            "example with dip.files.read."
        )
    if hasattr(image, "data") and hasattr(image, "as_layer_data_tuple"):
        raise InputError(f"The {name} must be an array, not a layer; pass the layer's .data.")
    return np.asarray(image)


def _working_dtype(dtype: np.dtype) -> np.dtype:
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return dtype.newbyteorder("=")
