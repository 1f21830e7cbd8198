"""Offering to reopen a layer whose file napari has read otherwise than we would."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from napari.layers import Image
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QWidget

from napari_dip._core.picture import Picture
from napari_dip.files import is_picture, read_picture
from napari_dip.viewer.dock.layer_list import remove_layer
from napari_dip.viewer.dock.notices import notify_error
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.files.layers import FILE_KEY, add_layer, file_facts, layer_data

_differences: WeakKeyDictionary[Any, str] = WeakKeyDictionary()  # a file is checked only once


class ReopenNotice(QWidget):
    """A line with a Reopen button, hidden while the chosen layers are what their files hold."""

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self._viewer, self.runner = viewer, Runner()
        self._layers: list[Any] = []
        self.label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.button = QPushButton("Reopen", toolTip="Replace the layer, as Open Picture reads it.")
        self.button.clicked.connect(self._reopen)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        self.destroyed.connect(lambda *_, runner=self.runner: runner.cancel())
        self.hide()

    def watch(self, layers: Sequence[Any]) -> None:
        """Check these layers' files in the background."""
        self._layers = [layer for layer in layers if _path_of(layer)]
        for layer in self._layers:
            if layer not in _differences:
                self._check(layer)
        self._refresh()

    def _check(self, layer: Any) -> None:
        path, data, rgb = _path_of(layer), layer.data, layer.rgb
        is_scaled = any(step != 1 for step in layer.scale)

        def compare() -> tuple[str, dict[str, Any]]:
            picture = read_picture(path)
            return difference(picture, data, rgb, is_scaled), file_facts(picture)

        def note(found: tuple[str, dict[str, Any]]) -> None:
            _differences[layer], facts = found
            if facts and not _differences[layer]:  # the same pixels get their dpi and profile
                layer.metadata.setdefault(FILE_KEY, facts)
            self._refresh()

        _differences[layer] = ""
        self.runner.submit(Job(compare, note, lambda _: None))  # no offer for a file that we refuse

    def _different(self) -> Any:
        return next((layer for layer in self._layers if _differences.get(layer)), None)

    def _refresh(self) -> None:
        if (layer := self._different()) is not None:
            name = Path(_path_of(layer)).name
            self.label.setText(f"napari opened {name} {_differences[layer]}.")
        self.setVisible(layer is not None)

    def _reopen(self) -> None:
        old = self._different()
        path = _path_of(old)

        def replace(picture: Picture) -> None:
            layers = self._viewer.layers
            if old in layers:
                name, new = old.name, add_layer(self._viewer, layer_data(picture, path))
                layers.move(layers.index(new), layers.index(old))
                remove_layer(self._viewer, old)
                new.name, layers.selection.active = name, new
                self._viewer.reset_view()

        self.runner.submit(Job(lambda: read_picture(path), replace, notify_error))


def difference(picture: Picture, data: Any, rgb: bool, is_scaled: bool) -> str:
    """Word how a layer's data falls short of its file's picture, or return "" if it does not."""
    ours, theirs = picture.stack, Picture(data, rgb).stack
    if ours.channel_shape == (2,) and not rgb and data.shape[-1] == 2:
        return "as slivers, although it is gray with alpha"
    if ours.plane_shape == theirs.plane_shape[::-1] != theirs.plane_shape:
        return "on its side"
    counts = [int(np.prod(stack.leading)) for stack in (ours, theirs)]
    if counts[0] < counts[1] and ours.plane_shape == theirs.plane_shape:
        return ""  # a stack of several files, of which this is the first
    if ours.plane_shape != theirs.plane_shape or counts[0] != counts[1]:
        return "with other axes than the file states"
    if ours.dtype.itemsize > theirs.dtype.itemsize and theirs.dtype != bool:
        return f"with {8 * theirs.dtype.itemsize} of its {8 * ours.dtype.itemsize} bits"
    first, second = (stack.plane((0,) * len(stack.leading)) for stack in (ours, theirs))
    if ours.opacity(first) is not None and not theirs.has_alpha:
        return "without its transparency"
    first, second = ours.without_alpha(first), theirs.without_alpha(second)
    if bool in (first.dtype, second.dtype):
        first, second = first > 0, second > 0
    if ((first != second) & (first == first)).any():  # NaN equals nothing
        return "without its orientation, palette or way of storing colors"
    if picture.unit and picture.spacing and not is_scaled:
        return f"without its pixel size of {picture.spacing[-1]:g} {picture.unit}"
    if picture.axes.strip("QYX") and picture.spacing and not is_scaled:
        return "without the spacing of its axes"
    return ""


def _path_of(layer: Any) -> str:
    """Return the picture file that napari's own reader has made this layer of, or ""."""
    path = layer.source.path if isinstance(layer, Image) and not layer.multiscale else None
    by_napari = path and layer.source.reader_plugin == "napari" and FILE_KEY not in layer.metadata
    return str(path) if by_napari and is_picture(str(path)) else ""
