"""What every kind of detached header tells, and what their parsers share."""

import codecs
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.files import decode_text
from napari_dip._core.limits import MAX_TEXT_BYTES
from napari_dip.raw.access import file_size, opened
from napari_dip.raw.layout import Layout

Value = TypeVar("Value")

MAX_AXES = 10

_LOCAL = rb"(?i)(?<![^\r\n])[ \t]*ElementDataFile[ \t]*[=:][ \t]*LOCAL[ \t]*(\r?\n|\r)"
_BLANK_LINE = rb"\n\r?\n|\r\r(?!\n)"


class Encoding(NamedTuple):
    """How pixels that are not stored as they are must be decoded, and from which byte on."""

    kind: Literal["zlib", "bzip2", "text"]
    start: int


@dataclass(frozen=True)
class Header:
    """A description of a raw file.

    ``spacing``, ``origin``, ``direction`` (a column an axis) and ``axes`` follow the array's axes,
    without the channels, or are empty. With an ``encoding``, the layout describes decoded bytes.
    """

    path: Path
    data_path: Path
    layout: Layout
    spacing: tuple[float, ...] = ()
    labels: bool = False
    ours: bool = False
    origin: tuple[float, ...] = ()
    direction: tuple[tuple[float, ...], ...] = ()
    unit: str | None = None
    axes: str = ""
    encoding: Encoding | None = None
    channels: tuple[str, ...] = ()  # names, of the axis C or else of the layout's channels
    unknown_steps: str = ""


class Fields:
    """A header's values by name, whatever the letter case and the spaces in the name."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in pairs:
            self._values.setdefault(_plain(name), []).append(value.strip())

    def __contains__(self, name: str) -> bool:
        return _plain(name) in self._values

    def text(self, name: str, default: str | None = None) -> str:
        """Return a value; one without a default must be there."""
        first, *others = self._values.get(_plain(name), [""])
        if any(other != first for other in others):
            raise InputError(f"it gives {name} twice, with different values; remove one.")
        value = first or default
        if value is None:
            raise InputError(f"it gives no {name}; add that line.")
        return value

    def phrase(self, name: str, default: str | None = None) -> str:
        """Return a value in lower case, without a comment after it."""
        return " ".join(self._words(name, default)).lower()

    def integers(self, name: str, default: str | None = None, *, least: int = 1) -> list[int]:
        """Return a list of whole numbers."""
        words = self._words(name, default)
        if all(re.fullmatch(r"[-+]?[0-9]{1,18}(\.0*)?", word) for word in words):
            numbers = [int(word.partition(".")[0]) for word in words]
            if numbers and min(numbers) >= least:
                return numbers
        raise self.wrong(name, f"whole numbers from {least}")

    def integer(self, name: str, default: str | None = None, *, least: int = 1) -> int:
        """Return one whole number."""
        first, *others = self.integers(name, default, least=least)
        if others:
            raise self.wrong(name, "one number")
        return first

    def numbers(self, name: str) -> list[float]:
        """Return a list of numbers, which is empty if the field is missing."""
        words = self._words(name, "")
        try:
            return [float(word) for word in words]
        except ValueError:
            raise self.wrong(name, "numbers such as 0.5") from None

    def choice(self, name: str, options: Mapping[str, Value], default: str | None = None) -> Value:
        """Return what a word stands for."""
        by_word = {word.lower(): meaning for word, meaning in options.items()}
        try:
            return by_word[self.phrase(name, default)]
        except KeyError:
            raise self.wrong(name, f"one of {', '.join(options)}") from None

    def wrong(self, name: str, wanted: str) -> InputError:
        """Word the error for a value that we cannot use."""
        return InputError(f"{name} is {self.text(name, '')[:60]!r}, but we need {wanted}.")

    def _words(self, name: str, default: str | None) -> list[str]:
        return re.split("#|//", self.text(name, default))[0].split()  # without a comment


def read_lines(path: Path) -> list[str]:
    """Read a header's lines as any editor saves them, without blank ones or spaces at the ends."""
    text = decode_text(header_bytes(path))
    return [line for part in re.split(r"[\r\n\x1a]", text) if (line := part.strip())]


