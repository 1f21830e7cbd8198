"""Operations: public functions whose signature and docstring describe them to every front end."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, TypeVar, get_type_hints

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import REQUIRED, ImageResult, Kind, Parameter

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_CONTRACT_DESCRIPTIONS = {
    "rgb": "Whether the last axis holds color. By default a last axis of 2, 3 or 4 does.",
    "value_range": "The pixel values of black and white. By default they follow the dtype.",
}


LOCAL = "local"  # the first part of the name of an operation from a script or the console

# Other people's operations by name, and who wants to hear of a new one, on any thread.
declared_elsewhere: dict[str, Callable[..., Any]] = {}
listeners: list[Callable[[], object]] = []


class Operation:
    """What is known of one operation.

    ``name`` is the path under ``dip`` for one of ours. ``import_path`` is the module and the name
    of an installed one.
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
        for name, p in inspect.signature(function).parameters.items():
            if name not in hints or p.kind not in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
                raise InputError(
                    f"{function.__name__}'s parameter {p} must be a plain one with an annotation, "
                    "such as `image: Image` or `size: int = 3`; its control follows from that."
                )
            default = REQUIRED if p.default is p.empty else p.default
            self.parameters[name] = Parameter(name, hints[name], default)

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


def operation(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Declare a public operation. Its arguments are then checked against its annotations."""
    declared = Operation(function)
    parameters = declared.parameters

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Result:
        # Surplus and unknown arguments go through, for Python to report in its usual words.
        known = [p.check(value) for p, value in zip(parameters.values(), args, strict=False)]
        for name in kwargs.keys() & parameters.keys():
            kwargs[name] = parameters[name].check(kwargs[name])
        return declared.function(*known, *args[len(known) :], **kwargs)

    checked.__dip_operation__ = declared  # type: ignore[attr-defined]
    if not declared.is_ours:
        declared_elsewhere[declared.name] = checked
        for listener in list(listeners):
            listener()
    return checked


def describe(function: Callable[..., Any]) -> Operation:
    """Return what `operation` recorded about a function."""
    return function.__dip_operation__  # type: ignore[attr-defined]


def is_operation(value: object) -> bool:
    """Say whether this was declared with `operation`."""
    return hasattr(value, "__dip_operation__")
