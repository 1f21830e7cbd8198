"""What Import Raw Image does in the background: looking at a file, and reading files."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip.raw import AmbiguousLayoutError, Candidate, Layout, guess_layouts, headers
from napari_dip.raw.access import file_size
from napari_dip.raw.guessing import content_layouts
from napari_dip.raw.thumbnails import thumbnail
from napari_dip.viewer.files.layers import LayerData
from napari_dip.viewer.raw.views import THUMBNAIL
from napari_dip.viewer.reader import Source, layer_data


@dataclass(frozen=True)
class Survey:
    """What is known of the file on view. ``problem`` says what is wrong with it."""

    data_path: Path
    size: int
    candidates: list[Candidate]
    thumbnails: list[np.ndarray]
    problem: str = ""


def survey_file(source: Source) -> Survey:
    """Find the candidates of a file, or of a stack's first, and draw each."""
    path = Path(source if isinstance(source, str) else source[0])
    data_path = headers.data_path_of(path)
    size = file_size(data_path)
    candidates, problem = [], ""
    try:
        candidates = guess_layouts(path)
    except InputError as error:  # the user may know better than a broken header
        problem = str(error)
        with suppress(InputError):
            candidates = content_layouts(data_path)
    pictures = [thumbnail(data_path, c.layout, 2 * THUMBNAIL.width()) for c in candidates]
    return Survey(data_path, size, candidates, pictures, problem)


def read_again(source: Source, layout: Layout, is_given: bool) -> LayerData:
    """Read a file that may have changed. Its last layout holds if a user chose it, and in doubt."""
    if is_given:
        with suppress(InputError):
            return layer_data(source, layout)
    try:
        return layer_data(source)
    except AmbiguousLayoutError as doubt:
        # A header that the data contradicts is no reason to keep its layout.
        if not doubt.note:
            with suppress(InputError):
                return layer_data(source, layout)
        raise


def read_all(
    source: Source, others: list[Source], layout: Layout
) -> list[tuple[Source, LayerData]]:
    """Read a file, and those others that the layout fits."""
    read = [(source, layer_data(source, layout))]
    for other in others:
        with suppress(*USER_ERRORS):  # it keeps waiting, and gets its own turn
            read.append((other, layer_data(other, layout)))
    return read
