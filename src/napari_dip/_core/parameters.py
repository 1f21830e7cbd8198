"""The vocabulary of operation signatures.

Annotations say what a parameter is. Checks, widget controls and recipes all derive from them.
"""

import difflib
import enum
import inspect
import math
import numbers
import types
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core.errors import InputError


class Role(enum.Enum):
    """What an array stands for, and so which kind of layer holds it."""

    IMAGE = "image"
    MASK = "mask"
    LABELS = "labels"
    POINTS = "points"
    MATRIX = "matrix"


class Tones(enum.Enum):
    """What black and white are in a resulting picture."""

    KEPT = "kept"  # the input's, as after a low-pass or a warp
    OWN = "own"  # those of its dtype, as in a halftone
    NONE = "none"  # it is a new quantity, such as a gradient, and is shown from least to most


@dataclass(frozen=True)
class Range:
    """The valid values of a number. ``slider`` is the useful stretch that a slider spans."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # `low` itself is not valid
    slider: tuple[float, float] | None = None
    step: float | None = None
    unit: Literal["", "tone", "tone difference"] = ""  # 0–255, but shown in the layer's units

    def __contains__(self, value: float) -> bool:
        return (value > self.low if self.above else value >= self.low) and value <= self.high

    def __str__(self) -> str:
        bounds = []
        if self.low > -math.inf:
            bounds.append(f"{'above' if self.above else 'at least'} {self.low:g}")
        if self.high < math.inf:
            bounds.append(f"at most {self.high:g}")
        return " and ".join(bounds)


Image = Annotated[ArrayLike, Role.IMAGE]
Mask = Annotated[ArrayLike, Role.MASK]
Labels = Annotated[ArrayLike, Role.LABELS]
Points = Annotated[ArrayLike, Role.POINTS]
Matrix = Annotated[ArrayLike, Role.MATRIX]

# A result is a dask array when the input is one.
ImageResult = Annotated[np.ndarray, Role.IMAGE]
TonesResult = Annotated[np.ndarray, Role.IMAGE, Tones.KEPT]
QuantityResult = Annotated[np.ndarray, Role.IMAGE, Tones.NONE]
MaskResult = Annotated[np.ndarray, Role.MASK]
LabelsResult = Annotated[np.ndarray, Role.LABELS]
PointsResult = Annotated[np.ndarray, Role.POINTS]

Rgb = bool | None
ValueRange = tuple[float, float] | None
Tone = Annotated[float, Range(slider=(0, 255), step=1, unit="tone")]
Spacing = tuple[float, ...] | None  # a pixel's sides, for the last axes; None means pixels
Seed = Annotated[int, Range(0)]

REQUIRED: Any = type("Required", (), {"__repr__": lambda self: "REQUIRED"})()


@dataclass(frozen=True)
class Kind:
    """An annotation, taken apart. ``base`` is its type without the choices and None."""

    base: Any = None
    choices: tuple[Any, ...] = ()
    optional: bool = False
    role: Role | None = None
    range: Range = Range()
    tones: Tones = Tones.OWN
    kept_if: Callable[[Mapping[str, Any]], bool] | None = None  # a function among the notes

    @cached_property
    def holds_pictures(self) -> bool:
        """Whether it is the annotation of a picture, or of several."""
        if self.role:
            return self.role in (Role.IMAGE, Role.MASK, Role.LABELS)
        return any(Kind.of(part).holds_pictures for part in get_args(self.base) if part is not ...)

    @property
    def may_be_picture(self) -> bool:
        """Whether a result with this annotation can be one picture."""
        return self.holds_pictures and get_origin(self.base) is not tuple

    def part(self, part: Any) -> "Kind":
        """Return the annotation of a field or an item. A part of an array is like the array."""
        if is_dataclass(self.base):
            return Kind.of(get_type_hints(self.base, include_extras=True).get(part, object))
        items = [item for item in get_args(self.base) if item is not ...]
        if get_origin(self.base) is tuple and isinstance(part, int) and len(items) > 1:
            return Kind.of(items[part])
        return Kind.of(items[-1]) if get_origin(self.base) in (tuple, list, dict) else self

    def given(self, arguments: Mapping[str, Any]) -> "Kind":
        """Settle the tones of a result for which they depend on the arguments."""
        is_quantity = self.kept_if and not self.kept_if(arguments)
        return replace(self, tones=Tones.NONE) if is_quantity else self

    @classmethod
    def of(cls, annotation: Any) -> "Kind":
        """Take an annotation apart."""
        found: dict[str, Any] = {}
        bases = []
        pending = [annotation]
        while pending:
            part = pending.pop(0)
            origin, arguments = get_origin(part), get_args(part)
            if origin is Annotated:
                if valid := next((note for note in arguments if isinstance(note, Range)), None):
                    found["range"] = valid
                if tones := next((note for note in arguments if isinstance(note, Tones)), None):
                    found["tones"] = tones
                if rule := next(filter(inspect.isfunction, arguments[1:]), None):
                    found["kept_if"] = rule
                if role := next((note for note in arguments if isinstance(note, Role)), None):
                    found["role"] = role
                    bases.append(np.ndarray)
                else:
                    pending.append(arguments[0])
            elif origin in (Union, types.UnionType):
                pending += arguments
            elif origin is Literal:
                found["choices"] = found.get("choices", ()) + arguments
            elif part in (None, types.NoneType):
                found["optional"] = True
            else:
                bases.append(part)
        base = Union[tuple(bases)] if bases else None  # noqa: UP007 (built at run time)
        return cls(base, **found)


@dataclass(frozen=True)
class Parameter:
    """One parameter of an operation, or an extra control of a widget."""

    name: str
    annotation: Any
    default: Any = REQUIRED
    description: str = ""

    @cached_property
    def kind(self) -> Kind:
        """The annotation, taken apart."""
        return Kind.of(self.annotation)

    def check(self, value: Any) -> Any:
        """Return the value, a number as a plain Python one, or say what would be valid.

        Arrays and other objects pass: only the operation knows what they must hold.
        """
        kind = self.kind
        if value is None:
            if kind.optional:
                return None
            raise InputError(f"{self.name} needs a value, not None.")
        if isinstance(value, tuple) and get_origin(kind.base) is list and kind.holds_pictures:
            return list(value)
        takes_file = isinstance(value, str) and Path in get_args(kind.base)
        if takes_file and Path(value).suffix[1:].isalpha():  # a file, and not a misspelled choice
            return value
        if kind.choices and (kind.base is None or isinstance(value, str)):
            if isinstance(value, str | numbers.Real) and value in kind.choices:
                return kind.choices[kind.choices.index(value)]
            raise InputError(not_one_of(self.name, value, kind.choices))
        if kind.base is bool:
            if isinstance(value, numbers.Integral | np.bool_) and value in (0, 1):
                return bool(value)
            raise InputError(f"{self.name} must be True or False, not {value!r}.")
        if kind.base in (int, float):
            return self._check_number(value)
        return value

    def _check_number(self, value: Any) -> float:
        kind = self.kind
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if (
            isinstance(value, (int, float, numbers.Real))  # the plain types are quicker to test
            and not isinstance(value, bool)
            and -1e300 < cast(float, value) < 1e300  # also false for NaN
            and (kind.base is float or float(value).is_integer())
            and float(value) in kind.range
        ):
            return kind.base(value)
        wanted = f"{'a whole' if kind.base is int else 'a finite'} number {kind.range}".strip()
        raise InputError(f"{self.name} must be {wanted}, not {value!r}.")


def not_one_of(what: str, value: object, valid: Iterable[object]) -> str:
    """Word the error for an unknown name: the nearest valid one, then all of them."""
    names = [str(name) for name in valid]
    guess = isinstance(value, str) and nearest(value, names)
    hint = f" Did you mean {guess!r}?" if guess else ""
    return f"Unknown {what} {value!r}.{hint} Valid: {', '.join(names)}."


def nearest(name: str, valid: list[str]) -> str | None:
    """Return the valid name that was probably meant, if one is close."""
    return next(iter(difflib.get_close_matches(name.lower(), valid, n=1)), None)
