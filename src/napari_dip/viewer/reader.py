"""napari's reader for raw files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from napari_dip._core.files import FilePath
from napari_dip.raw import Layout, headers, read
from napari_dip.raw.guessing import identify

LayerData = tuple[Any, dict[str, Any], str]
SUFFIXES = (".raw", ".rgb", ".gray", ".bin", *headers.SUFFIXES)


def get_reader(path: str | list[str]) -> Callable[..., list[LayerData]] | None:
    """Offer to read raw files and their headers."""
    paths = path if isinstance(path, list) else [path]
    return read_layers if all(Path(one).suffix.lower() in SUFFIXES for one in paths) else None


def read_layers(path: str | list[str], layout: Layout | None = None) -> list[LayerData]:
    """Read one file, or several as a stack."""
    first = Path(path[0] if isinstance(path, list) else path)
    found = identify(first, layout)
    settings: dict[str, Any] = {
        "name": first.stem,
        "metadata": {"layout": found.layout, "path": path},
    }
    if found.spacing:
        settings["scale"] = (1.0,) * isinstance(path, list) + found.spacing
    if not found.labels:
        settings["rgb"] = found.layout.channels in (3, 4)
    return [(read(path, layout), settings, "labels" if found.labels else "image")]


def open_files(viewer: Any, paths: Sequence[FilePath], layout: Layout | None = None) -> list[Any]:
    """Open raw files with our reader and any others with napari's, and return the new layers."""
    layers = []
    for path in map(str, paths):
        if get_reader(path):
            data, settings, kind = read_layers(path, layout)[0]
            layers.append(getattr(viewer, f"add_{kind}")(data, **settings))
        else:
            layers += viewer.open(path)
    return layers
