"""What a panel is: its size, its inks and how its bytes are packed, in code and in a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import yaml

from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.parameters import Parameter, Range
from napari_dip._core.yaml_text import (
    Entries,
    LineError,
    at_line,
    check_keys,
    errors_in,
    parse,
    read_text,
)

VERSION = 1
MOST_INKS = 16

Color = tuple[int, int, int]
Packing = Literal["rows", "planes", "pages", "escpos"]

_SIDE = Annotated[int, Range(1, 65535)]
_CODE = Parameter("code", Annotated[int, Range(0, 255)])
_SETTINGS = {
    name: Parameter(name, annotation)
    for name, annotation in {
        "width": _SIDE,
        "height": _SIDE | None,
        "bits": Literal[1, 2, 4, 8],
        "packing": Packing,
        "dot_gain": Annotated[float, Range(0, 45)],
        "band_rows": _SIDE,
    }.items()
}


@dataclass(frozen=True)
class Ink:
    """One of a panel's colors.

    Attributes
    ----------
    name
        What messages call it.
    code
        The number that stands for it in the panel's bytes.
    nominal
        The sRGB color that stands for it in a picture.
    measured
        The sRGB color that it looks like.
    """

    name: str
    code: int
    nominal: Color
    measured: Color

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", _CODE.check(self.code))
        for name in ("nominal", "measured"):
            object.__setattr__(self, name, _as_color(getattr(self, name), name))


@dataclass(frozen=True)
class Panel:
    """A display or printer with a few inks. `load` reads one from a YAML file.

    Attributes
    ----------
    width, height
        In pixels. A printer's roll has no height.
    bits
        The bits of a pixel's code.
    inks
        Two to sixteen. The darkest and the lightest nominal color are its black and its white.
    packing
        "rows" has the first pixel in a byte's highest bits, and ends each row on a whole byte.
        "planes" is one such picture for each bit, the highest first. In "pages" a byte is 8 pixels
        of a column, the top one lowest. "escpos" is rows within ESC/POS raster commands.
    dot_gain
        How many percentage points darker a 50% tint comes out.
    band_rows
        The most rows in one ESC/POS command.
    name
        What messages call it.
    """

    width: int
    height: int | None
    bits: int
    inks: tuple[Ink, ...]
    packing: Packing = "rows"
    dot_gain: float = 0.0
    band_rows: int = 4095
    name: str = field(default="panel", compare=False)

    def __post_init__(self) -> None:
        for name, parameter in _SETTINGS.items():
            object.__setattr__(self, name, parameter.check(getattr(self, name)))
        if not isinstance(self.inks, list | tuple) or {type(ink) for ink in self.inks} != {Ink}:
            raise InputError("inks must be a list of dip.panel.Ink; or give a panel file's name.")
        object.__setattr__(self, "inks", tuple(self.inks))
        if not 2 <= len(self.inks) <= MOST_INKS:
            raise InputError(f"A panel has 2 to {MOST_INKS} inks, not {len(self.inks)}.")
        if self.packing in ("pages", "escpos") and self.bits != 1:
            raise InputError(f"The packing {self.packing!r} has 1 bit a pixel; set bits to 1.")
        for index, ink in enumerate(self.inks):
            if ink.code >> self.bits:
                raise InputError(
                    f"The code {ink.code} of {ink.name} does not fit in {self.bits} bits; the "
                    f"most is {2**self.bits - 1}. Write a binary code as in 0b10."
                )
            for other in self.inks[:index]:
                for part in ("code", "nominal", "measured"):
                    if getattr(ink, part) == getattr(other, part):
                        raise InputError(
                            f"{other.name} and {ink.name} have the same {part} value; give each "
                            "ink its own."
                        )

    @property
    def nominal(self) -> np.ndarray:
        """The inks' nominal colors, as uint8 rows."""
        return np.array([ink.nominal for ink in self.inks], np.uint8)

    @property
    def measured(self) -> np.ndarray:
        """The inks' measured colors, as uint8 rows."""
        return np.array([ink.measured for ink in self.inks], np.uint8)

    @property
    def ends(self) -> tuple[int, int]:
        """The places of black and white among the inks. A yellow may measure lighter than white."""
        brightness = self.nominal.sum(axis=1)
        return int(brightness.argmin()), int(brightness.argmax())

    @staticmethod
    def load(path: FilePath) -> "Panel":
        """Read a panel file, or say on which line it is wrong."""
        path = Path(path)
        with errors_in(path):
            return _read(parse(read_text(path, "panel file")), path.stem)

    def save(self, path: FilePath) -> None:
        """Write a panel file that `load` reads, whole or not at all."""
        settings = {
            entry.name: "any" if value is None else value
            for entry in fields(self)
            if entry.name in _SETTINGS and (value := getattr(self, entry.name)) != entry.default
        }
        inks = {
            ink.name: {"code": ink.code, "nominal": ink.nominal, "measured": ink.measured}
            for ink in self.inks
        }
        content = {"version": VERSION, **settings, "inks": inks}
        with replacing(path) as draft:
            text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None)
            draft.write_text(text, encoding="utf-8")


