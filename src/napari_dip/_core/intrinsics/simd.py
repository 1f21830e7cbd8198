"""Inner loops on explicit vectors, where the compiler would not find them by itself.

A `simd` function is called from a kernel. Its body runs once, at compile time, on stand-ins that
emit code for whatever is done to them. So Python's lists and loops unroll, and only `span` makes a
loop that remains. Vectors are LLVM's generic ones, and compile for any processor.

Python's ``if`` is settled at compile time too. A branch at run time is written
``for _ in when(condition):``, which is no loop: `when` emits the test, yields once so that the body
emits its code, and then closes the branch. Never ``break`` or ``return`` out of `when` or `span`.

Whole numbers compare signed as scalars, unsigned in vectors. A scalar beside a vector is converted
to its type and repeated.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from napari_dip._core.errors import PRIVATE_API_ERRORS

_FLOATS = {4: ir.FloatType(), 8: ir.DoubleType()}
_INDEX, _LANE = ir.IntType(64), ir.IntType(32)
_PAGE = 4096  # bytes; the processor does not read ahead across pages by itself


class _Compiling:
    """Where code goes; numba compiles one function at a time, under a lock.

    As plain globals these would enter the kernels' fingerprints, and change them on the way.
    """

    context: Any
    builder: Any


_NOW = _Compiling()


def simd(body: Callable[..., None]) -> Any:
    """Make a function of `Array` and `Value` stand-ins callable from kernels, and inline it there.

    It also takes None and tuples, and returns its results in arrays.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _NOW.context, _NOW.builder = context, builder
        body(*map(_stand_in, signature.args, arguments))
        return context.get_dummy_value()

    def define(typing_context: Any, *kinds: Any) -> Any:
        return types.none(*map(types.unliteral, kinds)), emit

    first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [first, *inspect.signature(body).parameters.values()]
    define.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return intrinsic(define)


