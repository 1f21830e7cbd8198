"""Controls for every field of a layout."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

from qtpy.QtWidgets import QGridLayout, QLabel, QWidget

from napari_dip._core.parameters import Parameter
from napari_dip.raw.formats import FORMATS
from napari_dip.raw.formats.base import Matrix
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.layout import Bayer, ByteCount, ByteOrder, Count, Layout, Order, PixelType
from napari_dip.viewer.dock.controls.factory import finish_control, make_control

# What a control shows for a field that is None.
UNSET = {"pixel_format": "plain", "stride": 0, "bayer": "none"}
FIELDS = [
    Parameter("width", Count, 1, "The pixels in a row."),
    Parameter("height", Count, 1, "The rows in a frame."),
    Parameter("depth", Count, 1, "The frames in the file."),
    Parameter("stride", ByteCount, 0, "The bytes from row to row; 0 if rows are not padded."),
    Parameter("offset", ByteCount, 0, "The bytes to skip before the first frame."),
    Parameter("gap", ByteCount, 0, "The bytes to skip between frames."),
    Parameter(
        "pixel_format", Literal[("plain", *FORMATS)], "plain",
        "How a device packs its pixels. plain: whole values, of the dtype below.",
    ),
    Parameter("channels", Count, 1, "1 for gray, 3 for RGB, 4 for RGBA, or a number of bands."),
    Parameter("dtype", PixelType, "uint8", "The type of one value."),
    Parameter("byteorder", ByteOrder, "little", "Which end of a value comes first."),
    Parameter(
        "order", Order, "interleaved",
        "interleaved: RGBRGB... planar: all of R, then G, then B. lines: a row of each in turn.",
    ),
    Parameter("bayer", Literal["none", Bayer], "none", "The colors of a mosaic's first 2×2 cell."),
    Parameter("matrix", Matrix, "bt601", "From YUV to RGB. none: the planes as they are stored."),
    Parameter("full_range", bool, False, "Y spans 0–255, as in JPEG, and not 16–235."),
]  # fmt: skip
_IGNORE_REST = Parameter("ignore_rest", bool, False, "Allow any bytes after the last frame.")
# Row and column. Fields that never apply together share a place.
_PLACES = {
    "width": (0, 0), "height": (1, 0), "depth": (2, 0), "stride": (3, 0), "offset": (4, 0),
    "gap": (5, 0), "pixel_format": (0, 1), "channels": (1, 1), "matrix": (1, 1), "dtype": (2, 1),
    "full_range": (2, 1), "byteorder": (3, 1), "order": (4, 1), "bayer": (4, 1),
    "ignore_rest": (5, 1),
}  # fmt: skip


class LayoutFields(QWidget):
    """Index it by a field's name to get the control. ``on_edit`` runs when one changes."""

    def __init__(self, on_edit: Callable[[], object]) -> None:
        super().__init__()
        self._shown = Layout(1, 1)
        self._controls, self._labels = {}, {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for parameter in [*FIELDS, _IGNORE_REST]:
            name, (row, column) = parameter.name, _PLACES[parameter.name]
            control = self._controls[name] = finish_control(
                make_control(parameter, None), parameter
            )
            control.changed.connect(self._hide_moot)
            control.changed.connect(lambda: on_edit())
            words = "" if parameter.annotation is bool else name.removeprefix("pixel_")
            self._labels[name] = QLabel(words)
            grid.addWidget(self._labels[name], row, 2 * column)
            grid.addWidget(control.native, row, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 1)
        self._hide_moot()

    def __getitem__(self, name: str) -> Any:
        return self._controls[name]

    def show_layout(self, layout: Layout, size: int) -> None:
        """Set every control for a file of ``size`` bytes, without calling ``on_edit``."""
        self._shown = layout
        values = {f.name: getattr(layout, f.name) or UNSET.get(f.name, f.default) for f in FIELDS}
        values["ignore_rest"] = layout.fits(size) and not replace(layout, trailer=0).fits(size)
        for name, value in values.items():
            with self[name].changed.blocked():
                self[name].value = value
        self._hide_moot()

    def to_layout(self, size: int) -> Layout:
        """Return what the controls spell, for a file of ``size`` bytes."""
        values = {field.name: self[field.name].value for field in FIELDS}
        values |= {name: None for name, unset in UNSET.items() if values[name] == unset}
        axes = self._shown.stack_shape if values["depth"] == self._shown.depth else ()
        layout = Layout(**values, stack_shape=axes)
        rest = max(0, size - layout.nbytes) if self["ignore_rest"].value else 0
        return replace(layout, trailer=rest)

    def _hide_moot(self) -> None:
        codec = FORMATS.get(self["pixel_format"].value)
        is_gray = (codec.channels if codec else self["channels"].value) == 1
        applies = dict.fromkeys(("channels", "dtype", "byteorder"), codec is None)
        applies |= dict.fromkeys(("matrix", "full_range"), isinstance(codec, Yuv))
        applies |= {"order": codec is None and not is_gray, "bayer": is_gray}
        for name, is_shown in applies.items():
            self._labels[name].setVisible(is_shown)
            self[name].native.setVisible(is_shown)


def arithmetic(layout: Layout, size: int) -> str:
    """Spell out the bytes that a layout needs against those that are present."""
    factors = [layout.width, layout.height]
    factors += [n for n in (layout.channels, layout.depth, layout.stored_dtype.itemsize) if n > 1]
    if layout.codec or layout.stride:
        stride = layout.stride or layout.row_bytes
        rows, spare = divmod(layout.frame_bytes, stride)
        factors = [layout.frame_bytes] if spare else [stride, rows]
        factors += [layout.depth] * (layout.depth > 1)
    terms = [f"{layout.offset:,}"] * bool(layout.offset) + [" × ".join(map(str, factors))]
    if layout.gap and layout.depth > 1:
        terms.append(f"{layout.depth - 1} × {layout.gap:,}")
    spare = size - layout.nbytes
    verdict = f"{abs(spare):,} {'left over' if spare > 0 else 'missing'}" if spare else "it fits"
    return f"{' + '.join(terms)} = {layout.nbytes:,} bytes needed, {size:,} present: {verdict}."
