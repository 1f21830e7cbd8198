"""Weighing the evidence for a file's layout: a header, the content and the name."""

from pathlib import Path

from napari_dip._core.files import FilePath
from napari_dip.raw import detect, headers
from napari_dip.raw.access import as_path, opened
from napari_dip.raw.headers.header import Header
from napari_dip.raw.layout import SURE, Candidate, Layout


class AmbiguousLayoutError(ValueError):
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

    def __str__(self) -> str:
        options = " or ".join(f"{c.layout} ({c.confidence:.0%})" for c in self.candidates[:3])
        return (
            f"Cannot tell the layout of {Path(self.path).name}, which may be {options}; give the "
            "layout, or choose it in Import Raw Image."
        )


def guess_layouts(path: FilePath) -> list[Candidate]:
    """List the layouts that a file may have, best first."""
    path = as_path(path)
    if header := headers.header_for(path):
        return [Candidate(header.layout, 1.0, f"The header {header.path.name} says so.")]
    with opened(path) as (file, size):
        return detect.rank_layouts(file, size, path.name)


def identify(path: Path, layout: Layout | None = None) -> Header:
    """Settle a file's layout, and gather what its header adds to it."""
    if layout is not None:
        return Header(path, path, layout)
    if header := headers.header_for(path):
        return header
    candidates = guess_layouts(path)
    if candidates[0].confidence < SURE:
        raise AmbiguousLayoutError(path, candidates)
    return Header(path, path, candidates[0].layout)