def header_bytes(path: Path) -> bytes:
    """Read a header, up to the pixels if it holds them itself."""
    with opened(path) as (file, size):
        content = file.read(MAX_TEXT_BYTES)
    is_nrrd = content.removeprefix(codecs.BOM_UTF8).startswith(b"NRRD")
    end = re.search(_BLANK_LINE if is_nrrd else _LOCAL, content)
    # Editors leave blank lines in a detached NRRD header too.
    if end and not (is_nrrd and re.search(rb"(?i)[\r\n][ \t]*data ?file:", content[: 1 << 16])):
        return content[: end.end()]
    if size > MAX_TEXT_BYTES:
        raise InputError(f"it has {size:,} bytes, and the limit for a header is 1 MB.")
    return content


def pixels_start(path: Path, data_path: Path) -> int:
    """Return where a data file's own content starts: after the header, if they are one file."""
    return len(header_bytes(path)) if data_path == path else 0


def unsupported(feature: str) -> InputError:
    """Word the refusal of a feature."""
    return InputError(
        f"it uses {feature}, which napari-dip does not read; save the picture as TIFF, or as one "
        "plain data file with a header."
    )


def find_data_file(header_path: Path, name: str) -> Path:
    """Find the file that a header names, also if the header was written on Windows."""
    unquoted = name[1:-1] if len(name) > 2 and name[0] == name[-1] in "\"'" else name
    for spelling in (name, unquoted.replace("\\", "/")):
        if os.path.isfile(wanted := header_path.parent / spelling):  # noqa: PTH113 (never raises)
            return wanted
    if os.path.isdir(wanted.parent):  # noqa: PTH112
        alike = [p for p in wanted.parent.iterdir() if p.name.lower() == wanted.name.lower()]
        if len(alike) == 1 and alike[0].is_file():
            return alike[0]
    if name.upper() == "LOCAL":
        return header_path
    if re.match(r"(?i)LIST(\s|$)|[^%]*%\d{0,3}d", name):
        raise unsupported("a LIST or a numbered series of data files")
    if comment := re.search(r"\s(#|//)", name):
        return find_data_file(header_path, name[: comment.start()].rstrip())
    raise InputError(f"its data file {name[:200]!r} is missing; put that beside the header.")


def placed(layout: Layout, data_path: Path, skip: int, encoding: Encoding | None = None) -> Layout:
    """Set a layout's offset to ``skip``, or for −1 to whatever precedes the pixels."""
    if encoding:
        return replace(layout, offset=max(skip, 0))
    size = file_size(data_path)
    offset = max(0, size - layout.nbytes) if skip == -1 else skip
    if (needed := offset + layout.nbytes) > size:
        raise InputError(
            f"it promises {needed:,} bytes ({layout}), but {data_path.name} has {size:,}; copy "
            "the whole file again, or correct the header."
        )
    return replace(layout, offset=offset, trailer=size - needed)


def split_sides(sides: Sequence[int]) -> tuple[int, int, tuple[int, ...]]:
    """Split a header's sides, fastest first, into width, height and the array's leading axes."""
    if not 2 <= len(sides) <= MAX_AXES:
        raise InputError(f"it has {len(sides)} axes, but a picture has from 2 to {MAX_AXES}.")
    return sides[0], sides[1], tuple(reversed(sides[2:]))


def array_spacing(spacing: Sequence[float], axes: int) -> tuple[float, ...]:
    """Turn a header's spacing, fastest axis first, into a scale for the array's ``axes``."""
    steps = [abs(step) if math.isfinite(step) and step else 1.0 for step in spacing[:axes]]
    return tuple(reversed(steps + [1.0] * (axes - len(steps)))) if steps else ()


def unstated(spacing: Sequence[float], axes: str) -> str:
    """Return the letters of the leading ``axes`` for which a header's spacing has no number."""
    stated = {at for at, step in enumerate(spacing) if math.isfinite(step) and step}
    return "".join(axis for at, axis in enumerate(axes[-3::-1], 2) if at not in stated)


def array_frame(
    origin: Sequence[float], vectors: Sequence[Sequence[float]], axes: int
) -> dict[str, Any]:
    """Turn a header's origin and its axes' vectors, fastest first, into fields of a `Header`."""
    frame: dict[str, Any] = {}
    if len(origin) == axes and all(map(math.isfinite, origin)) and any(origin):
        frame["origin"] = tuple(reversed(origin))
    lengths = [math.hypot(*vector) for vector in vectors]
    if [len(v) for v in vectors] == [axes] * axes and all(0 < n < math.inf for n in lengths):
        columns = np.array(vectors) / np.array(lengths)[:, None]
        if not np.array_equal(columns, np.eye(axes)):
            frame["direction"] = tuple(map(tuple, columns.T[::-1, ::-1].tolist()))
    return frame


def _plain(name: str) -> str:
    return "".join(name.lower().split())
