"""The model file: a NumPy ``.npz`` archive, with a version and a checksum and without pickles."""

import hashlib
import io
import json
import lzma
import math
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing

FORMAT = "napari-dip edge forest"
VERSION = 1
MAX_BYTES = 1 << 30  # unpacked

# Each array's dtype and number of axes. Trees follow one another, each in breadth-first order.
ARRAYS = {
    "sizes": ("<i4", 1),  # for each tree, its number of nodes
    "features": ("<i2", 1),  # for each node; −1 marks a leaf
    "thresholds": ("<i2", 1),  # for each split
    "weights": ("u1", 1),  # for each leaf
    "patches": ("u1", 2),  # for each leaf whose weight is not 0
}


def write(path: FilePath, arrays: Mapping[str, np.ndarray], settings: Mapping[str, Any]) -> None:
    """Save a model. The same model always gives the same bytes."""
    header = {"format": FORMAT, "version": VERSION, "settings": settings}
    header["sha256"] = checksum(arrays, settings)
    members = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays}
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, array in members.items():
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_LZMA)


def read(path: FilePath) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Return a model's arrays and settings, or raise a ValueError that holds just the cause."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(2)
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})") from None
    if start != b"PK":
        raise InputError("it is another kind of file" if start else "it is empty")
    try:
        with zipfile.ZipFile(path) as archive:
            header = _read_header(archive)
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"it unpacks to more than the limit of {MAX_BYTES >> 30} GB")
            arrays = {name: _read_array(archive, name) for name in ARRAYS}
    except (zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, OSError, RuntimeError):
        raise InputError("it is truncated or damaged") from None
    settings = header.get("settings")
    if not isinstance(settings, dict) or header.get("sha256") != checksum(arrays, settings):
        raise InputError("it was altered after it was saved, for its checksum does not match")
    return arrays, settings


def checksum(arrays: Mapping[str, np.ndarray], settings: Mapping[str, Any]) -> str:
    """Return the SHA-256 of a model's content."""
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for name in ARRAYS:
        digest.update(f"{name} {arrays[name].dtype.str} {arrays[name].shape}".encode())
        digest.update(arrays[name].tobytes())
    return digest.hexdigest()


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    try:
        fits = archive.getinfo("header.npy").file_size <= limits.MAX_TEXT_BYTES
        header = json.loads(_read_array(archive, "header").tobytes()) if fits else None
    except (KeyError, ValueError):
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("it is another kind of archive, without an edge model's header")
    if header.get("version") != VERSION:
        raise InputError(
            f"it has format version {header.get('version')!r}, and this napari-dip reads version "
            f"{VERSION} (a newer napari-dip may read it)"
        )
    return header


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Read one member. Unlike numpy.load, this never allocates on the word of its header."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"its {name} are missing")
    content = io.BytesIO(archive.read(f"{name}.npy"))
    try:
        np.lib.format.read_magic(content)
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(content)
    except Exception:  # NumPy's parser fails in many ways
        raise InputError(f"its {name} are not a NumPy array") from None
    data = content.getbuffer()[content.tell() :]
    if dtype.kind not in "iu" or is_fortran or math.prod(shape) * dtype.itemsize != len(data):
        raise InputError(f"its {name} have the wrong type or shape")
    return np.frombuffer(data, dtype).reshape(shape)
