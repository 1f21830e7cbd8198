"""Controls for every field of a layout."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qtpy.QtWidgets import QGridLayout, QLabel, QWidget

from napari_dip._core.parameters import Parameter
from napari_dip.raw.layout import ByteCount, ByteOrder, Count, Layout, Order, PixelType
from napari_dip.viewer.dock.controls.factory import finish_control, make_control

# In two columns, row by row.
_FIELDS = [
    Parameter("width", Count, 1, "The pixels in a row."),
    Parameter("dtype", PixelType, "uint8", "The type of one value."),
    Parameter("height", Count, 1, "The rows in a frame."),
    Parameter("byteorder", ByteOrder, "little", "Which end of a value comes first."),
    Parameter("channels", Count, 1, "1 for gray, 3 for RGB, 4 for RGBA, or a number of bands."),
    Parameter(
        "order", Order, "interleaved",
        "interleaved: RGBRGB... planar: all of R, then G, then B. lines: a row of each in turn.",
    ),
    Parameter("depth", Count, 1, "The frames in the file."),
    Parameter("offset", ByteCount, 0, "The bytes to skip before the first frame."),
    Parameter("gap", ByteCount, 0, "The bytes to skip between frames."),
]  # fmt: skip
_IGNORE_REST = Parameter("ignore_rest", bool, False, "Allow any bytes after the last frame.")


class LayoutFields(QWidget):
    """Index it by a field's name to get the control. ``on_edit`` runs when one changes."""

    def __init__(self, on_edit: Callable[[], object]) -> None:
        super().__init__()
        self._shown = Layout(1, 1)
        self._controls = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        for index, parameter in enumerate([*_FIELDS, _IGNORE_REST]):
            control = finish_control(make_control(parameter, None), parameter)
            control.changed.connect(lambda: on_edit())
            self._controls[parameter.name] = control
            row, column = divmod(index, 2)
            if parameter is not _IGNORE_REST:
                grid.addWidget(QLabel(parameter.name), row, 2 * column)
            grid.addWidget(control.native, row, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 1)

    def __getitem__(self, name: str) -> Any:
        return self._controls[name]

    def show_layout(self, layout: Layout, size: int) -> None:
        """Set every control for a file of ``size`` bytes, without calling ``on_edit``."""
        self._shown = layout
        values = {field.name: getattr(layout, field.name) for field in _FIELDS}
        values["ignore_rest"] = layout.fits(size) and not replace(layout, trailer=0).fits(size)
        for name, value in values.items():
            with self[name].changed.blocked():
                self[name].value = value

    def to_layout(self, size: int) -> Layout:
        """Return what the controls spell, for a file of ``size`` bytes."""
        values = {field.name: self[field.name].value for field in _FIELDS}
        axes = self._shown.stack_shape if values["depth"] == self._shown.depth else ()
        layout = Layout(**values, stack_shape=axes)
        rest = max(0, size - layout.nbytes) if self["ignore_rest"].value else 0
        return replace(layout, trailer=rest)


def arithmetic(layout: Layout, size: int) -> str:
    """Spell out the bytes that a layout needs against those that are present."""
    factors = [layout.width, layout.height]
    factors += [n for n in (layout.channels, layout.depth, layout.stored_dtype.itemsize) if n > 1]
    terms = [f"{layout.offset:,}"] * bool(layout.offset) + [" × ".join(map(str, factors))]
    if layout.gap and layout.depth > 1:
        terms.append(f"{layout.depth - 1} × {layout.gap:,}")
    spare = size - layout.nbytes
    verdict = f"{abs(spare):,} {'left over' if spare > 0 else 'missing'}" if spare else "it fits"
    return f"{' + '.join(terms)} = {layout.nbytes:,} bytes needed, {size:,} present: {verdict}."
