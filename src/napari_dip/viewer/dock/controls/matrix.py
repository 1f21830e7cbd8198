"""A control for a kernel or matrix: a preset's name, or numbers that the user types."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from magicgui import widgets

from napari_dip._core.errors import InputError
from napari_dip._core.limits import as_matrix
from napari_dip.viewer.dock.controls.values import PresetControl

_CUSTOM = "custom"
_HELP = "One row a line, with spaces between numbers. A divisor may follow, such as / 16."


class MatrixControl(PresetControl):
    """Holds a preset's name, None, or an array. ``example`` is the editor's first text."""

    def __init__(
        self,
        presets: Sequence[Any],
        value: Any,
        *,
        optional: bool = False,
        example: str = "0 0 0\n0 1 0\n0 0 0",
    ) -> None:
        choices = [("default", None)] * optional + [(str(p), p) for p in (*presets, _CUSTOM)]
        super().__init__(choices, widgets.TextEdit(value=example, tooltip=_HELP))
        self.editor.native.setAcceptRichText(False)
        self.editor.native.setFixedHeight(90)
        if value is not None:
            self.value = value

    @property
    def choices(self) -> tuple[Any, ...]:
        """The presets, and "custom"."""
        return self.preset.choices

    def get_value(self) -> Any:
        """Return the preset or the typed matrix; a text that is none raises ValueError."""
        if self.is_custom:
            return parse_matrix(self.editor.value, self.name or "matrix")
        return self.preset.value

    def assign(self, value: Any) -> None:
        if np.ndim(value):
            rows = (as_matrix(value, self.name or "matrix") * 1).tolist()
            self.editor.value = "\n".join(" ".join(map(str, row)) for row in rows)
        self.preset.value = _CUSTOM if np.ndim(value) else value

    def announce(self) -> None:
        self.editor.visible = self.is_custom
        self.changed.emit(self.preset.value)  # half-typed text has no value yet


def parse_matrix(text: str, name: str) -> np.ndarray:
    """Read rows as people type them: by line, ``[1 2; 3 4]`` or ``[[1, 2], [3, 4]]``, ``/ 16``."""
    text = text.replace("−", "-").strip("\ufeff \t\r\n")
    divisor = 1.0
    # Only a slash that stands apart divides everything: in "7/16 1/16" each has its own.
    if whole := re.fullmatch(r"([^/]*[\s\]])/\s*([^\s/]+)", text):
        text, divisor = whole[1], _number(whole[2], name)
    rows = []
    for line in re.split(r"[\r\n;\]]", text.replace("[", " ")):
        line = line.strip(", \t")
        if re.search(r"\d,\d", line) and re.search(r"\d\s+[-+\d]", line):
            raise InputError(f"Write decimals in the {name} with a point, not as in {line!r}.")
        if line:
            rows.append([_number(cell, name) for cell in re.split(r"[\s,]+", line)])
    if divisor == 0:
        raise InputError(f"The {name} cannot be divided by 0.")
    matrix = as_matrix(rows, name) / divisor
    is_whole = np.array_equal(matrix, np.rint(matrix)) and np.abs(matrix).max() < 2**53
    return matrix.astype(np.int64) if is_whole else matrix


def _number(cell: str, name: str) -> float:
    numerator, slash, denominator = cell.partition("/")
    try:
        return float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{cell!r} in the {name} is not a number. {_HELP}") from None
