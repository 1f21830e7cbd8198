"""Controls for numbers, tuples and values that may be left automatic."""

import ast
import math
from contextlib import suppress
from typing import Any

import numpy as np
from magicgui import widgets
from magicgui.widgets.bases import ValuedContainerWidget
from qtpy.QtWidgets import QAbstractSpinBox, QLabel, QSizePolicy

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Kind
from napari_dip._core.tones import BYTE_RANGE

_LARGEST = 2**31 - 1  # what Qt's spin boxes can hold
_DECIMALS, _MOST_DECIMALS = 3, 9
_AXES = {2: ("row", "col"), 3: ("x", "y", "z")}


class Composite(ValuedContainerWidget):
    """Several controls that hold one value. A subclass has `get_value`, and `assign` to set it."""

    def __init__(self, parts: list[Any], layout: str = "horizontal") -> None:
        super().__init__(widgets=parts, layout=layout, labels=False)
        self.margins = (0, 0, 0, 0)

    def set_value(self, value: Any) -> None:
        with self.changed.blocked():  # one announcement, however many parts change
            self.assign(value)
        self.announce()

    def announce(self) -> None:
        """Tell listeners the new value."""
        value = None
        with suppress(InputError):  # half-typed text has none yet, and whoever reads it is told
            value = self.value
        self.changed.emit(value)


class PresetControl(Composite):
    """A chooser of presets, whose last entry shows an editor for any other value."""

    def __init__(self, presets: Any, editor: Any) -> None:
        self.preset, self.editor = widgets.ComboBox(choices=presets), editor
        super().__init__([self.preset, editor], "vertical")
        self.preset.changed.connect(self.announce)
        editor.changed.connect(self.announce)
        self.announce()

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that need no editor."""
        return self.preset.choices[:-1]

    @property
    def is_custom(self) -> bool:
        """Whether the editor holds the value."""
        return self.preset.value == self.preset.choices[-1]

    def get_value(self) -> Any:
        return self.editor.value if self.is_custom else self.preset.value

    def assign(self, value: Any) -> None:
        """Choose a preset, or put another value in the editor."""
        is_preset = np.ndim(value) == 0 and value in self.preset.choices
        if not is_preset:
            self.editor.value = value
        self.preset.value = value if is_preset else self.preset.choices[-1]

    def announce(self) -> None:
        self.editor.visible = self.is_custom
        super().announce()


class NumberControl(Composite):
    """A spin box over the valid range, and a slider over the useful one if there is such."""

    def __init__(self, kind: Kind, value: float | None) -> None:
        valid, whole = kind.range, kind.base is int
        # A spin box rounds, and must not change the default or swallow a step.
        decimals = max(_DECIMALS, _decimals(value or 0), _decimals(valid.step or 0))
        finest = 1 if whole else 10**-decimals
        low = max(valid.low + finest * valid.above, -_LARGEST)
        high = min(valid.high, _LARGEST)
        self._span = valid.slider or (valid.low, valid.high)
        self._span = (max(self._span[0], low), self._span[1])
        slides = bool(valid.slider) or valid.high - valid.low < _LARGEST
        reach = self._span[1] - self._span[0] if slides else 10
        self._step = valid.step or (1 if whole else 10 ** round(math.log10(reach / 100)))
        self._box = (widgets.SpinBox if whole else widgets.FloatSpinBox)(
            min=kind.base(low), max=kind.base(high), step=self._step
        )
        if not whole:
            self._box.native.setDecimals(decimals)
        self._box.native.setKeyboardTracking(False)
        self._origin = int(self._span[0]) if whole and slides else 0  # so that odd sizes stay odd
        self.slider = None
        if slides:
            first, last = map(self._position, self._span)
            self.slider = widgets.Slider(min=first, max=last, readout=False)
            self.slider.changed.connect(self._on_slide)
            self._box.native.setFixedWidth(116)
        else:
            self._box.native.setMinimumWidth(88)  # not as wide as its largest number
            self._box.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        super().__init__([self.slider, self._box] if self.slider is not None else [self._box])
        self._box.changed.connect(self._on_change)
        if value is None:
            value = min(max(0, low), high)
            if slides:
                value = self._origin + self._position(sum(self._span) / 2) * self._step
        self.value = kind.base(value)
        self._on_change()

    def get_value(self) -> float:
        return self._box.value

    def set_value(self, value: float) -> None:
        self._box.value = value

    def _position(self, value: float) -> int:
        return round((value - self._origin) / self._step)

    def _on_slide(self, position: int) -> None:
        self._box.native.setValue(self._origin + position * self._step)

    def _on_change(self) -> None:
        if self.slider is not None:
            with self.slider.changed.blocked():
                position = self._position(self.value)
                self.slider.value = min(max(position, self.slider.min), self.slider.max)
        self.announce()


class ToneControl(NumberControl):
    """Holds a tone on the 0–255 scale, and shows and takes it in a layer's own values."""

    def __init__(self, kind: Kind, value: float | None) -> None:
        self._tone, self._black, self._width = 0.0, 0.0, 255.0
        self._is_level = kind.range.unit == "tone"  # a difference has no offset
        self._valid: tuple[float, float] | None = None
        super().__init__(kind, value)
        self._valid = self._box.native.minimum(), self._box.native.maximum()

    @property
    def shown(self) -> float:
        """The number in the box."""
        return self._box.value

    def show_in(self, limits: Any) -> None:
        """Take a layer's black and white, or None for 0–255. The tone stays."""
        black, white = limits or BYTE_RANGE
        scale = (float(black) * self._is_level, float(white - black))
        if scale == (self._black, self._width) or scale[1] <= 0 or self._valid is None:
            return
        self._black, self._width = scale
        box, digits = self._box.native, math.floor(math.log10(self._width / 255))
        with self._box.changed.blocked():
            box.setDecimals(min(max(_DECIMALS - digits, 1), _MOST_DECIMALS))
            box.setRange(*map(self._in_units, self._valid))
            box.setSingleStep(self._step * 10.0**digits)
            box.setValue(self._in_units(self._tone))

    def get_value(self) -> float:
        return self._tone

    def set_value(self, value: float) -> None:
        if self._valid and not self._valid[0] <= value <= self._valid[1]:
            raise InputError(f"{self.name} must be from {self._valid[0]:g} to {self._valid[1]:g}.")
        if value != self._tone or self._valid is None:
            self._tone = float(value)
            with self._box.changed.blocked():
                self._box.native.setValue(self._in_units(value))
            super()._on_change()

    def _in_units(self, tone: float) -> float:
        return self._black + tone * self._width / 255

    def _on_slide(self, position: int) -> None:
        self.value = position * self._step

    def _on_change(self) -> None:
        if self._valid:
            # In the order of `to_tones`, so that a pixel with the typed value has this very tone.
            tone = (self.shown - self._black) * 255 / self._width
            self._tone = self.shown if (self._black, self._width) == BYTE_RANGE else tone
            self._tone = min(max(self._tone, self._valid[0]), self._valid[1])
        super()._on_change()


