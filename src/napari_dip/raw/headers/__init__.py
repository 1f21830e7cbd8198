"""Headers: text that describes raw pixels, in another file or after it in its own."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from napari_dip._core.errors import InputError
from napari_dip.raw.headers import envi, metaimage, nrrd
from napari_dip.raw.headers.header import Header, read_lines

# Each format offers `data_file` and `parse`. Ours comes first, since `write` keeps it up to date.
_FORMATS = {".mhd": metaimage, ".mha": metaimage, ".nhdr": nrrd, ".nrrd": nrrd, ".hdr": envi}
SUFFIXES = tuple(_FORMATS)
_DETACHED = tuple(suffix for suffix in SUFFIXES if suffix != ".nrrd")


def is_header(path: Path) -> bool:
    """Say whether a file's suffix is that of a header."""
    return path.suffix.lower() in _FORMATS


def header_for(path: Path) -> Header | None:
    """Read the file if it is a header, or else the header beside it, if there is one."""
    header_path = path if is_header(path) else next(headers_beside(path), None)
    if header_path is None:
        return None
    kind = _FORMATS[header_path.suffix.lower()]
    with _blaming(header_path):
        lines = read_lines(header_path)
        data_path = kind.data_file(path, lines, None) if header_path is path else path
        return kind.parse(header_path, lines, data_path)


def data_path_of(path: Path) -> Path:
    """Return the file that holds the pixels: the one that a header points to, or else ``path``."""
    if not is_header(path):
        return path
    with _blaming(path):
        return _FORMATS[path.suffix.lower()].data_file(path, read_lines(path), None)


def headers_beside(data_path: Path) -> Iterator[Path]:
    """Yield the headers that are named after a data file and point to it."""
    # Trying the likely spellings, and not listing the folder, keeps a folder of thousands quick.
    folder = f"{data_path.parent}{os.sep}"
    stems = dict.fromkeys((data_path.name, data_path.stem))
    names = (name for suffix in _DETACHED for stem in stems for name in _spellings(stem, suffix))
    for name in names:
        if os.access(folder + name, os.F_OK):
            described = described_file(Path(folder + name), data_path)
            if described and data_path.exists() and described.samefile(data_path):
                yield Path(folder + name)


def _spellings(stem: str, suffix: str) -> Iterable[str]:
    cased = (stem + suffix, stem + suffix.upper(), stem + suffix.title())
    return dict.fromkeys((*cased, stem.lower() + suffix, (stem + suffix).upper()))


def described_file(path: Path, opened_by: Path | None = None) -> Path | None:
    """Return the data file that a header points to, if it is a header and that file exists."""
    try:
        return _FORMATS[path.suffix.lower()].data_file(path, read_lines(path), opened_by)
    except (ValueError, OSError):
        return None


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        cause = str(error).replace("The ", "the ", 1) if str(error).startswith("The ") else error
        raise InputError(f"Cannot use the header {path.name}: {cause}") from None
