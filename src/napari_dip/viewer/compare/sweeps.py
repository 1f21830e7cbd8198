"""Running one operation at many values."""

import itertools
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import psutil

from napari_dip._core import progress
from napari_dip._core.declaration import describe
from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.parameters import REQUIRED, Parameter, Role, Tones
from napari_dip._core.stack import is_lazy
from napari_dip.pipeline.catalog import find_operation, operations, other_operations
from napari_dip.viewer.compare.comparison import Entry
from napari_dip.viewer.compare.values import (
    MOST_VALUES,
    can_list,
    parse_values,
    spell,
    tone_scale,
)
from napari_dip.viewer.dock import Traced, call

Function = Callable[..., Any]

OPERATION = "operation"  # the parameter whose values are other operations of the same topic
_PICTURES = (Role.IMAGE, Role.MASK, Role.LABELS)


def sweepable() -> dict[str, Function]:
    """Return the operations that make a picture from a picture."""
    return {
        name: function
        for name, function in (operations() | other_operations()).items()
        if (declared := describe(function)).result.role in _PICTURES
        and any(p.kind.role in _PICTURES for p in list(declared.parameters.values())[:1])
    }


def variables(name: str) -> dict[str, Parameter]:
    """Return the parameters of an operation that a sweep can vary."""
    operation = describe(find_operation(name))
    found = {
        key: parameter
        for key, parameter in operation.described_parameters.items()
        if key not in operation.implied and can_list(parameter.kind)
    }
    if len(others := alternatives(name)) > 1:
        found.setdefault(OPERATION, Parameter(OPERATION, Literal[tuple(others)]))
    return found


def alternatives(name: str) -> dict[str, Function]:
    """Return the operations of a topic that could stand in for one, with their defaults."""
    topic, role = name.rpartition(".")[0], describe(find_operation(name)).result.role
    return {
        other.rpartition(".")[2]: function
        for other, function in sweepable().items()
        if other.rpartition(".")[0] == topic and describe(function).result.role is role
        if other == name
        or all(p.default is not REQUIRED for p in list(describe(function).parameters.values())[1:])
    }


def likely_alternatives(name: str) -> list[str]:
    """Name a few `alternatives`: those for the same task, which its file stands for."""
    others, module = alternatives(name), find_operation(name).__module__
    near = [other for other, function in others.items() if function.__module__ == module]
    return near if len(near) > 1 else list(dict.fromkeys([*near, *others]))[:4]


def sweep(
    image: Traced,
    name: str,
    lists: Sequence[tuple[str, str]],
    paired: bool,
    settings: Mapping[str, Any],
) -> list[Entry]:
    """Run an operation at each combination of the values that are listed as (parameter, text).

    Values that it refuses, such as a low threshold above the high one, are left out with a warning.
    """
    function, parameters = find_operation(name), variables(name)
    combinations = _combinations([(parameters[key], text) for key, text in lists], paired)
    _check_memory(len(combinations), image, _expected_bytes(function, image))
    others = alternatives(name) if OPERATION in dict(lists) else {}
    entries: list[Entry] = []
    failures: list[str] = []

    def run(values: dict[str, Any]) -> None:
        label = ", ".join(
            spell(value) if isinstance(value, str) else f"{key} {spell(value)}"
            for key, value in values.items()
        )
        swept = {key: _as_argument(v, parameters[key], image) for key, v in values.items()}
        chosen = others[swept.pop(OPERATION)] if others else function
        try:
            result = _call_instead(chosen, function, image, settings, swept)
        except InputError as error:
            failures.append(f"{label}: {error}")
            return
        if not entries:
            _check_memory(len(combinations), result, result.data.nbytes)
        entries.append(Entry(label, result, values))

    progress.steps(run, combinations)
    if not entries:
        raise InputError(failures[0])
    if failures:
        text = f"Left out {len(failures)} of {len(combinations)}. {failures[0]}"
        warnings.warn(text, InputWarning, stacklevel=2)
    return entries


def _combinations(lists: list[tuple[Parameter, str]], paired: bool) -> list[dict[str, Any]]:
    names = [parameter.name for parameter, _ in lists]
    if len(set(names)) < len(names):
        raise InputError(f"Both lists vary {names[0]}; choose another parameter for the second.")
    values = [parse_values(text, parameter) for parameter, text in lists]
    lengths = [len(one) for one in values]
    if paired and len(set(lengths)) > 1:
        raise InputError(
            f"Values in pairs need lists of one length, not of {lengths[0]} and {lengths[1]}; "
            'untick "paired" to try each with each.'
        )
    if (count := lengths[0] if paired else math.prod(lengths)) > MOST_VALUES:
        raise InputError(f"That is {count:,} results, and the limit is {MOST_VALUES}; list fewer.")
    rows = zip(*values, strict=True) if paired else itertools.product(*values)
    return [dict(zip(names, row, strict=True)) for row in dict.fromkeys(rows)]


def _as_argument(value: Any, parameter: Parameter, image: Traced) -> Any:
    if value is None or not parameter.kind.range.unit:
        return value
    black, per_tone = tone_scale(parameter, image.limits)
    return (value - black) / per_tone


def _call_instead(
    function: Function,
    shown: Function,
    image: Traced,
    settings: Mapping[str, Any],
    swept: Mapping[str, Any],
) -> Traced:
    """Call an operation with the settings of the one ``shown``, where it declares them alike."""
    own, theirs = describe(function).parameters, describe(shown).parameters
    taken = {key: value for key, value in settings.items() if own.get(key) == theirs[key]}
    if unknown := swept.keys() - own.keys():
        raise InputError(f"It has no {unknown.pop()} to vary.")
    result = call(function, **{next(iter(own)): image} | taken | dict(swept))
    if getattr(result.data, "ndim", 0) < 2:
        raise InputError("With these settings the result is no single picture.")
    return result


def _expected_bytes(function: Function, image: Traced) -> int:
    result, values = describe(function).result, math.prod(image.data.shape)
    if result.role is Role.IMAGE and result.tones is not Tones.NONE:
        return values * (image.data.dtype.itemsize if result.tones is Tones.KEPT else 1)
    pixels = values // (image.data.shape[-1] if image.rgb else 1)
    return pixels * (1 if result.role is Role.MASK else 4)


def _check_memory(count: int, picture: Traced, each: int) -> None:
    """Results are held twice while they are stacked, and one plane of each is kept for the view."""
    plane = math.prod(picture.plane_shape) * (3 if picture.rgb else 1)
    each = 2 * each * (not is_lazy(picture.data)) + plane * 4 // 3
    if count * each > (free := psutil.virtual_memory().available):
        fix = f"list at most {free // each}, or " * (free >= 2 * each)
        raise InputError(
            f"These {count} results need {count * each / 1e9:,.1f} GB of memory and "
            f"{free / 1e9:,.1f} GB are free; {fix}sweep a crop of the picture."
        )
