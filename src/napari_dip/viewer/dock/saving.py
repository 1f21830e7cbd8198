"""Save: asks for a file, and for a choice where its format cannot hold the layer's values."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from napari.utils import history, notifications
from qtpy.QtWidgets import QFileDialog, QMessageBox, QWidget

from napari_dip._core.errors import InputError
from napari_dip._core.files import replacing
from napari_dip.files import fitting, write
from napari_dip.files.formats import format_of
from napari_dip.viewer.dock.notices import ask_and_save, notify_error, start_folder, suffix_of
from napari_dip.viewer.dock.runner import Job, Runner
from napari_dip.viewer.files import shown
from napari_dip.viewer.files.layers import picture_of

RAW_AS_SHOWN = "Raw, 8 bits as shown (*.raw)"
_PNG, _TIFF = "PNG (*.png)", "TIFF (*.tif)"
_OTHERS = ("Raw, exact (*.raw)", RAW_AS_SHOWN, "JPEG (*.jpg)", "BMP (*.bmp)", "NumPy (*.npy)")


def save_layer(parent: QWidget, layer: Any) -> None:
    """Ask where to save an Image, Labels or Points layer, and save it in the background."""
    data, state, kind = layer.as_layer_data_tuple()
    name = file_name(layer)
    if kind == "points":
        ask_and_save(parent, f"{name}.csv", "CSV (*.csv)", lambda path: save_points(path, layer))
    else:
        filters = (_TIFF, _PNG) if layer.ndim > 2 else (_PNG, _TIFF)
        _Saving(parent, data, state).ask(start_folder() / name, (*filters, *_OTHERS))


def file_name(layer: Any, suffix: str = "") -> str:
    """Suggest a name for a layer's file."""
    return re.sub(r'[\\/:*?"<>|\0-\x1f]', "_", layer.name.removesuffix(" (view)")) + suffix


def write_layer(path: Path, data: Any, state: dict[str, Any], *, as_shown: bool) -> list[Path]:
    """Save a layer's data and state in the fewest bits that keep them, or else as shown."""
    picture, is_raw = picture_of(data, state), format_of(path) == "raw"
    fitting.check_shape(picture, path)
    if as_shown or not is_raw:
        picture = shown.with_mask_as_bits(picture)
    if as_shown:
        picture = shown.as_shown(picture, state, in_color=not is_raw)
    elif format_of(path) == "png" and picture.rgb and picture.stack.dtype == np.uint16:
        black, white = state["contrast_limits"]
        if white < 2**14:  # a sensor's colors, which would be all but black
            picture = fitting.as_shown(picture, (black, white), np.uint16)
    return write(path, picture, compact=True)


@cache
def runner() -> Runner:
    """Return the runner of all saves, which go on when their widget closes."""
    return Runner()


class _Saving:
    def __init__(self, parent: QWidget, data: Any, state: dict[str, Any]) -> None:
        self._parent, self._data, self._state = parent, data, state

    def ask(self, start: Path, filters: tuple[str, ...]) -> None:
        name, chosen = QFileDialog.getSaveFileName(
            self._parent, "Save", str(start), ";;".join(filters)
        )
        if not name:
            return
        path = Path(name)
        # A layer's name may hold a dot, as in "sigma 1.5".
        if not re.fullmatch(r"\.[A-Za-z]\w{0,3}", path.suffix):
            self._save_unasked(Path(name + suffix_of(chosen or filters[0])), chosen or filters[0])
        else:
            self._save(path, as_shown=chosen == RAW_AS_SHOWN)

    def _save_unasked(self, path: Path, chosen: str) -> None:
        """Save under a name that the dialog has not asked about."""
        question = f"{path.name} already exists. Replace it?"
        yes = QMessageBox.StandardButton.Yes
        if not path.exists() or QMessageBox.question(self._parent, "Save", question) == yes:
            self._save(path, as_shown=chosen == RAW_AS_SHOWN)

    def _save(self, path: Path, *, as_shown: bool) -> None:
        def on_saved(written: list[Path]) -> None:
            history.update_save_history(str(path))
            notifications.show_info(f"Saved {' and '.join(file.name for file in written)}.")

        runner().submit(
            Job(
                lambda: write_layer(path, self._data, self._state, as_shown=as_shown),
                on_saved,
                lambda error: self._on_error(path, error),
            )
        )

    def _on_error(self, path: Path, error: Exception) -> None:
        if not isinstance(error, fitting.DoesNotFitError):
            notify_error(error)
            return
        text = f"{path.name} cannot hold {error.what}."
        box = QMessageBox(QMessageBox.Icon.Question, "Save", text, parent=self._parent)
        role = QMessageBox.ButtonRole.AcceptRole
        if error.fits_as_shown and (limits := self._state.get("contrast_limits")):
            box.setInformativeText(
                f"As shown, it has 8 bits, with {limits[0]:g} black and {limits[1]:g} white."
            )
            as_shown = box.addButton("As shown", role)
            as_shown.clicked.connect(lambda: self._save(path, as_shown=True))
        exact = box.addButton("Exact, as TIFF", role)
        exact.clicked.connect(lambda: self._save_unasked(path.with_suffix(".tif"), _TIFF))
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.finished.connect(box.deleteLater)
        box.open()


def save_points(path: Path, layer: Any) -> None:
    """Save a Points layer as CSV, whole or not at all."""
    with replacing(path) as draft:
        if path.suffix != ".csv" or not layer.save(str(draft)):
            raise InputError(f"Cannot save points as {path.name}; choose a name that ends in .csv.")
