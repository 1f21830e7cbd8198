"""Remembering what each output was made from, so that a second run does only what is needed.

A stamp is a small JSON file. One that is missing, damaged or of another version only means that its
output is made again.
"""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

VERSION = 1


def digest(*parts: object) -> str:
    """Return a short name for some values."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def state_of(paths: Iterable[Path]) -> list[list[object]]:
    """Return each file's name, size and time of change."""
    return [[path.name, (info := path.stat()).st_size, info.st_mtime_ns] for path in paths]


def read_if_current(stamp: Path, key: str, folder: Path) -> list[str] | None:
    """Return the stamp's notes if it has this key and its files in ``folder`` are untouched."""
    try:
        content = json.loads(stamp.read_bytes())
        if content["version"] == VERSION and content["key"] == key:
            outputs = content["outputs"]
            if state_of(folder / name for name, *_ in outputs) == outputs:
                return list(content["notes"])
    except (OSError, ValueError, LookupError, TypeError):
        pass
    return None


def write(stamp: Path, key: str, outputs: list[Path], notes: list[str]) -> None:
    """Record finished files. Do it before they move into place, which keeps their times."""
    content = {"version": VERSION, "key": key, "outputs": state_of(outputs), "notes": notes}
    try:
        stamp.write_bytes(json.dumps(content).encode())
    except OSError as error:
        raise type(error)(
            f"Cannot save {stamp}: {error.strerror}; choose another folder."
        ) from error
