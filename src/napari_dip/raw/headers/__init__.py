"""Detached headers: text files that describe a raw file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from napari_dip.raw.headers import metaimage
from napari_dip.raw.headers.header import Header, read_lines

# Each format offers data_file(path, lines) and parse(path, lines, data_path). Ours comes first.
_FORMATS = {".mhd": metaimage, ".mha": metaimage}
SUFFIXES = tuple(_FORMATS)


def is_header(path: Path) -> bool:
    """Say whether a file's suffix is that of a header."""
    return path.suffix.lower() in _FORMATS


def read_header(path: Path) -> Header:
    """Read a header, and check it against the size of its data file."""
    kind = _FORMATS[path.suffix.lower()]
    with _blaming(path):
        lines = read_lines(path)
        return kind.parse(path, lines, kind.data_file(path, lines))


def header_for(path: Path) -> Header | None:
    """Read the file if it is a header, or else the header beside it, if there is one."""
    header_path = path if is_header(path) else next(headers_beside(path), None)
    return read_header(header_path) if header_path else None


def headers_beside(data_path: Path) -> Iterator[Path]:
    """Yield the headers that are named after a data file and point to it."""
    # Trying the likely spellings, and not listing the folder, keeps a folder of thousands quick.
    folder = os.path.join(data_path.parent, "")  # noqa: PTH118
    names = (data_path.name, data_path.stem)
    stems = dict.fromkeys(s for name in names for s in (name, name.lower(), name.upper()))
    for suffix in _FORMATS:
        for spelling in (suffix, suffix.upper(), suffix.title()):
            for stem in stems:
                if os.access(name := folder + stem + spelling, os.F_OK):
                    described = described_file(Path(name))
                    if described and data_path.exists() and described.samefile(data_path):
                        yield Path(name)


def described_file(path: Path) -> Path | None:
    """Return the data file that a header points to, if it is a header and that file exists."""
    try:
        return _FORMATS[path.suffix.lower()].data_file(path, read_lines(path))
    except (ValueError, OSError):
        return None


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        cause = str(error)
        if cause.startswith("The "):
            cause = "t" + cause[1:]
        raise ValueError(f"Cannot use the header {path.name}: {cause}") from None
