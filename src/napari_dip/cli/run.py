"""``napari-dip run``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from napari_dip.cli.layout_options import Fields, with_layout_flags
from napari_dip.cli.progress_bar import progress_bar
from napari_dip.cli.saving_options import Compact, Dpi, Scaling, parse_range


@with_layout_flags
def run(
    recipe: Annotated[Path, typer.Argument(help="A YAML file, such as History exports.")],
    inputs: Annotated[list[Path], typer.Argument(help="Pictures, raw files, or folders.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")],
    format: Annotated[
        str | None,
        typer.Option(
            help="raw, png, tiff, jpeg or bmp; for a panel also bin, h or py. By default each "
            "input's own."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="A dask.distributed scheduler.", metavar="ADDRESS")
    ] = None,
    scaling: Scaling = None,
    compact: Compact = False,
    dpi: Dpi = None,
    *,
    fields: Fields,
) -> None:
    """Run a recipe on files, doing only what is missing or out of date.

    A bad file is named and the rest go on; the exit code is then 1.

    The default model of edges.structured_edges is for non-commercial research and education only.
    """
    from napari_dip import batch

    options: dict[str, Any] = {"format": format, "layout": fields, "scheduler": scheduler}
    options |= {"value_range": parse_range(scaling), "compact": compact, "dpi": dpi}
    with progress_bar("Running"):
        report = batch.run(recipe, inputs, out, **options)
    for kind, messages in (("Warning", report.warnings), ("Error", report.failed)):
        for source, message in messages.items():
            typer.echo(typer.format_filename(f"{kind}: {source}: {message}"), err=True)
    for source in report.left_out:
        typer.echo(typer.format_filename(f"Left out: {source}"), err=True)
    typer.echo(typer.format_filename(str(report)))
    if report.failed:
        raise typer.Exit(1)
