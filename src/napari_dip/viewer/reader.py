"""napari's reader for raw files. It loads Qt only if a window is already there."""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import napari
import numpy as np
from napari.utils.notifications import show_info
from npe2 import PluginManager

from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.files import FilePath
from napari_dip._core.mapped import LAZY_FROM_BYTES, lazy_if_mapped, lazy_series
from napari_dip.files import Picture, is_picture
from napari_dip.files.photo_reading import read_photo
from napari_dip.files.reading import described
from napari_dip.raw import AmbiguousLayoutError, Layout, headers, pixels, signatures
from napari_dip.raw.formats import SPELLINGS
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.guessing import identify_alike
from napari_dip.raw.headers.header import Header
from napari_dip.raw.mosaic import bayer_pattern
from napari_dip.raw.reading import load_described, load_stack
from napari_dip.viewer.files import layers
from napari_dip.viewer.files.layers import LayerData, add_layer

Result = TypeVar("Result")
Source = str | list[str]  # one file, or several as a stack

SUFFIXES = (*signatures.RAW_SUFFIXES, *headers.SUFFIXES)
GIVEN_KEY = "layout_given"  # in the metadata of a layer whose layout a user chose
_WAITING = "Reading the file. The very first takes longer, as its code is compiled."


def get_reader(path: Source) -> Callable[[Source], list[Any]] | None:
    """Offer to read raw files and their headers, but nothing that we would then refuse."""
    paths = _as_paths(path)
    is_alone = len(paths) == 1
    return _read_for_napari if paths and all(_can_read(one, is_alone) for one in paths) else None


def open_files(viewer: Any, paths: Sequence[FilePath], layout: Layout | None = None) -> list[Any]:
    """Open pictures and raw files as we read them, and any others with napari's readers.

    Returns the new layers. A file whose layout is unclear gives none yet: it waits in the Import
    Raw Image widget.
    """
    opened = []
    for path in map(Path, paths):
        if is_picture(path) and not path.is_dir():
            opened.append(layers.open_picture(viewer, path))
        elif not _is_raw(path, layout):
            opened += viewer.open(path)
        elif found := _read_or_ask(viewer, str(path), layout):
            opened.append(add_layer(viewer, found))
    return opened


def layer_data(source: Source, layout: Layout | None = None) -> LayerData:
    """Read a file, or several as a stack, into what napari makes a layer of."""
    paths = _as_paths(source)
    if len(paths) == 1 and layout is None and _is_misnamed(paths[0]):
        return layers.layer_data(_read_misnamed(paths[0]), paths[0])
    files = identify_alike(paths, layout)
    data, settings, kind = layers.layer_data(_joined(files), paths[0])
    if len(files) > 1:
        settings["metadata"]["path"] = [str(path.absolute()) for path in paths]
    if layout:
        settings["metadata"][GIVEN_KEY] = True
    return data, settings, kind


def _joined(files: list[Header]) -> Picture:
    data = load_described(files[0]) if len(files) == 1 else _stacked(files)
    picture = described(files[0], pixels.as_planes(data, files[0].layout))
    return replace(picture, pixels=lazy_if_mapped(picture.pixels, len(picture.axes) - 2))


def _as_paths(source: Source) -> list[Path]:
    return [Path(one) for one in (source if isinstance(source, list | tuple) else [source])]


def _is_raw(path: Path, layout: Layout | None) -> bool:
    """Say whether a file is for us. Besides our suffixes, those that no reader knows are."""
    if path.is_dir():
        return False
    if not path.exists() or any(headers.headers_beside(path)):
        return True
    kind = signatures.other_format(path)
    if path.suffix.lower() in SUFFIXES:  # reading a broken one says what is wrong
        return layout is not None or not (kind and kind.shares_suffix)
    is_claimed = any(PluginManager.instance().iter_compatible_readers(str(path)))
    return not is_claimed or (layout is not None and kind is None)


def _can_read(path: Path, is_alone: bool) -> bool:
    if path.suffix.lower() not in SUFFIXES:
        return False
    try:
        kind = signatures.other_format(path)
        if headers.is_header(path):
            return not kind and headers.header_for(path) is not None
        return not kind or any(headers.headers_beside(path)) or (is_alone and _is_misnamed(path))
    except USER_ERRORS:
        return False


