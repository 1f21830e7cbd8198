"""File names in a run: which are inputs, and which belong together."""

from contextlib import suppress
from itertools import islice
from pathlib import Path

from napari_dip.files.formats import PICTURE_SUFFIXES, is_picture
from napari_dip.raw import headers
from napari_dip.raw.signatures import RAW_SUFFIXES

_IN_FOLDERS = (*RAW_SUFFIXES, *headers.SUFFIXES, *PICTURE_SUFFIXES)


def is_image_name(name: str) -> bool:
    """Say whether a file in a folder of inputs counts as one."""
    return name.lower().endswith(_IN_FOLDERS)


def data_file(path: Path) -> Path:
    """Return the file with an input's pixels. A broken header stands for itself."""
    with suppress(ValueError, OSError):
        return headers.data_path_of(path)
    return path


def files_of(path: Path) -> list[Path]:
    """List the files that reading an input touches."""
    if headers.is_header(path):
        return [path, data_file(path)]
    return [path] if is_picture(path) else [path, *islice(headers.headers_beside(path), 1)]
