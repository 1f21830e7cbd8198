"""Files as people keep them: written whole or not at all, and typed in any editor."""

import codecs
import io
import os
import re
import shutil
import stat
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

FilePath = str | os.PathLike[str]

_ON_WINDOWS = os.name == "nt"
# A device's name with any suffix, a forbidden character, or an end that Windows would cut off.
_NOT_ON_WINDOWS = re.compile(
    r'(?i)^(CON|PRN|AUX|NUL|(COM|LPT)[1-9]) *(\.|$)|[<>:"|?*\0-\x1f]|[. ]$'
)
_PAUSES = (0.01, 0.05, 0.2, 0.5)  # seconds


@contextmanager
def saving(path: FilePath) -> Iterator[BinaryIO]:
    """Yield a file to write, which replaces ``path`` once all of it is written."""
    with replacing(path) as draft, _WithoutDescriptor(io.FileIO(draft, "r+")) as file:
        yield file


class _WithoutDescriptor(io.BufferedRandom):
    """Given a descriptor, Pillow and numpy write from C, and miss a last block that was cut."""

    def fileno(self) -> int:
        raise io.UnsupportedOperation


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to ``path`` if the block succeeds.

    On any failure an older file stays whole and nothing is left behind. A library that writes
    pixels must get a file from `saving` instead of this path.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{Path(path).suffix}")
    try:
        require_writable(path)
        draft.touch()
        yield draft
        with suppress(OSError):  # there may be no older file, and some file systems have no modes
            shutil.copymode(target, draft)
        move_into_place(draft, target)
    except OSError as error:
        if error.strerror is None:  # already worded, as by a nested save
            error.args = (str(error).replace(str(draft), os.fspath(path)),)
            raise
        cause = error.strerror if target.parent.is_dir() else "Its folder does not exist"
        failure = type(error)(
            f"Cannot save {os.fspath(path)}: {cause[0].lower()}{cause[1:]}; choose another name "
            "or folder."
        )
        raise failure from error
    finally:
        with suppress(OSError):
            draft.unlink()


def move_into_place(draft: Path, target: Path) -> Path:
    """Rename a finished file, over any older one.

    Windows refuses while either is open, and a virus scanner opens every new file for a moment.
    """
    if not _ON_WINDOWS:
        return draft.replace(target)
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            return draft.replace(target)
    raise PermissionError(
        f"Cannot save {target}: it is open in a layer or in another program; close it there, or "
        "choose another name."
    )


def require_writable(path: FilePath) -> None:
    """Refuse a folder, a read-only file or a reserved name, which a rename would not ask about."""
    if _ON_WINDOWS and (found := _NOT_ON_WINDOWS.search(Path(path).name)):
        raise OSError(
            f"Cannot save {os.fspath(path)}: Windows does not allow {found[0]!r} there; choose "
            "another name."
        )
    with suppress(FileNotFoundError, NotADirectoryError):
        mode = Path(path).stat().st_mode
        advice = "choose another name or folder"
        if stat.S_ISDIR(mode):
            raise IsADirectoryError(f"Cannot save {os.fspath(path)}: it is a folder; {advice}.")
        if not mode & 0o222 or not os.access(path, os.W_OK):  # root has access to any file
            raise PermissionError(f"Cannot save {os.fspath(path)}: it is read-only; {advice}.")


def is_same(first: Path, second: Path) -> bool:
    """Say whether both exist and are one file or folder, in whatever letter case."""
    with suppress(OSError):
        if first.stat().st_ino:  # some network drives give every file the number 0
            return first.samefile(second)
        return first.resolve() == second.resolve()
    return False


def decode_text(content: bytes) -> str:
    """Decode a text file in any encoding that editors save."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
