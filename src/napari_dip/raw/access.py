"""Opening a user's file, with errors that say what to try."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath

_ADVICE = {
    FileNotFoundError: "there is no such file; check its name and folder",
    IsADirectoryError: "it is a folder; choose a file in it",
    PermissionError: "you may not read it; check its permissions",
}


def as_path(path: FilePath) -> Path:
    """Check that a user gave a file name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(path)


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """Yield an ordinary file that is not empty, and its size in bytes."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError
        if not stat.S_ISREG(status.st_mode):  # opening a pipe would wait forever
            raise InputError(f"{path} is not an ordinary file; save its bytes to one first.")
        if status.st_size == 0:
            raise InputError(f"{path} is empty (0 bytes); save or download it again.")
        file = path.open("rb")
    except OSError as error:
        advice = _ADVICE.get(type(error), f"{str(error.strerror).lower()}; check its name and disk")
        raise type(error)(f"Cannot open {path}: {advice}.") from None
    with file:
        yield file, status.st_size


def file_size(path: Path) -> int:
    """Return the size of a file that `opened` accepts."""
    with opened(path) as (_, size):
        return size