def _as_color(value: Any, name: str) -> Color:
    if isinstance(value, str) and re.fullmatch(r"#[0-9a-fA-F]{6}", value):
        value = list(bytes.fromhex(value[1:]))
    wanted = 'three whole numbers from 0 to 255, such as [255, 128, 0], or "#ff8000" in quotes'
    parts = as_reals(value, name, wanted)
    if parts.shape != (3,) or not all(part in range(256) for part in parts.tolist()):
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")
    red, green, blue = map(int, parts)
    return red, green, blue


def _read(top: Any, name: str) -> Panel:
    entries = _folded(top, 1, 'A panel file has lines such as "version: 1" and "width: 800".')
    version = _plain(entries.get("version"))
    if isinstance(version, bool) or version != VERSION:
        is_newer = isinstance(version, int) and version > VERSION
        advice = "Upgrade napari-dip to read it" if is_newer else f'Write "version: {VERSION}"'
        found = "no version" if version is None else f"version {version!r:.40}"
        raise LineError(entries.lines.get("version", 1), f"The file has {found}. {advice}.")
    _check_keys(entries, ("version", "width", "height", "bits", "inks"), (*_SETTINGS, "name"))
    settings: dict[str, Any] = {}
    for key in entries.keys() & _SETTINGS.keys():
        value = _plain(entries[key])
        is_roll = key == "height" and value == "any"
        if value is None:
            raise LineError(entries.lines[key], f"{key} needs a value.")
        with at_line(entries.lines[key]):
            settings[key] = None if is_roll else _SETTINGS[key].check(value)
    example = "such as black: {code: 0, nominal: [0, 0, 0], measured: [31, 24, 41]}."
    listed = _folded(entries["inks"], entries.lines["inks"], f"List each ink by name, {example}")
    inks = []
    for ink, line in listed.lines.items():
        parts = _folded(listed[ink], line, f"Give {ink} a code and colors, {example}")
        _check_keys(parts, ("code", "nominal"), ("measured",))
        looks = parts.get("measured", parts["nominal"])
        with at_line(line):
            inks.append(Ink(ink, _plain(parts["code"]), parts["nominal"], looks))
    name = str(entries.get("name") or name)
    with at_line(entries.lines["inks"]):
        return Panel(inks=tuple(inks), name=name, **settings)


def _folded(entries: Any, line: int, otherwise: str) -> Entries:
    """Put a mapping's keys in lower case."""
    if not isinstance(entries, Entries):
        raise LineError(line, otherwise)
    folded = Entries()
    folded.line, folded.lines = entries.line, {}
    for key, value in entries.items():
        if (name := key.strip().lower()) in folded:
            raise LineError(entries.lines[key], f"{name!r} is given twice; remove one.")
        folded[name], folded.lines[name] = value, entries.lines[key]
    return folded


def _check_keys(entries: Entries, needed: tuple[str, ...], optional: Iterable[str]) -> None:
    check_keys(entries, dict.fromkeys((*needed, *optional)))
    for key in needed:
        if key not in entries:
            raise LineError(entries.line, f"{key!r} is missing; add it.")


def _plain(value: Any) -> Any:
    """Read 0b10, 0x2 and "2" as numbers, and other text in lower case."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    return (
        int(text, 0)
        if re.fullmatch(r"0|[1-9][0-9]{0,8}|0b[01]{1,16}|0x[0-9a-f]{1,4}", text)
        else text
    )