class TupleControl(Composite):
    """A few numbers, such as a shape or a position."""

    def __init__(self, parts: list[NumberControl]) -> None:
        has_sliders = any(part.slider is not None for part in parts)
        super().__init__(parts, "vertical" if has_sliders else "horizontal")
        for part, axis in zip(parts, _AXES.get(len(parts), ()), strict=False):
            label = QLabel(axis)
            label.setFixedWidth(9 * len(axis) + 6)
            part.native.layout().insertWidget(0, label)
            part.native.layout().setSpacing(2)
        if len(parts) > 2 and not has_sliders:  # the numbers need all the room
            for box in self.native.findChildren(QAbstractSpinBox):
                box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
                box.setStyleSheet("min-width: 40px; padding: 1px;")
                box.setMinimumWidth(48)
        for part in parts:
            part.changed.connect(self.announce)

    def get_value(self) -> tuple[float, ...]:
        return tuple(part.value for part in self)

    def assign(self, value: tuple[float, ...]) -> None:
        for part, number in zip(self, value, strict=True):
            part.value = number


class TypedControl(Composite):
    """A value that no other control fits, typed as in Python: ``4``, ``1, 2.5`` or ``fit``."""

    def __init__(self, value: Any, *, is_tuple: bool = False) -> None:
        self._is_tuple, self._line = is_tuple, widgets.LineEdit()
        super().__init__([self._line])
        self._line.native.editingFinished.connect(self._on_typed)
        self.value = value

    def get_value(self) -> Any:
        text = self._line.value.strip()
        if text == self._given[0]:
            return self._given[1]  # not every value can be read back from its text
        try:
            value = ast.literal_eval(text if "," in text else ", ".join(text.split()) or "()")
        except (ValueError, TypeError, SyntaxError):
            if text.isidentifier():
                return text
            raise InputError(
                f"Give a number, several with commas or a word, not {text!r}."
            ) from None
        return (value,) if self._is_tuple and not isinstance(value, tuple | list) else value

    def assign(self, value: Any) -> None:
        text = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
        self._given = ("" if value is None else text, value)
        self._line.value = self._given[0]

    def _on_typed(self) -> None:
        if self._line.native.isModified():
            self._line.native.setModified(False)
            self.announce()


class OptionalControl(Composite):
    """A control with an "auto" box, which stands for None.

    On auto it is blank, or shows the value that the last run found; unticking takes that over.
    """

    def __init__(self, inner: Any, value: Any) -> None:
        self.inner = inner
        self.auto = widgets.CheckBox(text="auto", value=value is None)
        super().__init__([self.auto, inner])
        self.automatic: Any = None
        policy = inner.native.sizePolicy()
        policy.setRetainSizeWhenHidden(isinstance(inner, NumberControl))
        inner.native.setSizePolicy(policy)
        self._show_inner()
        self.auto.changed.connect(self._on_auto)
        inner.changed.connect(self.announce)

    def get_value(self) -> Any:
        return None if self.auto.value else self.inner.value

    def assign(self, value: Any) -> None:
        if value is not None:
            self.inner.value = value
        self.auto.value = value is None

    def show_automatic(self, value: Any) -> None:
        """Show what auto stood for, or with None that this is not known."""
        self.automatic = None
        if value is not None and self.auto.value:
            with self.changed.blocked(), suppress(ValueError):  # it may lie outside the control
                self.inner.value = value
                self.automatic = value
        self._show_inner()

    def _show_inner(self) -> None:
        self.inner.enabled = not self.auto.value
        self.inner.visible = not self.auto.value or self.automatic is not None

    def _on_auto(self) -> None:
        self.automatic = None
        self._show_inner()
        self.announce()


def _decimals(number: float) -> int:
    return next((count for count in range(_MOST_DECIMALS) if round(number, count) == number), 0)
