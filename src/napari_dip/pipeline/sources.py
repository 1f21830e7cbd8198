"""The files that a recipe reads: its input, fixed ones, and those paired with the input by name."""

import re
import threading
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice, takewhile
from pathlib import Path

from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.picture import Picture
from napari_dip.files import is_picture, read_picture
from napari_dip.files.reading import LayoutChoice
from napari_dip.pipeline.graph import Source
from napari_dip.raw import Layout, headers
from napari_dip.raw.detect.hints import Hints

Pair = tuple[str, str]  # a part of the input's name, and what its partner has in that place

_PARTS = re.compile(r"[^\W\d_]+|\d+|.")
_reading = threading.Lock()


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


def read_like(path: Path, layout: Layout | None, given: LayoutChoice = None) -> Picture:
    """Read a file with a recipe's layout, unless one is ``given`` or the file says otherwise."""
    if given or not layout or is_picture(path) or headers.header_for(path):
        return read_picture(path, given)
    named = [sides[:2] for sides in Hints.of(path.name).sides]
    is_other = named and (layout.width, layout.height) not in named
    size = path.stat().st_size
    if layout.depth > 1 and not layout.stack_shape:  # a series may have any length
        frames = (size - layout.offset + layout.gap) // (layout.frame_bytes + layout.gap)
        layout = replace(layout, depth=max(frames, 1))
    if layout.fits(size) and not is_other:
        return read_picture(path, layout)
    picture = read_picture(path)
    if picture.layout != layout:
        text = f"The recipe's layout is {layout}, but {path.name} was read as {picture.layout}."
        warnings.warn(text, InputWarning, stacklevel=2)
    return picture


def fixed(path: Path, layout: Layout | None, is_frozen: bool) -> Source:
    """Read a file that serves every input, just once in each process while it stays the same."""
    if is_frozen:
        warnings.warn(
            f"The recipe takes the same {path.name} for every file. If each has its own, write "
            "`paired` in its place; if that is meant, delete `frozen: true`.",
            InputWarning,
            stacklevel=2,
        )
    infos = map(Path.stat, files_of(path))
    state = tuple((info.st_ino, info.st_size, info.st_mtime_ns) for info in infos)
    with _reading:
        return Source(path.stem, _read_once(path, layout, state), not is_frozen)


@lru_cache(16)
def _read_once(path: Path, layout: Layout | None, state: object) -> Picture:
    return read_picture(path, layout)


forget_fixed = _read_once.cache_clear


def partner_of(path: Path, pair: Pair) -> Path | None:
    """Name the file beside an input that is paired with it, if its name has the part at all."""
    head, found, tail = path.name.rpartition(pair[0])
    return path.parent / f"{head}{pair[1]}{tail}" if found else None


def find_partner(path: object, pair: Pair) -> Path:
    """Return an input's partner, or say why it has none."""
    if not isinstance(path, str | Path):
        raise InputError(
            "This recipe pairs files by name, so it needs a picture from a file; read one with "
            "dip.files.read_picture, or open it in the viewer."
        )
    if (partner := partner_of(path := Path(path), pair)) is None:
        raise InputError(
            f"{path.name} has no {pair[0]!r} in its name, so nothing is paired with it; rename it "
            "or leave it out."
        )
    if not partner.is_file():
        raise InputError(f"{path.name} needs its partner {partner.name}; put that beside it.")
    return partner


def pair_between(path: Path, partner: Path) -> Pair | None:
    """Find the one word or number in which two names in a folder differ, the suffix aside."""
    own, other = (_PARTS.findall(one.stem) for one in (path, partner))
    start = _count_alike(own, other)
    end = _count_alike(own[start:][::-1], other[start:][::-1])
    words = [sum(map(str.isalnum, parts[start : len(parts) - end])) for parts in (own, other)]
    if max(words) != 1 or sum(map(str.isalnum, own)) == words[0]:
        return None
    if path.suffix != partner.suffix or not min(words):
        own, other, end = [*own, path.suffix], [*other, partner.suffix], 0
    # With what precedes it, since a bare word or number may stand elsewhere in another name.
    for first in range(max(start - bool(min(words)), 0), -1, -1):
        old, new = ("".join(parts[first : len(parts) - end]) for parts in (own, other))
        if re.search(r"[^\W\d]", old) and partner_of(path, (old, new)) == partner:
            return old, new
    return None


def _count_alike(first: list[str], second: list[str]) -> int:
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(first, second, strict=False))))
