"""Tiles of 8 rows by 64 columns as one value in a kernel, and 3×3 tables applied to them.

A mask is cut into strips one word wide, stored one after another with empty words all around. So
the words above and below any word are its neighbors in memory, those to its left and right are
one ``stride`` away, and eight words in a row are a tile. A table is not looked up pixel by pixel:
`matcher` turns it into a circuit of ANDs and ORs, which decides a tile's 512 pixels at once.

`rounds.py` compiles all this in: after a change here, delete its cached machine code in
``__pycache__``.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from napari_dip._core.jit import kernel
from napari_dip.morphology.bits import pack_word, unpack_word, vector_pointer

ROWS = 8

_VECTOR = ir.VectorType(ir.IntType(64), ROWS)
_NOTHING, _EVERYTHING = _VECTOR([0] * ROWS), _VECTOR([-1] * ROWS)
# The order in which a circuit asks for the cells; going round the center keeps it small.
_CELL_ORDER = (4, 1, 0, 3, 6, 7, 8, 5, 2)


def pack(mask: np.ndarray) -> np.ndarray:
    """Return a mask's words, indexed by strip and row, in a frame of one empty tile."""
    height, width = mask.shape
    words = np.zeros((-(-width // 64) + 2, (-(-height // ROWS) + 2) * ROWS), np.uint64)
    _pack(mask, words)
    return words


def unpack(words: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Undo `pack`."""
    mask = np.empty(shape, np.uint8)
    _unpack(words, mask)
    return mask.view(bool)


@kernel
def _pack(mask: np.ndarray, words: np.ndarray) -> None:
    for row in range(len(mask)):
        pixels = mask[row]
        for strip in range(len(words) - 2):
            words[strip + 1, row + ROWS] = pack_word(pixels, strip)


@kernel
def _unpack(words: np.ndarray, mask: np.ndarray) -> None:
    for row in range(len(mask)):
        pixels = mask[row]
        for strip in range(len(words) - 2):
            unpack_word(pixels, strip, words[strip + 1, row + ROWS])


class _TileType(types.Type):
    """A tile, as numba knows it. Tiles combine with ``&``, ``|`` and ``^``."""


_TILE = _TileType("napari_dip.Tile")
register_model(_TileType)(lambda manager, tile: models.PrimitiveModel(manager, tile, _VECTOR))


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_typing: Any, one: Any, other: Any) -> Any:
        return _TILE(one, other), lambda _c, builder, _s, pair: getattr(builder, instruction)(*pair)

    @overload(symbol, inline="always")
    def on_tiles(one, other):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 (must match)
        return (lambda one, other: apply(one, other)) if one == other == _TILE else None


_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.xor, "xor")


@intrinsic
def load(_typing: Any, words: Any, at: Any) -> Any:
    """Read the tile whose top word is ``words[at]``."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(vector_pointer(context, builder, words, *arguments, _VECTOR), align=8)

    return _TILE(words, types.intp), emit


@intrinsic
def store(_typing: Any, words: Any, at: Any, tile: Any) -> Any:
    """Write the tile whose top word is ``words[at]``."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer = vector_pointer(context, builder, words, *arguments[:2], _VECTOR)
        builder.store(arguments[2], pointer, align=8)

    return types.void(words, types.intp, tile), emit


@intrinsic
def columns(_typing: Any, tile: Any) -> Any:
    """Return the word of the columns in which a tile has any set pixel."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.or.v{ROWS}i64"
        signature = ir.FunctionType(_VECTOR.element, [_VECTOR])
        return builder.call(builder.module.declare_intrinsic(name, fnty=signature), arguments)

    return types.uint64(tile), emit


def matcher(table: np.ndarray) -> Any:
    """Make ``match(words, at, stride)`` for kernels: the tile of pixels whose window is listed."""
    truth = tuple(table.reshape((2,) * 9).transpose(_CELL_ORDER).ravel().tolist())

    @intrinsic
    def match(_typing: Any, words: Any, at: Any, stride: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            array, at, stride = arguments

            def read(down: int, right: int) -> Any:
                offset = builder.add(builder.mul(stride, at.type(right)), at.type(down))
                index = builder.add(at, offset)
                pointer = vector_pointer(context, builder, words, array, index, _VECTOR)
                return builder.load(pointer, align=8)

            cells = _window(builder, read)
            return _circuit(builder, [cells[cell] for cell in _CELL_ORDER], truth)

        return _TILE(words, types.intp, types.intp), emit

    return match


def _window(builder: Any, read: Callable[[int, int], Any]) -> list[Any]:
    """Return nine tiles, which hold each pixel's nine cells at that pixel's own place."""
    near, far = _VECTOR([1] * ROWS), _VECTOR([63] * ROWS)
    cells = []
    for down in (-1, 0, 1):
        middle = read(down, 0)
        left = builder.or_(builder.shl(middle, near), builder.lshr(read(down, -1), far))
        right = builder.or_(builder.lshr(middle, near), builder.shl(read(down, 1), far))
        cells += [left, middle, right]
    return cells


def _circuit(builder: Any, inputs: list[Any], truth: tuple[bool, ...]) -> Any:
    """Build a binary decision diagram: split the table on each input, and share equal halves."""

    @cache
    def node(part: tuple[bool, ...]) -> Any:
        if len(set(part)) == 1:
            return _EVERYTHING if part[0] else _NOTHING
        cell = inputs[1 - len(part).bit_length()]
        if_unset, if_set = part[: len(part) // 2], part[len(part) // 2 :]
        low, high = node(if_unset), node(if_set)
        if low is high:
            return low
        # Where one half implies the other, two gates do in place of three.
        if not all(map(operator.le, if_unset, if_set)):
            low = builder.and_(low, builder.not_(cell))
        if not all(map(operator.le, if_set, if_unset)):
            high = builder.and_(high, cell)
        return builder.or_(low, high)

    return node(truth)
