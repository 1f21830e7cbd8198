"""Weighing the evidence for a file's layout: a header, the content and the name."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from napari_dip._core import pool
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip.raw import headers, pixels, signatures
from napari_dip.raw.access import as_path, file_size, opened
from napari_dip.raw.formats import format_name
from napari_dip.raw.headers.header import Header
from napari_dip.raw.layout import SURE, Candidate, Layout, percent


class AmbiguousLayoutError(InputError):
    """Raised when no layout is sure enough to be used unasked.

    Attributes
    ----------
    path
        The file.
    candidates
        Its possible layouts, best first.
    note
        Why its header does not settle it, if it has one.
    """

    def __init__(self, path: FilePath, candidates: list[Candidate], note: str = "") -> None:
        super().__init__(path, candidates, note)  # so that it survives a trip between processes
        self.path, self.candidates, self.note = path, candidates, note

    @property
    def doubt(self) -> str:
        """The message without its advice."""
        options = " or ".join(f"{c.layout} ({percent(c.confidence)})" for c in self.candidates[:3])
        name = Path(self.path).name
        return f"{self.note} Cannot tell the layout of {name}, which may be {options}".lstrip()

    def __str__(self) -> str:
        return f"{self.doubt}; give the layout, or choose it in Import Raw Image."


def guess_layouts(path: FilePath, *, pixel_format: str | None = None) -> list[Candidate]:
    """List the layouts that a file may have, best first.

    A detached header (.mhd, .mha, .nhdr or .hdr) settles it, unless the data has been rewritten
    since in another layout. Otherwise the content decides, from a bounded sample of the bytes,
    and the name (``512x512``, ``uint16``, ``nv12``) counts where both agree.

    Parameters
    ----------
    path
        A raw file, or its header.
    pixel_format
        The format, if you know it. It counts as it would in the file's name.

    Returns
    -------
    list of Candidate
        At least one, each with its ``layout``, ``confidence`` and ``reason``.

    Examples
    --------
    >>> import tempfile
    >>> from skimage.data import chelsea
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     chelsea().tofile(f"{folder}/cat.raw")
    ...     print(guess_layouts(f"{folder}/cat.raw")[0])
    451×300 RGB uint8 (99%): Rows of 451 pixels clearly resemble their neighbors; values come in
    groups of 3.
    """
    known = None if pixel_format is None else format_name(pixel_format)
    return _weigh(as_path(path), alternatives=True, pixel_format=known)[1]


def identify(path: Path, layout: Layout | None = None) -> Header:
    """Settle a file's layout, unless it is given, and gather what a header adds to it."""
    if layout is not None:
        if not isinstance(layout, Layout):
            raise InputError(f"layout must be a Layout, such as Layout(512, 512), not {layout!r}.")
        with suppress(InputError):  # what a header adds holds as long as its layout does
            if (header := headers.header_for(path)) and header.layout == layout:
                return header if header.encoding else replace(header, layout=layout)
        return Header(path, headers.data_path_of(path), layout)
    header, candidates, note = _weigh(path, alternatives=False)
    if candidates[0].confidence < SURE:
        raise AmbiguousLayoutError(path, guess_layouts(path), note)
    return header or Header(path, headers.data_path_of(path), candidates[0].layout)


def identify_alike(paths: Sequence[Path], layout: Layout | None = None) -> list[Header]:
    """Settle the one layout of several files. One that cannot tell, if blank, follows the rest."""

    def attempt(path: Path) -> Header | AmbiguousLayoutError:
        try:
            return identify(path, layout)
        except AmbiguousLayoutError as doubt:
            return doubt

    if not paths:
        raise InputError("The list of files is empty; give at least one.")
    outcomes = pool.parallel_map(attempt, paths)
    first = next((outcome for outcome in outcomes if isinstance(outcome, Header)), None)
    found = []
    for path, outcome in zip(paths, outcomes, strict=True):
        if isinstance(outcome, AmbiguousLayoutError):
            if first is None:
                raise outcome
            outcome = Header(path, headers.data_path_of(path), first.layout)
        if first and outcome.layout != first.layout:
            raise InputError(
                f"{first.data_path.name} is {first.layout} and {outcome.data_path.name} is "
                f"{outcome.layout}, so they make no stack; open them one by one."
            )
        if not outcome.encoding:
            pixels.require_fit(outcome.layout, outcome.data_path, file_size(outcome.data_path))
        found.append(outcome)
    return found


