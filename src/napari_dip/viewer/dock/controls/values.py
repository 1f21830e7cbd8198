"""Controls for numbers, tuples and values that may be left automatic."""

import math
from typing import Any

from magicgui import widgets
from magicgui.widgets.bases import ValuedContainerWidget
from qtpy.QtWidgets import QLabel, QSizePolicy

from napari_dip._core.parameters import Kind

_LARGEST = 2**31 - 1  # what Qt's spin boxes can hold
_DECIMALS, _MOST_DECIMALS = 3, 9
_AXES = {2: ("row", "col"), 3: ("x", "y", "z")}


class Composite(ValuedContainerWidget):
    """Several controls that hold one value. Subclasses give `get_value` and `set_value`."""

    def __init__(self, parts: list[Any], layout: str = "horizontal") -> None:
        super().__init__(widgets=parts, layout=layout, labels=False)
        self.margins = (0, 0, 0, 0)

    def announce(self) -> None:
        """Tell listeners the new value."""
        self.changed.emit(self.value)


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
        slides = bool(valid.slider) or math.isfinite(valid.high - valid.low)
        reach = self._span[1] - self._span[0] if slides else 10
        self._step = valid.step or (1 if whole else 10 ** round(math.log10(reach / 100)))
        self._box = (widgets.SpinBox if whole else widgets.FloatSpinBox)(
            min=kind.base(low), max=kind.base(high), step=self._step
        )
        if not whole:
            self._box.native.setDecimals(decimals)
        self._box.native.setKeyboardTracking(False)
        self.slider = None
        if slides:
            first, last = (round(end / self._step) for end in self._span)
            self.slider = widgets.Slider(min=first, max=last, readout=False)
            self.slider.changed.connect(self._on_slide)
            self._box.native.setFixedWidth(116)
        else:
            self._box.native.setMinimumWidth(88)  # not as wide as its largest number
            self._box.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        super().__init__([self.slider, self._box] if self.slider is not None else [self._box])
        self._box.changed.connect(self._on_change)
        if value is None:
            value = sum(self._span) / 2 if slides else min(max(0, low), high)
        self.value = kind.base(value)
        self._on_change()

    def get_value(self) -> float:
        return self._box.value

    def set_value(self, value: float) -> None:
        self._box.value = value

    def _on_slide(self, position: int) -> None:
        self._box.native.setValue(position * self._step)

    def _on_change(self) -> None:
        if self.slider is not None:
            with self.slider.changed.blocked():
                position = round(self.value / self._step)
                self.slider.value = min(max(position, self.slider.min), self.slider.max)
        self.announce()


class TupleControl(Composite):
    """A few numbers, such as a shape or a position."""

    def __init__(self, parts: list[NumberControl]) -> None:
        has_sliders = any(part.slider is not None for part in parts)
        super().__init__(parts, "vertical" if has_sliders else "horizontal")
        for part, axis in zip(parts, _AXES.get(len(parts), ()), strict=False):
            part.native.layout().insertWidget(0, QLabel(axis, minimumWidth=8 * len(axis)))
        for part in parts:
            part.changed.connect(self.announce)

    def get_value(self) -> tuple[float, ...]:
        return tuple(part.value for part in self)

    def set_value(self, value: tuple[float, ...]) -> None:
        with self.changed.blocked():
            for part, number in zip(self, value, strict=True):
                part.value = number
        self.announce()


class OptionalControl(Composite):
    """A control with an "auto" box, which stands for None."""

    def __init__(self, inner: Any, value: Any) -> None:
        self.inner = inner
        self.auto = widgets.CheckBox(text="auto", value=value is None)
        super().__init__([self.auto, inner])
        inner.enabled = value is not None
        self.auto.changed.connect(self._on_auto)
        inner.changed.connect(self.announce)

    def get_value(self) -> Any:
        return None if self.auto.value else self.inner.value

    def set_value(self, value: Any) -> None:
        with self.changed.blocked():
            if value is not None:
                self.inner.value = value
            self.auto.value = value is None
        self.announce()

    def _on_auto(self, auto: bool) -> None:
        self.inner.enabled = not auto
        self.announce()


def _decimals(number: float) -> int:
    return next((count for count in range(_MOST_DECIMALS) if round(number, count) == number), 0)
