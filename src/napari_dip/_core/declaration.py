"""What an operation's signature, docstring and `declares` tell every front end about it."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar, get_type_hints

from napari_dip._core.errors import InputError
from napari_dip._core.grids import GridRule
from napari_dip._core.parameters import REQUIRED, ImageResult, Kind, Parameter

Function = TypeVar("Function", bound=Callable[..., Any])

_CONTRACT_DESCRIPTIONS = {
    "rgb": "Whether the last axis holds color. By default a last axis of 2, 3 or 4 does.",
    "value_range": "The pixel values of black and white. By default they follow the dtype.",
}


LOCAL = "local"  # the first part of the name of an operation from a script or the console

# Other people's operations by name, and who wants to hear of a new one, on any thread.
declared_elsewhere: dict[str, Callable[..., Any]] = {}
listeners: list[Callable[[], object]] = []


@dataclass(frozen=True)
class Axes:
    """The arguments of `declares`."""

    grid: GridRule | None = None
    joins: str = ""
    removes: str = ""
    adds: Literal["first", "last"] | None = None
    spreads: str = ""
    placed: bool = True


class Operation:
    """What is known of one operation.

    ``name`` is the path under ``dip`` for one of ours. ``import_path`` is the module and the name
    of an installed one. ``implied`` names the parameters that its pictures fill in.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        root, package, *_ = f"{function.__module__}.".split(".")
        self.is_ours = root == "napari_dip"
        package = package if self.is_ours else LOCAL
        self.name = function.__name__ if package == "_core" else f"{package}.{function.__name__}"
        self.import_path: tuple[str, str] | None = None
        hints = get_type_hints(function, include_extras=True)
        self.result = Kind.of(hints.get("return", ImageResult))
        self.parameters: dict[str, Parameter] = {}
        self.signature = inspect.signature(function)
        for name, p in self.signature.parameters.items():
            if name not in hints or p.kind not in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
                raise InputError(
                    f"{function.__name__}'s parameter {p} must be a plain one with an annotation, "
                    "such as `image: Image` or `size: int = 3`; its control follows from that."
                )
            default = REQUIRED if p.default is p.empty else p.default
            self.parameters[name] = Parameter(name, hints[name], default)
        self.first = next(iter(self.parameters), "")
        self.defaults = {name: parameter.default for name, parameter in self.parameters.items()}
        implied = {"rgb", "value_range", *(f"{name}_range" for name in self.parameters)}
        implied |= {"spacing", "unit"} if "spacing" in self.parameters else set()
        self.implied = implied & self.parameters.keys()
        self.axes = Axes()

    @property
    def summary(self) -> str:
        """The first line of the docstring."""
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @functools.cached_property
    def described_parameters(self) -> dict[str, Parameter]:
        """The parameters with their text from the docstring, which only front ends need."""
        from docstring_parser import numpydoc

        texts = dict(_CONTRACT_DESCRIPTIONS)
        for entry in numpydoc.parse(inspect.getdoc(self.function) or "").params:
            for name in entry.arg_name.split(","):
                texts[name.strip()] = " ".join((entry.description or "").split())
        return {
            name: replace(parameter, description=texts.get(name, ""))
            for name, parameter in self.parameters.items()
        }


def declares(
    *,
    grid: GridRule | None = None,
    joins: str = "",
    removes: str = "",
    adds: Literal["first", "last"] | None = None,
    spreads: str = "",
    placed: bool = True,
) -> Callable[[Function], Function]:
    """Say what an operation does to a `Picture`'s axes. This goes above ``@operation``.

    Parameters
    ----------
    grid
        How the pixel grid changes, so that pixel size, origin and dpi follow. It gets the arguments
        by name and the plane shapes of input and result, and returns a `GridChange`.
    joins, removes
        The letters of the axes that it works along, and that the result keeps or lacks. The
        function finds them just before the rows. ``volume=True`` joins Z without saying so.
    adds
        Where among the leading axes the result has a new one.
    spreads
        Its pictures must have one shape. Then the first is repeated along those of these axes that
        only a second has, and a second that is one plane is repeated too.
    placed
        False if the result does not lie where its input does, as with a rendering.
    """

    def declare(function: Function) -> Function:
        describe(function).axes = Axes(grid, joins, removes, adds, spreads, placed)
        return function

    return declare


def describe(function: Callable[..., Any]) -> Operation:
    """Return what `operation` recorded about a function."""
    return function.__dip_operation__  # type: ignore[attr-defined]


def is_operation(value: object) -> bool:
    """Say whether this was declared with `operation`."""
    return hasattr(value, "__dip_operation__")
