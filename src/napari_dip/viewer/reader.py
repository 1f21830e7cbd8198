"""napari's reader for raw files. It loads Qt only if a window is already there."""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import napari
from npe2 import PluginManager

from napari_dip._core.files import FilePath
from napari_dip._core.mapped import LAZY_FROM_BYTES, lazy_series
from napari_dip.raw import AmbiguousLayoutError, Layout, headers, pictures, pixels, signatures
from napari_dip.raw.guessing import identify_alike
from napari_dip.raw.headers.header import Header
from napari_dip.raw.reading import load_stack

Result = TypeVar("Result")
LayerData = tuple[Any, dict[str, Any], str]
Source = str | list[str]  # one file, or several as a stack

SUFFIXES = (*signatures.RAW_SUFFIXES, *headers.SUFFIXES)


def get_reader(path: Source) -> Callable[[Source], list[Any]] | None:
    """Offer to read raw files and their headers, but not other formats with those suffixes."""
    paths = _as_paths(path)
    return _read_for_napari if paths and all(map(_is_ours, paths)) else None


def open_files(viewer: Any, paths: Sequence[FilePath], layout: Layout | None = None) -> list[Any]:
    """Open raw files with our reader and any others with napari's, and return the new layers.

    A file whose layout is unclear gives no layer yet: it waits in the Import Raw Image widget.
    """
    layers = []
    for path in map(Path, paths):
        if not _is_raw(path, layout):
            layers += viewer.open(path)
        elif found := _read_or_ask(viewer, str(path), layout):
            layers.append(add_layer(viewer, found))
    return layers


def layer_data(source: Source, layout: Layout | None = None) -> LayerData:
    """Read a file, or several as a stack, into what napari makes a layer of."""
    paths = _as_paths(source)
    files = identify_alike(paths, layout)
    first, is_stack = files[0], len(files) > 1
    if layout:
        with suppress(ValueError):  # a header's spacing holds as long as its layout does
            header = headers.header_for(paths[0])
            first = header if header and header.layout == layout else first
    layout = first.layout
    data = _stacked(files) if is_stack else pixels.load(first.data_path, layout)
    names = [str(path.absolute()) for path in paths]
    settings: dict[str, Any] = {
        "name": paths[0].stem,
        "metadata": {"layout": layout, "path": names if is_stack else names[0]},
    }
    if first.spacing:
        *leading, down, across = first.spacing
        bands = [1.0] * pixels.has_bands(layout)
        settings["scale"] = [*[1.0] * is_stack, *leading, *bands, down, across]
    is_labels = first.labels and layout.channels == 1 and data.dtype.kind != "f"
    if not is_labels:
        settings["rgb"] = layout.channels in (3, 4)
    return pixels.as_planes(data, layout), settings, "labels" if is_labels else "image"


def add_layer(viewer: Any, found: LayerData) -> Any:
    """Add what `layer_data` read to a viewer."""
    data, settings, kind = found
    return (viewer.add_labels if kind == "labels" else viewer.add_image)(data, **settings)


def _as_paths(source: Source) -> list[Path]:
    return [Path(one) for one in (source if isinstance(source, list | tuple) else [source])]


def _is_raw(path: Path, layout: Layout | None) -> bool:
    """Say whether a file is for us. Besides our suffixes, those that no reader knows are."""
    if path.is_dir() or pictures.is_picture(path):
        return not path.exists()
    if path.suffix.lower() in SUFFIXES:
        return layout is not None or _is_headerless(path)
    if any(headers.headers_beside(path)) or not path.exists():
        return True
    is_claimed = any(PluginManager.instance().iter_compatible_readers(str(path)))
    return not is_claimed or (layout is not None and signatures.other_format(path) is None)


def _is_ours(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and _is_headerless(path)


def _is_headerless(path: Path) -> bool:
    """Say yes also for a broken or misnamed file, so that reading it says what is wrong."""
    with suppress(ValueError, OSError):
        kind = signatures.other_format(path)
        if kind and kind.shares_suffix:
            return any(headers.headers_beside(path))
    return True


def _read_for_napari(source: Source) -> list[Any]:
    return [_read_or_ask(None, source, None) or (None,)]


def _read_or_ask(viewer: Any, source: Source, layout: Layout | None) -> LayerData | None:
    application = _application()
    if application is None:
        return layer_data(source, layout)
    try:
        return _while_painting(application, lambda: layer_data(source, layout))
    except AmbiguousLayoutError:
        viewer = napari.current_viewer() if viewer is None else viewer
        if not hasattr(viewer, "window"):
            raise
    _, widget = viewer.window.add_plugin_dock_widget("napari-dip", "Import Raw Image")
    widget.ask_about(source)
    return None


def _application() -> Any:
    """Return the Qt application if there is one, and this is its thread."""
    core = sys.modules.get("qtpy.QtCore")
    is_main = threading.current_thread() is threading.main_thread()
    return core.QCoreApplication.instance() if core and is_main else None


def _while_painting(application: Any, work: Callable[[], Result]) -> Result:
    """Wait for work with the window alive, since the very first guess has to be compiled."""
    from qtpy.QtCore import QEventLoop

    from napari_dip.viewer.garbage import submit_without_collecting

    with ThreadPoolExecutor(1, thread_name_prefix="napari-dip-reader") as thread:
        future = submit_without_collecting(thread, work)
        patience = 0.3
        while wait([future], patience).not_done:
            application.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            patience = 0.03
        return future.result()


def _stacked(files: list[Header]) -> Any:
    layout = files[0].layout
    if len(files) * layout.nbytes < LAZY_FROM_BYTES:
        return load_stack(files)
    readers = [partial(pixels.load, file.data_path, file.layout) for file in files]
    return lazy_series(readers, layout.shape, layout.dtype)
