"""What Import Raw Image does in the background: looking at a file, and reading files."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from napari_dip._core.errors import USER_ERRORS
from napari_dip.raw import Candidate, Layout, guess_layouts, headers
from napari_dip.raw.access import file_size
from napari_dip.raw.thumbnails import thumbnail
from napari_dip.viewer.raw.views import THUMBNAIL
from napari_dip.viewer.reader import LayerData, Source, layer_data


@dataclass(frozen=True)
class Survey:
    """What is known of the file on view. ``problem`` says why there are no candidates."""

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
    try:
        candidates = guess_layouts(path)
    except ValueError as error:  # the user may know better than a broken header
        return Survey(data_path, size, [], [], str(error))
    side = 2 * THUMBNAIL.width()
    return Survey(
        data_path, size, candidates, [thumbnail(data_path, c.layout, side) for c in candidates]
    )


def read_all(
    source: Source, others: list[Source], layout: Layout
) -> list[tuple[Source, LayerData]]:
    """Read a file, and those others that the layout fits."""
    read = [(source, layer_data(source, layout))]
    for other in others:
        with suppress(*USER_ERRORS):  # it keeps waiting, and gets its own turn
            read.append((other, layer_data(other, layout)))
    return read