def _operator(on_whole: str, on_floats: str = "", *, swap: bool = False) -> Callable[..., "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        first, second = _alike(other, self) if swap else _alike(self, other)
        if first.dtype.kind == "f":
            return Value(
                getattr(_NOW.builder, on_floats)(first.code, second.code, flags=["contract"])
            )
        return Value(getattr(_NOW.builder, on_whole)(first.code, second.code))

    return apply


class Value:
    """A number, or a vector of them, at run time."""

    __array_ufunc__ = None  # NumPy's scalars then leave the operator to us

    def __init__(self, code: Any) -> None:
        self._code = code

    @property
    def code(self) -> Any:
        """The LLVM value."""
        return self._code

    @property
    def lanes(self) -> int:
        """The vector's length, or 0 for a scalar."""
        return getattr(self._code.type, "count", 0)

    @property
    def dtype(self) -> np.dtype:
        """The type of each lane."""
        element = getattr(self._code.type, "element", self._code.type)
        if isinstance(element, ir.IntType):
            return np.dtype(bool if element.width == 1 else f"u{element.width // 8}")
        return np.dtype(np.float32 if element == _FLOATS[4] else np.float64)

    __add__ = __radd__ = _operator("add", "fadd")
    __mul__ = __rmul__ = _operator("mul", "fmul")
    __sub__, __rsub__ = _operator("sub", "fsub"), _operator("sub", "fsub", swap=True)
    __truediv__, __rtruediv__ = _operator("", "fdiv"), _operator("", "fdiv", swap=True)
    __and__, __or__, __mod__ = _operator("and_"), _operator("or_"), _operator("urem")
    __lshift__, __rshift__ = _operator("shl"), _operator("lshr")

    def __lt__(self, other: Any) -> "Value":
        first, second = _alike(self, other)
        compare = _NOW.builder.icmp_unsigned if first.lanes else _NOW.builder.icmp_signed
        compare = _NOW.builder.fcmp_ordered if first.dtype.kind == "f" else compare
        return Value(compare("<", first.code, second.code))

    def __gt__(self, other: Any) -> "Value":
        first, second = _alike(self, other)
        return second < first

    def __bool__(self) -> bool:
        raise TypeError("A value is not known at compile time; use where().")

    def astype(self, dtype: DTypeLike) -> "Value":
        """Convert each lane. Between floats and whole numbers, values must fit in an int32."""
        old, new = self.dtype, np.dtype(dtype)
        target = _type(new, self.lanes)
        if target == self._code.type or old == new:
            return Value(self.code)
        if old.kind == "f" and new.kind != "f":
            return Value(_NOW.builder.fptosi(self.code, _type(np.uint32, self.lanes))).astype(new)
        if old.kind != "f" and new.kind == "f":
            return Value(_NOW.builder.sitofp(self.astype(np.uint32).code, target))
        grows = old.kind == "b" or new.itemsize > old.itemsize
        names = ("fptrunc", "fpext") if new.kind == "f" else ("trunc", "zext")
        return Value(getattr(_NOW.builder, names[grows])(self.code, target))

    def view(self, dtype: DTypeLike, lanes: int | None = None) -> "Value":
        """Read the bits as another type, by default in as many lanes."""
        return Value(_NOW.builder.bitcast(self.code, _type(dtype, lanes or self.lanes)))

    def floor(self) -> "Value":
        """Round each lane of a vector of floats down."""
        return self._through("floor")

    def rint(self) -> "Value":
        """Round each lane of a vector of floats to the nearest whole number, halves to even."""
        return self._through("rint")

    def __abs__(self) -> "Value":
        return self._through("fabs")

    def sqrt(self) -> "Value":
        """Take the root of each lane of a vector of floats."""
        return self._through("sqrt")

    def _through(self, function: str) -> "Value":
        return self._call(f"llvm.{function}.v{self.lanes}f{8 * self.dtype.itemsize}")

    def _call(self, name: str, *others: "Value") -> "Value":
        arguments = [value.code for value in (self, *others)]
        kind = ir.FunctionType(self._code.type, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(_NOW.builder.module, kind, name)
        return Value(_NOW.builder.call(function, arguments))

    def permute(self, lanes: "Value") -> "Value":
        """Pick lanes by uint32 numbers that are known only at run time."""
        if self.dtype == np.float32 and (name := _permutations().get(self.lanes)):
            return self._call(name, lanes)
        picked = ir.Constant(self._code.type, ir.Undefined)
        for lane in map(_LANE, range(self.lanes)):
            value = _NOW.builder.extract_element(
                self.code, _NOW.builder.extract_element(lanes.code, lane)
            )
            picked = _NOW.builder.insert_element(picked, value, lane)
        return Value(picked)

    def take(self, lanes: Sequence[int], then: "Value | None" = None) -> "Value":
        """Pick lanes by number, counting on into a second vector."""
        order = ir.Constant(ir.VectorType(_LANE, len(lanes)), list(map(int, lanes)))
        return Value(
            _NOW.builder.shuffle_vector(self.code, (self if then is None else then).code, order)
        )

    def repeat(self, lanes: int) -> "Value":
        """Make a vector of a scalar."""
        one = ir.Constant(ir.VectorType(self._code.type, 1), ir.Undefined)
        return Value(_NOW.builder.insert_element(one, self.code, _LANE(0))).take([0] * lanes)

    def count(self) -> "Value":
        """Count the lanes in which a comparison holds."""
        bits = _NOW.builder.bitcast(self.code, ir.IntType(self.lanes))
        resize = _NOW.builder.trunc if self.lanes > 64 else _NOW.builder.zext
        return Value(resize(_NOW.builder.ctpop(bits), _INDEX))

    def bits(self) -> "Value":
        """Make a number of a comparison, with a bit for each of fewer than 64 lanes."""
        packed = _NOW.builder.bitcast(self.code, ir.IntType(self.lanes))
        return Value(_NOW.builder.zext(packed, _INDEX))

    def reduce(self, combine: Callable[["Value", "Value"], "Value"]) -> "Value":
        """Combine a power of two of lanes into a scalar, half with half."""
        if self.lanes == 1:
            return Value(_NOW.builder.extract_element(self.code, _LANE(0)))
        half = self.lanes // 2
        return combine(self.take(range(half)), self.take(range(half, 2 * half))).reduce(combine)


class Variable(Value):
    """A value that changes from one round of a `span` to the next, by `set` or ``+=``."""

    def __init__(self, value: Value) -> None:
        super().__init__(value.code)
        self._slot = cgutils.alloca_once(_NOW.builder, self._code.type)
        self.set(value)

    @property
    def code(self) -> Any:
        """The LLVM value that it holds now."""
        return _NOW.builder.load(self._slot)

    def set(self, value: Value) -> None:
        """Hold another value of the same type."""
        _NOW.builder.store(value.code, self._slot)

    def __iadd__(self, other: Any) -> "Variable":  # type: ignore[misc]
        self.set(self + other)
        return self


class Array:
    """A C-contiguous array at run time. Indices never wrap, and vectors lie along the last axis."""

    def __init__(self, kind: Any, code: Any) -> None:
        if kind.layout != "C":
            raise TypeError(f"A simd function takes C-contiguous arrays, not {kind}.")
        array = _NOW.context.make_array(kind)(_NOW.context, _NOW.builder, code)
        self.dtype = np.dtype(str(kind.dtype))
        self.shape = tuple(map(Value, cgutils.unpack_tuple(_NOW.builder, array.shape)))
        self._data = array.data

    def load(self, lanes: int, *index: Any) -> Value:
        """Read a vector that starts at an index, or a scalar for 0 lanes."""
        return Value(_NOW.builder.load(self._pointer(index, lanes), align=self.dtype.itemsize))

    def stream(self, lanes: int, index: Value) -> Value:
        """Load from a 1-D array that is read from end to end, and ask for the next page early."""
        self.prefetch_page_ahead(lanes, index)
        return self.load(lanes, index)

    def prefetch_page_ahead(self, lanes: int, index: Value) -> None:
        """Call `prefetch` on the vector that lies one page past an index."""
        for step in range(0, lanes * self.dtype.itemsize, 64):
            self.prefetch(index + (_PAGE + step) // self.dtype.itemsize)

    def gather(self, lanes: int, starts: Sequence[Value]) -> Value:
        """Join the vectors at a power of two of indices of a 1-D array."""
        bits = 8 * lanes * self.dtype.itemsize
        if bits * len(starts) > 128 and len(starts) > 1:
            half = len(starts) // 2
            first, second = self.gather(lanes, starts[:half]), self.gather(lanes, starts[half:])
            return first.take(range(2 * first.lanes), second)
        if len(starts) == 1:
            return self.load(lanes, starts[0])
        word = ir.IntType(bits)  # so that each goes straight into its place in a register
        words = ir.Constant(ir.VectorType(word, len(starts)), ir.Undefined)
        for place, start in enumerate(starts):
            pointer = _NOW.builder.bitcast(self._pointer((start,), lanes), word.as_pointer())
            words = _NOW.builder.insert_element(
                words, _NOW.builder.load(pointer, align=1), _LANE(place)
            )
        return Value(_NOW.builder.bitcast(words, _type(self.dtype, lanes * len(starts))))

    def prefetch(self, index: Value) -> None:
        """Start to load an element of a 1-D array into the cache. No index can make it fail."""
        address = _NOW.builder.gep(self._data, [_as_index(index)])
        address = _NOW.builder.bitcast(address, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _LANE, _LANE, _LANE])
        hint = _NOW.builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        _NOW.builder.call(hint, [address, _LANE(0), _LANE(3), _LANE(1)])  # read, keep close, data

    def __getitem__(self, index: Any) -> Value:
        return self.load(0, *(index if isinstance(index, tuple) else (index,)))

    def __setitem__(self, index: Any, value: Value) -> None:
        pointer = self._pointer(index if isinstance(index, tuple) else (index,), value.lanes)
        _NOW.builder.store(value.astype(self.dtype).code, pointer, align=self.dtype.itemsize)

    def _pointer(self, index: tuple[Any, ...], lanes: int) -> Any:
        offset = Value(_INDEX(0))
        for position, size in zip(index, self.shape, strict=True):
            offset = offset * size + position
        if _NOW.context.enable_boundscheck:
            last = [*index[:-1], index[-1] + max(lanes - 1, 0)]
            for position, size in zip([*index, *last], self.shape * 2, strict=True):
                cgutils.do_boundscheck(_NOW.context, _NOW.builder, _as_index(position), size.code)
        element = _NOW.builder.gep(self._data, [offset.code], inbounds=True)
        return _NOW.builder.bitcast(element, _type(self.dtype, lanes).as_pointer())


def lanes_to_permute() -> int:
    """Return the most lanes of float32 that this processor can `Value.permute` quickly."""
    return max(_permutations(), default=8)


@cache
def _permutations() -> dict[int, str]:
    """Name the processor's own instructions, which LLVM does not find, by their lanes."""
    try:
        from numba.core.registry import cpu_target

        features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    except PRIVATE_API_ERRORS:
        return {}
    known = {"+avx2": (8, "avx2.permps"), "+avx512f": (16, "avx512.permvar.sf.512")}
    return {lanes: f"llvm.x86.{name}" for has, (lanes, name) in known.items() if has in features}


def span(start: Any, stop: Any, step: Any = 1) -> Iterator[Value]:
    """Loop upward at run time, like ``range``."""
    with cgutils.for_range_slice(_NOW.builder, *map(_as_index, (start, stop, step))) as (index, _):
        yield Value(index)


def when(condition: Value, wanted: bool = True) -> Iterator[None]:
    """Branch at run time, like ``if condition == wanted``. A vector is true if any lane is."""
    holds = (condition.count() > 0 if condition.lanes else condition).code
    with _NOW.builder.if_then(holds if wanted else _NOW.builder.not_(holds)):
        yield None


def constant(values: Any, dtype: DTypeLike) -> Value:
    """Make a scalar of a number, or a vector of a row of them."""
    array = np.asarray(values).astype(dtype)
    return Value(ir.Constant(_type(dtype, array.size * array.ndim), array.tolist()))


def where(condition: Value, chosen: Any, otherwise: Any) -> Value:
    """Choose lane by lane."""
    first, second = _alike(chosen, otherwise)
    return Value(_NOW.builder.select(condition.code, first.code, second.code))


def minimum(first: Any, second: Any) -> Value:
    """Return the lesser, lane by lane."""
    return where(first < second, first, second)


def maximum(first: Any, second: Any) -> Value:
    """Return the greater, lane by lane."""
    return where(first > second, first, second)


def product(first: Value, second: Any) -> Value:
    """Multiply floats. Unlike ``*`` this is never fused with a sum, so all processors agree."""
    first, second = _alike(first, second)
    return Value(_NOW.builder.fmul(first.code, second.code))


def transposed(vectors: list[Value]) -> list[Value]:
    """Transpose a square of pixels, a power of two a side."""
    side, lanes = len(vectors), vectors[0].lanes
    zipped = np.arange(2 * lanes).reshape(2, side, -1).swapaxes(0, 1).reshape(2, lanes).tolist()
    for _ in range(side.bit_length() - 1):
        pairs = zip(vectors[: side // 2], vectors[side // 2 :], strict=True)
        vectors = [first.take(half, second) for first, second in pairs for half in zipped]
    return vectors


def _type(dtype: DTypeLike, lanes: int) -> Any:
    dtype = np.dtype(dtype)
    element = _FLOATS[dtype.itemsize] if dtype.kind == "f" else ir.IntType(8 * dtype.itemsize)
    return ir.VectorType(element, lanes) if lanes else element


def _as_index(value: Any) -> Any:
    return value.astype(np.int64).code if isinstance(value, Value) else _INDEX(value)


def _alike(*pair: Any) -> list[Value]:
    """Give two operands the type of the vector among them, else that of the first `Value`."""
    model = max((value for value in pair if isinstance(value, Value)), key=lambda v: v.lanes)
    values = [v if isinstance(v, Value) else constant(v, model.dtype) for v in pair]
    values = [value.astype(model.dtype) for value in values]
    return [value if value.lanes == model.lanes else value.repeat(model.lanes) for value in values]


def _stand_in(kind: Any, code: Any) -> Any:
    if isinstance(kind, types.Array):
        return Array(kind, code)
    if isinstance(kind, types.BaseTuple):
        return tuple(map(_stand_in, kind, cgutils.unpack_tuple(_NOW.builder, code, len(kind))))
    return None if kind == types.none else Value(code)