def _weigh(
    path: Path, *, alternatives: bool, pixel_format: str | None = None
) -> tuple[Header | None, list[Candidate], str]:
    """Return the header if it holds, the candidates, and why a header does not hold."""
    rank = partial(content_layouts, alternatives=alternatives, pixel_format=pixel_format)
    if headers.is_header(path):
        signatures.require_headerless(path)
    try:
        header = headers.header_for(path)
    except InputError as error:  # it may promise more than a rewritten file has
        header_path = path if headers.is_header(path) else next(headers.headers_beside(path))
        data_path = headers.data_path_of(path)
        if (
            not _is_newer(data_path, header_path)
            or (ranked := rank(data_path))[0].confidence < SURE
        ):
            raise
        return None, _halved(ranked), str(error)
    if header is None:
        return None, rank(path), ""

    layout, says = header.layout, f"The header {header.path.name} says so"
    trusted = header, [Candidate(layout, 1.0, f"{says}.")], ""
    if header.encoding or header.path == header.data_path:
        return trusted
    has_changed = _is_newer(header.data_path, header.path)
    unread = f"leaves {layout.trailer:,} bytes unread"
    is_outgrown = layout.trailer > (0 if header.ours else max(4096, layout.frame_bytes // 8))
    # Whoever names another program's header may want only the part of the data that it describes.
    must_ask = is_outgrown and (header.ours or header.path != path)
    if not must_ask and (not has_changed or signatures.other_format(header.data_path)):
        return trusted
    ranked = rank(header.data_path)
    is_clear = ranked[0].confidence >= SURE
    if not must_ask and not (is_clear and _contradicts(ranked[0].layout, layout)):
        return trusted
    if is_outgrown and is_clear and header.ours and has_changed:
        return None, ranked, ""  # another program has written the file anew
    fault = unread if is_outgrown else "is older than the data, which shows another layout"
    doubted = Candidate(
        layout, 0.3 if is_clear else 0.5, f"{says}, but {fault}; it may be outdated."
    )
    others = [candidate for candidate in _halved(ranked) if candidate.layout != layout]
    candidates = sorted([doubted, *others], key=lambda candidate: -candidate.confidence)
    return None, candidates, f"The header {header.path.name} {fault}."


def content_layouts(
    path: Path, *, alternatives: bool = True, pixel_format: str | None = None
) -> list[Candidate]:
    """List the layouts that a file's bytes and name suggest, whatever any header says."""
    signatures.require_headerless(path)
    from napari_dip.raw.detect import rank_layouts  # it brings in SciPy and the kernels

    with opened(path) as (file, size):
        return rank_layouts(
            file, size, path.name, alternatives=alternatives, pixel_format=pixel_format
        )


def _halved(candidates: list[Candidate]) -> list[Candidate]:
    return [replace(c, confidence=c.confidence / 2) for c in candidates]


def _is_newer(data_path: Path, header_path: Path) -> bool:
    return data_path.stat().st_mtime_ns > header_path.stat().st_mtime_ns


def _contradicts(seen: Layout, told: Layout) -> bool:
    """Compare only what bytes show for sure: not frames against planes, signs or color order."""

    def row(layout: Layout) -> int:
        return layout.stride or layout.row_bytes

    def values(layout: Layout) -> tuple[object, ...]:
        stored = layout.stored_dtype
        return layout.width, stored.itemsize, stored.kind == "f", stored.str[0]

    # Detection knows no bands, and a mask or wide labels fit other types as well.
    is_searched = told.channels in (1, 3, 4) and not (told.pixel_format or told.stride)
    is_comparable = (
        is_searched and not seen.stride and told.dtype not in ("bool", "int64", "uint64")
    )
    if row(seen) != row(told):
        return is_searched or bool(row(seen) % row(told) and row(told) % row(seen))
    return is_comparable and values(seen) != values(told)
