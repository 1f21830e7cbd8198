"""Files as people keep them: written whole or not at all, and typed in any editor."""

import codecs
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

FilePath = str | os.PathLike[str]


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to ``path`` if the block succeeds.

    On any failure an older file stays whole and nothing is left behind.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{Path(path).suffix}")
    try:
        require_writable(path)
        draft.touch()
        yield draft
        with suppress(OSError):  # there may be no older file, and some file systems have no modes
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.strerror is None:  # already worded, as by a nested save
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


def require_writable(path: FilePath) -> None:
    """Refuse to replace a folder or a read-only file, which a rename would not ask about."""
    with suppress(FileNotFoundError, NotADirectoryError):
        mode = Path(path).stat().st_mode
        advice = "choose another name or folder"
        if stat.S_ISDIR(mode):
            raise IsADirectoryError(f"Cannot save {os.fspath(path)}: it is a folder; {advice}.")
        if not mode & 0o222 or not os.access(path, os.W_OK):  # root has access to any file
            raise PermissionError(f"Cannot save {os.fspath(path)}: it is read-only; {advice}.")


def decode_text(content: bytes) -> str:
    """Decode a text file in any encoding that editors save."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
