"""``napari-dip view``."""

from pathlib import Path
from typing import Annotated

import typer

from napari_dip.cli.layout_options import Fields, with_layout_flags


@with_layout_flags
def view(
    files: Annotated[
        list[Path], typer.Argument(help="Pictures, headers, or raw files of any name.")
    ],
    *,
    fields: Fields,
) -> None:
    """Open files in napari."""
    from napari_dip.files import is_picture
    from napari_dip.raw.access import file_size
    from napari_dip.raw.overrides import overridden_layout
    from napari_dip.viewer.raw.launch import show_files

    layouts = {}
    for file in files:  # mistakes show before the window takes its seconds to open
        is_plain = not file.is_dir() and file_size(file) and not is_picture(file)
        layouts[file] = overridden_layout(file, **fields) if is_plain else None
    show_files(layouts)
