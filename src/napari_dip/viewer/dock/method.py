"""What a widget offers, and what the user asked of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from napari_dip._core.declaration import describe
from napari_dip._core.parameters import Parameter
from napari_dip.viewer.dock.traced import Traced, call


class Method:
    """One entry of a widget's ``method`` chooser.

    Parameters
    ----------
    label
        Shown in the chooser, and in the names of result layers.
    *parts
        Operations, whose parameters become controls, and extra parameters. Of two parameters with
        one name, the first counts.
    fixed
        Arguments that this method always passes; they get no control.
    defaults
        The controls' first values, where they should differ from the function's defaults.
    without
        Parameters that get no control: the widget supplies them, or their default stands.
    """

    def __init__(
        self,
        label: str,
        *parts: Callable[..., Any] | Parameter,
        fixed: Mapping[str, Any] | None = None,
        defaults: Mapping[str, Any] | None = None,
        without: Iterable[str] = (),
    ) -> None:
        self.label = label
        self.fixed = dict(fixed or {})
        self.operations = [part for part in parts if not isinstance(part, Parameter)]
        self.parameters: dict[str, Parameter] = {}
        hidden = {*self.fixed, *without}
        for part in parts:
            found = [part] if isinstance(part, Parameter) else _for_controls(part)
            for parameter in found:
                if parameter.name not in hidden:
                    self.parameters.setdefault(parameter.name, parameter)
        for name, default in (defaults or {}).items():
            self.parameters[name] = replace(self.parameters[name], default=default)


def _for_controls(function: Callable[..., Any]) -> list[Parameter]:
    operation = describe(function)
    return [
        p for name, p in operation.described_parameters.items() if name not in operation.implied
    ]


@dataclass(frozen=True)
class Request:
    """The controls' values at one moment, with layers as `Traced`. Index it by control name."""

    name: str
    method: Method
    values: Mapping[str, Any]
    preview: bool = False

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def call(self, function: Callable[..., Any] | None = None, /, **overrides: Any) -> Traced:
        """Call an operation, by default the method's first, with the controls that it takes."""
        function = function or self.method.operations[0]
        offered = {**self.values, **self.method.fixed}
        taken = {name: offered[name] for name in describe(function).parameters if name in offered}
        return call(function, **taken | overrides)
