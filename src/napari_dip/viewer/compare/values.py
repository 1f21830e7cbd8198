"""Lists of a parameter's values, as people type them and as a sweep suggests them."""

import math
import re
from typing import Any, Union, get_args, get_origin

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import REQUIRED, Kind, Parameter, not_one_of
from napari_dip._core.tones import BYTE_RANGE, Limits

MOST_VALUES = 400
HELP = 'Separate values with commas, as in "1, 2, 4", or write "0.5 to 3 by 0.5".'

_SPAN = re.compile(r"(\S+) to (\S+)(?: by (\S+))?")
_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def can_list(kind: Kind) -> bool:
    """Say whether values of this kind can be typed in a line."""
    return bool(kind.choices or _number_type(kind)) or kind.base is bool or _takes_tuple(kind)


def parse_values(text: str, parameter: Parameter) -> list[Any]:
    """Read a line of values. Their range is for the operation to check."""
    text = text.replace("−", "-").strip("\ufeff \t\r\n[]()")
    if re.search(r"\d,\d", text) and re.search(r"\d(\s+|[,;]\s+|;)[-+\d]", text):
        raise InputError(f"Write decimals with a point, not as in {text!r:.60}. {HELP}")
    values: list[Any] = []
    for part in re.split(r"[,;\r\n]", text):
        if span := _SPAN.fullmatch(" ".join(part.lower().split())):
            numbers = _span(*(_number(end or "1", parameter) for end in span.groups()))
            values += [_value(repr(number), parameter) for number in numbers]
        else:
            words = re.sub(r"(?<=\d) ?[x×] ?(?=[-\d])", "x", part).split()
            values += [_value(word, parameter) for word in words]
    if not values:
        raise InputError(f"List the values of {parameter.name} to try. {HELP}")
    return values


def spell(value: Any) -> str:
    """Write a value the way `parse_values` reads it."""
    if isinstance(value, tuple):
        return "×".join(map(spell, value))
    if isinstance(value, bool):
        return "on" if value else "off"
    return "auto" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def suggest_values(parameter: Parameter, limits: Limits = BYTE_RANGE) -> str:
    """Offer all choices, or five numbers around the default; tones in units of ``limits``."""
    kind, valid = parameter.kind, parameter.kind.range
    default = None if parameter.default is REQUIRED else parameter.default
    if kind.choices or kind.base is bool:
        return ", ".join(map(spell, kind.choices or (False, True)))
    if not _number_type(kind) or isinstance(default, tuple):
        return spell(default) if default else ""
    is_whole = _number_type(kind) is int
    low, high = valid.slider or (valid.low, valid.high)
    if is_whole and valid.step == 2:  # odd sizes
        size = default or 3
        numbers = size + 2 * max(size // 8, 1) * (np.arange(5) - 2 * (size > 7))
    elif default and not valid.unit and (is_whole or 2 * default <= high):
        numbers = default * 2.0 ** (np.arange(-2, 3) * (1 if is_whole else 0.5))
    elif math.isfinite(high - low):
        numbers = np.linspace(low, high, 7)[1:-1]
    else:
        numbers = max(low, 0) + np.arange(1, 6)
    black, per_tone = tone_scale(parameter, limits)
    shown = [
        round(number) if is_whole else float(f"{black + per_tone * number:.{3 if black else 2}g}")
        for number in numbers.tolist()
        if number in valid and (number >= 1 or not is_whole)
    ]
    return ", ".join(map(spell, dict.fromkeys(shown)))


def tone_scale(parameter: Parameter, limits: Limits) -> tuple[float, float]:
    """Return the offset and factor from a parameter's values to those shown for a layer."""
    unit, (black, white) = parameter.kind.range.unit, limits
    return black * (unit == "tone"), (white - black) / 255 if unit else 1.0


def _forms(kind: Kind) -> tuple[Any, ...]:
    return get_args(kind.base) if get_origin(kind.base) is Union else (kind.base,)


def _number_type(kind: Kind) -> type | None:
    return next((form for form in _forms(kind) if form in (int, float)), None)


def _takes_tuple(kind: Kind) -> bool:
    return any(get_origin(form) is tuple for form in _forms(kind))


def _value(word: str, parameter: Parameter) -> Any:
    kind, word = parameter.kind, word.strip("'\"")
    choices = {str(choice).lower(): choice for choice in kind.choices}
    if word.lower() in choices:
        return choices[word.lower()]
    if kind.optional and word.lower() in ("auto", "automatic", "none"):
        return None
    if kind.base is bool:
        if word.lower() not in _WORDS:
            raise InputError(not_one_of(parameter.name, word, ("on", "off")))
        return _WORDS[word.lower()]
    if _takes_tuple(kind) and ("x" in word or not _number_type(kind)):
        return tuple(_number(part, parameter) for part in word.split("x"))
    if kind.choices and not _number_type(kind):
        raise InputError(not_one_of(parameter.name, word, kind.choices))
    return _number(word, parameter)


def _number(word: str, parameter: Parameter) -> float:
    above, slash, below = word.partition("/")
    try:
        number = float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{word!r:.60} is no value for {parameter.name}. {HELP}")
    return (
        int(number) if number.is_integer() and _number_type(parameter.kind) is not float else number
    )


def _span(first: float, last: float, step: float) -> list[float]:
    steps = abs(last - first) / abs(step) if step else math.inf
    if steps >= MOST_VALUES:
        raise InputError(
            f"{first:g} to {last:g} by {step:g} is over {MOST_VALUES} values; take larger steps."
        )
    step = math.copysign(step, last - first)
    numbers = (float(f"{first + step * at:.12g}") for at in range(int(steps + 1e-9) + 1))
    return [int(number) if number.is_integer() else round(number, 12) for number in numbers]
