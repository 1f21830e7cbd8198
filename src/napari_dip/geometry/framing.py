"""Cutting, padding, mirroring and turning: whole pixels move, and no value changes."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core.arguments import Shape, as_reals, as_shape
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange, changes_grid
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.geometry.sampler import Fill, as_fill, kept_dtype

Count = Annotated[int, Range(0)]

_TURNED_COLUMNS = 64  # are copied at a time, so that the rows that they come from stay in the cache


def _crop_grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    return GridChange(origin=(arguments["top"], arguments["left"]))


@changes_grid(_crop_grid)
@operation
def crop(
    image: Image, top: Count, left: Count, height: int, width: int, *, rgb: Rgb = None
) -> TonesResult:
    """Cut an upright rectangle out of a picture.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    top, left
        The rectangle's first row and first column.
    height, width
        Its numbers of rows and of columns. It must lie within the picture.

    Examples
    --------
    >>> crop(np.arange(12).reshape(3, 4), 1, 2, 2, 2)
    array([[ 6,  7],
           [10, 11]])
    """
    stack = Stack(image, rgb, finite=False)
    rows, cols = stack.plane_shape
    for names, start, length, size, lines in (
        (("top", "height"), top, height, rows, "rows"),
        (("left", "width"), left, width, cols, "columns"),
    ):
        if start >= size:
            raise InputError(
                f"The crop is empty: the picture has {size} {lines}, and {names[0]} is {start}; "
                f"give a {names[0]} from 0 to {size - 1}."
            )
        if not 1 <= length <= size - start:
            fault = "is empty" if length < 1 else f"goes past the picture's {size} {lines}"
            raise InputError(
                f"The crop {fault}: {names[0]} is {start} and {names[1]} is {length}; give a "
                f"{names[1]} from 1 to {size - start}."
            )
    window = np.s_[top : top + height, left : left + width]
    return _moved(stack, lambda plane: plane[window], (height, width))


def _margins(width: object) -> np.ndarray:
    """Return ``[[top, bottom], [left, right]]``."""
    wanted = "whole numbers from 0: one, (rows, cols), or ((top, bottom), (left, right))"
    sizes = as_reals(width, "width", wanted)
    if sizes.shape not in ((), (2,), (2, 2)) or not all(
        n >= 0 and n.is_integer() for n in sizes.flat
    ):
        raise InputError(f"width must be {wanted}, not {width!r:.80}.")
    return np.broadcast_to(sizes[:, None] if sizes.ndim == 1 else sizes, (2, 2))


def _pad_grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    return GridChange(origin=tuple((0 - _margins(arguments["width"])[:, 0]).tolist()))


@changes_grid(_pad_grid)
@operation
def pad(
    image: Image,
    width: Count | tuple[Count, Count] | tuple[tuple[Count, Count], tuple[Count, Count]],
    *,
    border: Literal["fill", "edge", "mirror", "wrap"] = "fill",
    fill: Fill = 0,
    rgb: Rgb = None,
) -> TonesResult:
    """Put a margin around a picture.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    width
        The margin in pixels. In Python also (rows, cols), or ((top, bottom), (left, right)).
    border
        What the margin shows: ``fill``, the edge pixels repeated, the picture mirrored about them,
        or its opposite side.
    fill
        The margin's pixel value. In Python also one value for each channel.

    Examples
    --------
    >>> pad(np.array([[1, 2, 3]]), (0, 2), border="mirror")
    array([[3, 2, 1, 2, 3, 2, 1]])
    """
    stack = Stack(image, rgb, finite=False)
    shape = as_shape(_margins(width).sum(axis=1) + stack.plane_shape, "width")
    margins = _margins(width).astype(int).tolist()
    background = as_fill(fill, kept_dtype(stack), stack.channel_shape)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        if border != "fill":
            mode: Any = "reflect" if border == "mirror" else border
            return np.pad(plane, margins + [[0, 0]] * stack.rgb, mode)
        result = np.full(shape + stack.channel_shape, background, plane.dtype)
        result[margins[0][0] :, margins[1][0] :][: plane.shape[0], : plane.shape[1]] = plane
        return result

    return stack.map_planes(on_plane, kept_dtype(stack), shape + stack.channel_shape)


@operation
def flip(
    image: Image, axis: Literal["horizontal", "vertical", 0, 1, -2, -1], *, rgb: Rgb = None
) -> TonesResult:
    """Mirror a picture.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    axis
        "horizontal" swaps left and right, and "vertical" top and bottom. In Python also an axis
        of the plane: 0 or −2 for vertical, and 1 or −1 for horizontal.

    Examples
    --------
    >>> flip(np.array([[1, 2, 3]]), "horizontal")
    array([[3, 2, 1]])
    """
    stack = Stack(image, rgb, finite=False)
    along = int(axis in ("horizontal", 1, -1))
    return _moved(stack, lambda plane: np.flip(plane, along), stack.plane_shape)


def _turn_grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    return GridChange(transposed=bool(arguments["turns"] % 2))


@changes_grid(_turn_grid)
@operation
def rotate90(
    image: Image, turns: Annotated[int, Range(slider=(-3, 3))] = 1, *, rgb: Rgb = None
) -> TonesResult:
    """Turn a picture by quarter turns.

    Parameters
    ----------
    image
        The picture, or a stack of them.
    turns
        Quarter turns counter-clockwise; a negative number goes clockwise.

    Examples
    --------
    >>> rotate90(np.array([[1, 2, 3]]))
    array([[3],
           [2],
           [1]])
    """
    stack = Stack(image, rgb, finite=False)
    rows, cols = stack.plane_shape
    shape = (cols, rows) if turns % 2 else (rows, cols)
    return _moved(stack, lambda plane: np.rot90(plane, turns % 4), shape)


def _moved(stack: Stack, view: Callable[[np.ndarray], np.ndarray], shape: Shape) -> Any:
    def on_plane(plane: np.ndarray) -> np.ndarray:
        # NumPy copies one item a pixel far quicker than it loops over a few channels.
        pixels = np.atleast_3d(plane).view(f"V{plane[0, 0].nbytes}") if stack.rgb else plane
        moved = view(pixels)
        result = np.empty(moved.shape, moved.dtype)
        step = _TURNED_COLUMNS if abs(moved.strides[0]) < abs(moved.strides[1]) else shape[1]
        for left in range(0, shape[1], step):
            result[:, left : left + step] = moved[:, left : left + step]
        return result.view(plane.dtype)

    return stack.map_planes(on_plane, kept_dtype(stack), shape + stack.channel_shape)
