"""Cutting, padding, mirroring and turning: whole pixels move, and no value changes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from napari_dip._core._kernels import crop_pad_flip
from napari_dip._core.arguments import Shape, as_reals, as_shape
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridChange
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, TonesResult
from napari_dip._core.stack import Stack
from napari_dip.geometry.sampler import Fill, as_fill, kept_dtype

Count = Annotated[int, Range(0)]


def _crop_grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    return GridChange(origin=(arguments["top"], arguments["left"]))


@declares(grid=_crop_grid)
@operation
def crop(
    image: Image, top: Count, left: Count, height: int, width: int, *, rgb: Rgb = None
) -> TonesResult:
    """Cut an upright rectangle out of a picture.

        result[y, x] = image[top + y, left + x]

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
    return _moved(stack, lambda plane: crop_pad_flip.cropped(plane, *window), (height, width))


def _margins(width: object) -> list[list[int]]:
    """Return ``[[top, bottom], [left, right]]``."""
    wanted = "whole numbers from 0: one, (rows, cols), or ((top, bottom), (left, right))"
    sizes = as_reals(width, "width", wanted)
    numbers = sizes.ravel().tolist()
    if sizes.shape not in ((), (2,), (2, 2)) or not all(n >= 0 and n.is_integer() for n in numbers):
        raise InputError(f"width must be {wanted}, not {width!r:.80}.")
    top, bottom, left, right = (int(numbers[at * len(numbers) // 4]) for at in range(4))
    return [[top, bottom], [left, right]]


def _pad_grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    (top, _), (left, _) = _margins(arguments["width"])
    return GridChange(origin=(float(-top), float(-left)))


@declares(grid=_pad_grid)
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

    With a margin of 2, the row ``a b c d`` becomes:

        fill     0 0 | a b c d | 0 0
        edge     a a | a b c d | d d
        mirror   c b | a b c d | c b
        wrap     c d | a b c d | a b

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
    margins = _margins(width)
    shape = as_shape([stack.plane_shape[a] + sum(map(float, margins[a])) for a in (0, 1)], "width")
    background = as_fill(fill, kept_dtype(stack), stack.channel_shape)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        (top, bottom), (left, right) = margins
        mode: Any = {"fill": "edge", "mirror": "reflect"}.get(border, border)
        rows, cols = (
            crop_pad_flip.padded_indices(plane.shape[a], *margins[a], mode) for a in (0, 1)
        )
        result = crop_pad_flip.picked(plane, rows, cols, (left, left + plane.shape[1]))
        if border == "fill":
            result[:top] = result[shape[0] - bottom :] = background
            result[:, :left] = result[:, shape[1] - right :] = background
        return result

    return stack.map_planes(on_plane, kept_dtype(stack), shape + stack.channel_shape)


@operation
def flip(
    image: Image, axis: Literal["horizontal", "vertical", 0, 1, -2, -1], *, rgb: Rgb = None
) -> TonesResult:
    """Mirror a picture.

    For a picture of H rows and W columns:

        horizontal   result[y, x] = image[y, W − 1 − x]
        vertical     result[y, x] = image[H − 1 − y, x]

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
    if axis in ("horizontal", 1, -1):
        return _moved(stack, partial(crop_pad_flip.mirrored, upside_down=False), stack.plane_shape)
    return _moved(
        stack, lambda plane: crop_pad_flip.cropped(plane, *np.s_[::-1, :]), stack.plane_shape
    )


def _turn_grid(arguments: Mapping[str, Any], before: Shape, after: Shape) -> GridChange:
    return GridChange(transposed=bool(arguments["turns"] % 2))


@declares(grid=_turn_grid)
@operation
def rotate90(
    image: Image, turns: Annotated[int, Range(slider=(-3, 3))] = 1, *, rgb: Rgb = None
) -> TonesResult:
    """Turn a picture by quarter turns.

    For a picture of W columns, one turn gives:

        result[y, x] = image[x, W − 1 − y]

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
    if turns % 2:
        return _moved(stack, partial(crop_pad_flip.turned, clockwise=turns % 4 == 3), (cols, rows))
    move = partial(crop_pad_flip.mirrored, upside_down=True) if turns % 4 else np.copy
    return _moved(stack, move, (rows, cols))


def _moved(stack: Stack, move: Callable[[np.ndarray], np.ndarray], shape: Shape) -> Any:
    return stack.map_planes(move, kept_dtype(stack), shape + stack.channel_shape)