def _is_misnamed(path: Path) -> bool:
    """Say whether a file is a PNG, a JPEG or the like, under another name."""
    kind = None if any(headers.headers_beside(path)) else signatures.other_format(path)
    return bool(kind and kind.suffixes and kind.suffixes != (".npy",))


def _read_misnamed(path: Path) -> Picture:
    with path.open("rb") as file:
        try:
            return read_photo(file)
        except MemoryError:
            raise
        except Exception as error:  # a damaged file makes decoders raise anything
            raise InputError(f"Cannot read {path.name}: {error}; copy it again.") from error


def _read_for_napari(source: Source) -> list[Any]:
    return [_read_or_ask(None, source, None) or (None,)]


def _read_or_ask(viewer: Any, source: Source, layout: Layout | None) -> LayerData | None:
    application = _application()
    if application is None:
        return layer_data(source, layout)
    try:
        found = _while_painting(application, lambda: layer_data(source, layout))
    except InputError as error:
        # The user may know better than a broken header too.
        path = _as_paths(source)[0]
        has_broken_header = layout is None and _has_broken_header(path)
        viewer = napari.current_viewer() if viewer is None else viewer
        is_doubt = isinstance(error, AmbiguousLayoutError) or has_broken_header
        if not (is_doubt and hasattr(viewer, "window")):
            raise
    else:
        if layout is None and (advice := _advice(_as_paths(source)[0], found)):
            show_info(advice)
        return found
    _, widget = viewer.window.add_plugin_dock_widget("napari-dip", "Import Raw Image")
    widget.ask_about(source)
    return None


def _has_broken_header(path: Path) -> bool:
    try:
        headers.header_for(path)
    except InputError:
        return not headers.is_header(path)
    return False


def _advice(path: Path, found: LayerData) -> str:
    """Say what a guess left open, or what a mosaic needs next."""
    layout = found[1]["metadata"].get("layout")
    if layout is None or headers.is_header(path) or any(headers.headers_beside(path)):
        return ""
    name = path.name.lower()
    is_named = any(word in name for word, one in SPELLINGS.items() if one == layout.pixel_format)
    if layout.codec and layout.channels > 1 and not is_named:
        pair = "U and V" if isinstance(layout.codec, Yuv) else "red and blue"
        return (
            f"{path.name} opened as {layout}. If its colors are off, Import Raw Image swaps {pair}."
        )
    if bayer_pattern(path, layout):
        return f"{path.name} is a Bayer mosaic. For color, use Plugins > Napari-dip > Demosaic."
    return ""


def _application() -> Any:
    """Return the Qt application if there is one, and this is its thread."""
    widgets = sys.modules.get("qtpy.QtWidgets")
    is_main = threading.current_thread() is threading.main_thread()
    return widgets.QApplication.instance() if widgets and is_main else None


def _while_painting(application: Any, work: Callable[[], Result]) -> Result:
    """Wait for work with the window alive, since the very first guess has to be compiled."""
    from qtpy.QtCore import QEventLoop
    from qtpy.QtWidgets import QProgressDialog

    from napari_dip.viewer.garbage import submit_without_collecting

    with ThreadPoolExecutor(1, thread_name_prefix="napari-dip-reader") as thread:
        future = submit_without_collecting(thread, work)
        if wait([future], 0.3).not_done:
            notice = QProgressDialog(_WAITING, None, 0, 0, application.activeWindow())
            notice.setWindowTitle("napari-dip")
            notice.show()
            while wait([future], 0.03).not_done:
                application.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            notice.close()
            notice.deleteLater()
        return future.result()


def _stacked(files: list[Header]) -> Any:
    layout = files[0].layout
    if len(files) * layout.nbytes < LAZY_FROM_BYTES:
        return load_stack(files)

    def read(file: Header) -> np.ndarray:
        return lazy_if_mapped(load_described(file), 0)

    return lazy_series([partial(read, file) for file in files], layout.shape, layout.dtype)
