"""Pixels that a header says are compressed, or written out as text."""

import bz2
import zlib
from typing import Any

import numpy as np

from napari_dip._core import limits, progress
from napari_dip._core.errors import InputError
from napari_dip.raw.access import opened
from napari_dip.raw.headers.header import Header

_BLOCK = 1 << 20


def decoded(header: Header) -> np.ndarray:
    """Return the bytes from the first pixel to the last, for a header with an ``encoding``."""
    assert header.encoding
    layout, (kind, start) = header.layout, header.encoding
    limits.check_memory((layout.nbytes,), np.uint8, "picture")
    with opened(header.data_path) as (file, _):
        file.seek(start)
        try:
            if kind == "text":
                words = np.array(file.read().replace(b",", b" ").split())
                stored = words.astype(layout.stored_dtype).view(np.uint8)
            else:
                stored = _decompressed(file, kind, layout.nbytes)
        except (zlib.error, OSError, ValueError, OverflowError) as error:
            raise InputError(
                f"The pixels in {header.data_path.name} are damaged ({error}); copy the file again."
            ) from None
    if stored.size < layout.nbytes:
        raise InputError(
            f"{header.path.name} promises {layout.nbytes:,} bytes ({layout}), but its data gives "
            f"{stored.size:,}; copy the whole file again, or correct the header."
        )
    return stored[layout.offset : layout.nbytes]


def _decompressed(file: Any, kind: str, size: int) -> np.ndarray:
    stored, done, pending = np.empty(size, np.uint8), 0, b""
    stream: Any = None
    # Read on to the stream's end, where its checksum is, but keep no more than was promised.
    while pending := pending or file.read(_BLOCK):
        progress.checkpoint()
        stream = stream or (bz2.BZ2Decompressor() if kind == "bzip2" else zlib.decompressobj(47))
        part = np.frombuffer(stream.decompress(pending, size - done + 1), np.uint8)
        if len(part) > size - done:
            raise ValueError("there are more than the header promises")
        stored[done : done + len(part)] = part
        done, pending = done + len(part), stream.unused_data
        if stream.eof and done == size:
            break
        stream = None if stream.eof else stream  # gzip may hold several streams
    else:
        if done == size:
            raise ValueError("their checksum is missing")
    return stored[:done]
