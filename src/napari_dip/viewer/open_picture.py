"""The widget that opens a picture as `dip.files` reads it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from magicgui.widgets import FileEdit
from napari.utils import history
from qtpy.QtWidgets import QFileDialog

from napari_dip._core.files import FilePath
from napari_dip._core.picture import Picture
from napari_dip.files import PICTURE_SUFFIXES, is_picture, read_picture
from napari_dip.viewer.dock.base import BaseDock
from napari_dip.viewer.dock.run_bar import wrapping_label
from napari_dip.viewer.files.layers import add_layer, layer_data
from napari_dip.viewer.reader import open_files

_FILTERS = f"Pictures ({' '.join(f'*{suffix}' for suffix in PICTURE_SUFFIXES)});;All files (*)"
_ABOUT = (
    "Opens a picture as a run reads it: upright, with all its bits, its transparency and its pixel "
    "size. File > Open leaves these out."
)


class OpenPicture(BaseDock):
    """Opens a picture upright, with all its bits and its metadata."""

    page = "files.md"

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer, "Open")
        file = FileEdit(mode="r", filter=_FILTERS, name="file", tooltip="The file to open.")
        self.extend([wrapping_label(value=_ABOUT), file])
        self.column.addWidget(self.bar.native)
        self.column.addStretch(1)
        self.run.tooltip = "Open the file above, or ask for some if it names none."
        self.run.changed.connect(self._on_run)
        self.open()

    def _on_run(self) -> None:
        if self.file.value != Path():
            self.open_paths([self.file.value])
            return
        folder = history.get_open_history()[0]
        paths, _ = QFileDialog.getOpenFileNames(self.native, "Open Picture", folder, _FILTERS)
        self.open_paths(paths)

    def open_paths(self, paths: Sequence[FilePath]) -> None:
        """Read files in the background, and add a layer for each."""
        for path in map(Path, paths):
            if is_picture(path):
                self.submit(partial(read_picture, path), partial(self._show, path))
                continue
            try:
                open_files(self.viewer, [path])
            except Exception as error:
                self.bar.fail(error)

    def _show(self, path: Path, picture: Picture) -> None:
        add_layer(self.viewer, layer_data(picture, path))
        history.update_open_history(str(path.absolute()))
        self.file.line_edit.value = ""
        self.bar.say(f"{path.name}: {_summary(picture)}")


def _summary(picture: Picture) -> str:
    stack = picture.stack
    kind = {(): "gray", (2,): "gray with alpha", (3,): "RGB", (4,): "RGBA"}[stack.channel_shape]
    sides = "×".join(map(str, (*stack.leading, *stack.plane_shape)[::-1]))
    parts = [f"{sides} {kind} {stack.dtype.name}"]
    if picture.spacing and picture.unit:
        parts.append(f"{picture.spacing[-1]:g} {picture.unit} a pixel")
    if picture.dpi:
        parts.append(f"{picture.dpi[0]:g} dpi")
    return ", ".join(parts + ["with an ICC profile"] * bool(picture.icc))
