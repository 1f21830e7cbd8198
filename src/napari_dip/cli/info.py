"""``napari-dip info``."""

from pathlib import Path
from typing import Annotated

import typer

from napari_dip._core.errors import USER_ERRORS
from napari_dip.cli.errors import report
from napari_dip.cli.layout_options import Fields, with_layout_flags


@with_layout_flags
def info(
    files: Annotated[list[Path], typer.Argument(help="Raw files or their headers.")],
    every: Annotated[bool, typer.Option("--all", help="List unlikely candidates too.")] = False,
    *,
    fields: Fields,
) -> None:
    """Print each file's layout, or its candidates if the bytes do not settle it."""
    has_failed = False
    for file in files:
        try:
            lines = _describe(file, fields, every)
        except USER_ERRORS as error:
            report(error)
            has_failed = True
        else:
            typer.echo(f"{typer.format_filename(file)}: " + "\n  ".join(lines))
    if has_failed:
        raise typer.Exit(1)


def _describe(file: Path, fields: Fields, every: bool) -> list[str]:
    from napari_dip import files
    from napari_dip.raw import guess_layouts
    from napari_dip.raw.layout import SURE
    from napari_dip.raw.overrides import overridden_layout

    if files.is_picture(file):
        array = files.read(file)
        return [f"not raw, but a picture of shape {array.shape}, {array.dtype.name}"]
    if layout := overridden_layout(file, **fields):
        return [f"{layout} (as given)"]
    candidates = guess_layouts(file)
    if candidates[0].confidence >= SURE:
        return [str(candidate) for candidate in candidates[: None if every else 1]]
    return ["unsure; it may be", *map(str, candidates[: None if every else 4])]
