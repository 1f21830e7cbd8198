"""Weighing the evidence for a file's layout: a header, the content and the name."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from napari_dip._core import pool
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip.raw import headers, pixels, signatures
from napari_dip.raw.access import as_path, file_size, opened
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
    """

    def __init__(self, path: FilePath, candidates: list[Candidate]) -> None:
        super().__init__(path, candidates)  # so that it survives a trip between processes
        self.path, self.candidates = path, candidates

    @property
    def doubt(self) -> str:
        """The message without its advice."""
        options = " or ".join(f"{c.layout} ({percent(c.confidence)})" for c in self.candidates[:3])
        return f"Cannot tell the layout of {Path(self.path).name}, which may be {options}"

    def __str__(self) -> str:
        return f"{self.doubt}; give the layout, or choose it in Import Raw Image."


def guess_layouts(path: FilePath) -> list[Candidate]:
    """List the layouts that a file may have, best first.

    A detached header (.mhd, .mha, .nhdr or .hdr) settles it. Otherwise the content decides, from a
    bounded sample of the bytes, and the name (``512x512``, ``uint16``) counts where both agree.

    Parameters
    ----------
    path
        A raw file, or its header.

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
    return _weigh(as_path(path), alternatives=True)[1]


def identify(path: Path, layout: Layout | None = None) -> Header:
    """Settle a file's layout, unless it is given, and gather what a header adds to it."""
    if layout is not None:
        if not isinstance(layout, Layout):
            raise InputError(f"layout must be a Layout, such as Layout(512, 512), not {layout!r}.")
        return Header(path, headers.data_path_of(path), layout)
    header, candidates = _weigh(path, alternatives=False)
    if candidates[0].confidence < SURE:
        raise AmbiguousLayoutError(path, guess_layouts(path))
    return header or Header(path, path, candidates[0].layout)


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
            outcome = Header(path, path, first.layout)
        if first and outcome.layout != first.layout:
            raise InputError(
                f"{first.data_path.name} is {first.layout} and {outcome.data_path.name} is "
                f"{outcome.layout}, so they make no stack; open them one by one."
            )
        pixels.require_fit(outcome.layout, outcome.data_path, file_size(outcome.data_path))
        found.append(outcome)
    return found


def _weigh(path: Path, *, alternatives: bool) -> tuple[Header | None, list[Candidate]]:
    if headers.is_header(path):
        signatures.require_headerless(path)
    header = headers.header_for(path)
    candidates = []
    if header:
        says = f"The header {header.path.name} says so"
        if header.path == path or not _is_outdated(header):
            return header, [Candidate(header.layout, 1.0, f"{says}.")]
        unread = f"{says}, but leaves {header.layout.trailer:,} bytes unread; it may be outdated."
        candidates = [Candidate(header.layout, 0.5, unread)]
    signatures.require_headerless(path)
    from napari_dip.raw.detect import rank_layouts  # it brings in SciPy and the kernels

    with opened(path) as (file, size):
        ranked = rank_layouts(file, size, path.name, alternatives=alternatives)
    if header:
        ranked = [
            replace(c, confidence=c.confidence / 2) for c in ranked if c.layout != header.layout
        ]
    return None, candidates + ranked


def _is_outdated(header: Header) -> bool:
    """Say whether the data file has outgrown its header, as when a program wrote it anew."""
    layout = header.layout
    return layout.trailer > (0 if header.ours else max(4096, layout.frame_bytes // 8))
