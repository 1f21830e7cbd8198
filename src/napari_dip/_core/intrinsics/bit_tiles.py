"""Tiles of 16×16 pixels as one value in a kernel, and 3×3 tables applied to them.

A mask is cut into strips one 16-bit word wide, stored one after another with empty words all
around. So the words above and below any word are its neighbors in memory, those to its left and
right are one ``stride`` away, and sixteen words on end are a tile, which fills a vector register.
A table is not looked up pixel by pixel: `matcher` turns it into a circuit of ANDs and ORs, which
decides a tile's 256 pixels at once.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from napari_dip._core.intrinsics.bits import vector_pointer

SIDE = 16

_VECTOR = ir.VectorType(ir.IntType(16), SIDE)
_NOTHING, _EVERYTHING = _VECTOR([0] * SIDE), _VECTOR([-1] * SIDE)
# The order in which a circuit asks for the cells; this one keeps Pratt's tables small.
_CELL_ORDER = (4, 2, 6, 0, 3, 1, 8, 5, 7)


class _TileType(types.Type):
    """A tile, as numba knows it. Tiles combine with ``&``, ``|``, ``^`` and ``~``."""


_TILE = _TileType("napari_dip.Tile")
register_model(_TileType)(lambda manager, tile: models.PrimitiveModel(manager, tile, _VECTOR))


def _define_operator(symbol: Callable[..., Any], instruction: str, operands: int) -> None:
    tiles = (_TILE,) * operands

    @type_callable(symbol)
    def _type(_context: Any) -> Any:
        if operands == 1:
            return lambda one: _TILE if (one,) == tiles else None
        return lambda one, other: _TILE if (one, other) == tiles else None

    @lower_builtin(symbol, *tiles)
    def _emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define_operator(operator.and_, "and_", 2)
_define_operator(operator.or_, "or_", 2)
_define_operator(operator.xor, "xor", 2)
_define_operator(operator.invert, "not_", 1)


@intrinsic
def load(_typing: Any, words: Any, at: Any) -> Any:
    """Read the tile whose top word is ``words[at]``."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer = vector_pointer(context, builder, words, arguments[0], arguments[1], _VECTOR)
        return builder.load(pointer, align=2)

    return _TILE(words, types.intp), emit


@intrinsic
def store(_typing: Any, words: Any, at: Any, tile: Any) -> Any:
    """Write the tile whose top word is ``words[at]``."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer = vector_pointer(context, builder, words, arguments[0], arguments[1], _VECTOR)
        builder.store(arguments[2], pointer, align=2)

    return types.void(words, types.intp, tile), emit


@intrinsic
def columns(_typing: Any, tile: Any) -> Any:
    """Return the word of the columns in which a tile has any set pixel."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.or.v{SIDE}i16"
        signature = ir.FunctionType(_VECTOR.element, [_VECTOR])
        return builder.call(builder.module.declare_intrinsic(name, fnty=signature), arguments)

    return types.uint16(tile), emit


@intrinsic
def window(_typing: Any, words: Any, at: Any, stride: Any) -> Any:
    """Return nine tiles, which hold each pixel's 3×3 cells, row by row, at that pixel's place."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, stride = arguments

        def read(down: int, right: int) -> Any:
            offset = builder.add(builder.mul(stride, at.type(right)), at.type(down))
            index = builder.add(at, offset)
            pointer = vector_pointer(context, builder, words, array, index, _VECTOR)
            return builder.load(pointer, align=2)

        near, far = _VECTOR([1] * SIDE), _VECTOR([SIDE - 1] * SIDE)
        cells = []
        for down in (-1, 0, 1):
            middle = read(down, 0)
            left = builder.or_(builder.shl(middle, near), builder.lshr(read(down, -1), far))
            right = builder.or_(builder.lshr(middle, near), builder.shl(read(down, 1), far))
            cells += [left, middle, right]
        return context.make_tuple(builder, signature.return_type, cells)

    return types.UniTuple(_TILE, 9)(words, types.intp, types.intp), emit


def matcher(table: np.ndarray) -> Any:
    """Make a function for kernels, from a `window` to the tile of pixels that the table lists."""
    truth = tuple(table.reshape((2,) * 9).transpose(_CELL_ORDER).ravel().tolist())

    @intrinsic
    def match(_typing: Any, cells: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            inputs = [builder.extract_value(arguments[0], cell) for cell in _CELL_ORDER]
            return _circuit(builder, inputs, truth)

        return _TILE(cells), emit

    return match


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
